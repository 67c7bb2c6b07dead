"""The tabs of a system's pages. For an owner, those with no content are folded away."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from pvdog.base.fleet.models import System
from pvdog.methods.all import METHODS
from pvdog.web.pages.visits import Visit

_METHOD_TABS = [method.tab for method in METHODS if method.tab]


class TabLink(NamedTuple):
    url: str
    label: str
    is_current: bool
    is_folded: bool


def tabs(visit: Visit, here: str) -> list[TabLink]:
    labels = {tab.page: str(tab.label) for tab in _METHOD_TABS} | {
        "case": _("Case"),
        "output": _("Monitor data"),
        "connections": _("Connections"),
        "report": _("Report"),
        "privacy": _("Manage the data"),
    }
    shown = _of_use_to_owner(visit.system) if visit.owner else set(labels)
    found = []
    for name, label in labels.items():
        url = visit.url(name)
        is_current = here == url or (name != "system" and here.startswith(url))
        found.append(TabLink(url, label, is_current, not (is_current or name in shown)))
    return found


def _of_use_to_owner(system: System) -> set[str]:
    pages = {tab.page for tab in _METHOD_TABS if tab.has_content(system)}
    return pages | {"report"} | ({"case"} if system.cases.exists() else set())
