from statistics import median

from pvdog.base.alerts.notices import covers
from pvdog.methods.method import LEAST_REGAINED, RepairToCheck
from pvdog.methods.monthly.models import VerdictStatus

_USUAL_PERIODS = 12  # our choice: a year
_EXCUSES = {"snow", "curtailment", "entry_error"}  # such a period says nothing about the repair


def check_repair(repair: RepairToCheck) -> bool | None:
    """Compare the latest period since the repair with the periods before the problem."""
    system, day = repair.system, repair.day
    judged = (
        system.verdicts.filter(is_brief=False)
        .exclude(status=VerdictStatus.UNKNOWN)
        .order_by("-end")
    )
    latest = judged.filter(start__gte=day, is_stale=False).first()
    if latest is None or latest.index is None or latest.is_quiet:
        return None
    monthly = [notice.details for notice in repair.found]
    is_sound = latest.status == VerdictStatus.NORMAL
    if is_sound and monthly:
        before = judged.filter(end__lt=monthly[0]["start"], status=VerdictStatus.NORMAL)
        usual = [verdict.index for verdict in before[:_USUAL_PERIODS] if verdict.index]
        faulty = monthly[-1]["index"]
        if usual and faulty < median(usual):
            is_sound = latest.index >= faulty + LEAST_REGAINED * (median(usual) - faulty)
    if not is_sound and covers(_EXCUSES | set(repair.muted), "", latest.causes):
        return None
    return is_sound
