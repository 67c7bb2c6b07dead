"""The pages of one system. An owner's menu folds away those that have nothing to show."""

from typing import TYPE_CHECKING, NamedTuple

from django.utils.translation import gettext as _

if TYPE_CHECKING:
    from pvdog.base.fleet.models import System
    from pvdog.web.pages.visits import Visit


class Tab(NamedTuple):
    url: str
    label: str
    is_current: bool
    is_folded: bool


def tabs(visit: "Visit", here: str) -> list[Tab]:
    labels = {
        "system": _("Monthly check"),
        "daily": _("Daily diagnosis"),
        "strings": _("Strings"),
        "inspections": _("Infrared inspection"),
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
        found.append(Tab(url, label, is_current, not (is_current or name in shown)))
    return found


def _of_use_to_owner(system: "System") -> set[str]:
    has_content = {
        "daily": system.output_days.exists(),
        "strings": hasattr(system, "string_layout"),
        "inspections": system.inspections.exists(),
        "case": system.cases.exists(),
    }
    return {"system", "report"} | {name for name, has in has_content.items() if has}
