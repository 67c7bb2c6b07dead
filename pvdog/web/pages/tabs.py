"""The tabs of a system's pages. An owner has only those with content, and links to the rest."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from pvdog.methods.all import METHODS
from pvdog.web.pages.visits import Visit

_METHOD_TABS = [method.tab for method in METHODS if method.tab]


class TabLink(NamedTuple):
    url: str
    label: str
    is_current: bool = False


def tabs(visit: Visit, here: str) -> list[TabLink]:
    labels = {tab.page: str(tab.label) for tab in _METHOD_TABS}
    labels |= {"system": _("Present status"), "case": _("Case")} | _chores()
    shown = _with_content(visit) if visit.owner else set(labels)
    found = []
    for name, label in labels.items():
        url = visit.url(name)
        is_current = here == url or (name != "system" and here.startswith(url))
        if is_current or name in shown:
            found.append(TabLink(url, label, is_current))
    return found


def chore_links(visit: Visit) -> list[TabLink]:
    return [TabLink(visit.url(name), label) for name, label in _chores().items()]


def _chores() -> dict[str, str]:
    """The pages for doing something, which have no findings."""
    return {
        "output": _("Monitor data"),
        "connections": _("Connections"),
        "report": _("Report"),
        "privacy": _("Manage the data"),
    }


def _with_content(visit: Visit) -> set[str]:
    pages = {tab.page for tab in _METHOD_TABS if tab.has_content(visit.system)}
    return pages | ({"case"} if visit.system.cases.exists() else set())
