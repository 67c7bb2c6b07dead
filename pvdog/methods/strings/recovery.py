from datetime import date

from diagnostics.strings import Finding, Status
from pvdog.methods.method import RepairToCheck
from pvdog.methods.strings.models import Fault, Layout, StringVerdict


def check_repair(repair: RepairToCheck) -> bool | None:
    """Whether the faulty strings are sound again. The total output would not show one string."""
    system, day, found = repair.system, repair.day, repair.found
    numbers = {string["number"] for notice in found for string in notice.details["strings"]}
    layout = Layout.unscoped.get(system=system)
    strings = layout.strings.filter(number__in=numbers, is_removed=False)
    verdicts = list(StringVerdict.unscoped.filter(string__in=strings))
    lasting = Fault.unscoped.filter(string__layout=layout, is_told=True, ended_on=None)
    if lasting.exists():
        is_all_after = (layout.first_day or date.min) >= day
        is_seen = lasting.filter(string__verdict__status=Status.FAULT).exists()
        return False if is_all_after and is_seen else None
    is_sound = all(v.status == Status.NORMAL and v.finding != Finding.SNOW for v in verdicts)
    has_data = (layout.last_day or date.min) >= day or not strings.exists()
    return True if is_sound and has_data else None
