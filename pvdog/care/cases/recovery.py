"""Whether a repair worked.

A repair resets the baselines, after which a remaining loss would pass as normal. So the output
after it is also compared with the output before the problem.
"""

from django.utils import timezone

from pvdog.care.cases.models import Case, CaseState, Event
from pvdog.care.cases.timeline import write
from pvdog.methods.all import METHODS
from pvdog.methods.method import Method, RepairToCheck


def check(case: Case) -> bool:
    """Close or reopen a locked case, if the data since its repair can tell. True if it changed.

    A repair that seemed to have failed is still confirmed if output comes back later.
    """
    system, day = case.system, case.repaired_on or case.failed_repair_on
    assert day is not None
    entries = case.entries.filter(event=Event.FOUND).select_related("notice")
    found = [entry.notice for entry in entries if entry.notice]
    muted = set(system.mutes.filter(ends_at__gt=timezone.now()).values_list("subject", flat=True))

    def ask(method: Method) -> bool | None:
        assert method.check_repair is not None
        return method.check_repair(RepairToCheck(system, day, method.own(found), muted))

    # A fault of one part may not show in the total, so its own method must answer.
    answers = [ask(m) for m in METHODS if m.own(found) and not m.judges_total_output]
    of_total = [m for m in reversed(METHODS) if m.judges_total_output]  # the finest data first
    if not found or any(method.own(found) for method in of_total):
        answers.append(next((a for a in map(ask, of_total) if a is not None), None))
    if all(answers):
        case.state, case.repaired_on, case.failed_repair_on = CaseState.FIXED, day, None
        case.closed_at = timezone.now()
        case.save()
        write(case, Event.CONFIRMED, day=day)
    elif False in answers and case.repaired_on:
        fail(case)
    else:
        return False
    return True


def fail(case: Case) -> None:
    day = case.repaired_on
    case.state, case.repaired_on, case.failed_repair_on = case.first_state, None, day
    case.save()
    write(case, Event.FAILED, day=day)
