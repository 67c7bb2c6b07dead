"""One problem, one thread of mail: whether a roof's status is a reason to write. No database."""

from datetime import date
from uuid import uuid4

from pvdog.care.status.deciding import CODES, Decision
from pvdog.care.status.models import Event, StatusCode, Thread
from pvdog.methods.findings import Evidence

# Our choices. A loss that began within a month shows in full only in the next, and is no worse.
_CLEARLY_WORSE, _LEAST_HALVED = 0.3, 0.3  # shares of what the weather allowed


def gravity(code: StatusCode) -> StatusCode:
    """The statuses that a mail about this one still holds for share its gravity."""
    same = {StatusCode.STOPPED: StatusCode.LOSS, StatusCode.WAITING: StatusCode.NORMAL}
    return same.get(code, code)


def next_event(
    thread: Thread, decision: Decision, evidence: Evidence, *, has_recovered: bool = False
) -> Event | None:
    """What to tell people now, if anything. `has_recovered` says that later data closed an alert.

    Bad news waits until every method has judged the new data. Good news does not wait, so that the
    last mail is never graver than the status. After a repair it does, since that may be taken back.
    """
    code, told = decision.code, thread.told
    is_ready = code == StatusCode.SAFETY or not evidence.is_pending
    if told is None:
        if code.is_problem:
            return Event.OPENED if decision.is_news and is_ready else None
        return Event.RESULT if is_ready and _has_new_result(thread, evidence) else None
    if thread.told_repair_on and not is_ready:
        return None
    if gravity(code) == StatusCode.NORMAL:
        is_later = code == StatusCode.NORMAL and decision.lead.start > (
            thread.seen_until or date.max
        )
        was_real = has_recovered or is_later or thread.told_repair_on
        return Event.RECOVERED if was_real else Event.WITHDRAWN
    if decision.repaired_on and not thread.told_repair_on:
        return Event.REPAIRED
    if gravity(code) > gravity(told):
        return Event.EASED
    if not is_ready:
        return None
    if thread.told_repair_on and not decision.repaired_on and code <= StatusCode.WATCH:
        return Event.PERSISTED
    is_worse = code < told or (code.is_alarm and _is_clearly_less(decision, thread.told_share))
    return Event.WORSENED if is_worse and decision.is_news else None


def as_heard(event: Event, code: StatusCode, known: StatusCode) -> Event | None:
    """What is new, if anything, to somebody who missed the mails since one about `known`."""
    if event.is_ending or (event == Event.REPAIRED and known != code):
        return event
    if code < known:
        return Event.PERSISTED if known == StatusCode.REPAIRED else Event.WORSENED
    return Event.EASED if gravity(code) > gravity(known) else None


def note(thread: Thread, decision: Decision, evidence: Evidence, event: Event | None) -> None:
    """Bring the thread up to date, once people are told of the event."""
    if event == Event.OPENED:
        thread.problem_id = uuid4()
    if event and event.is_ending:
        thread.told_code = thread.told_share = thread.told_repair_on = thread.seen_until = None
        thread.kinds = []
    elif event and event != Event.RESULT:
        thread.told_code, thread.told_share = decision.code, decision.lead.share
        thread.told_repair_on = decision.repaired_on
    if thread.told:
        thread.kinds = sorted({finding.kind for finding in decision.problems} - {""})
        ends = [finding.end for finding in decision.problems]
        thread.seen_until = max(ends, default=thread.seen_until)
    is_silent_problem = decision.code.is_problem and not evidence.is_pending
    if event or thread.told or is_silent_problem:  # a period's result joins the problem
        thread.result_end, thread.result_status = evidence.result or (None, "")


def adopt(thread: Thread, decision: Decision, evidence: Evidence) -> None:
    """Take the status as known to people, who had the methods' own mails about it."""
    is_known = any(f.is_news and CODES[f.topic].is_problem for f in decision.findings)
    has_problem = decision.code == StatusCode.REPAIRED or (decision.code.is_problem and is_known)
    note(thread, decision, evidence, Event.OPENED if has_problem else Event.RESULT)
    thread.published_code = decision.code


def _has_new_result(thread: Thread, evidence: Evidence) -> bool:
    if evidence.result is None:
        return False
    end, status = evidence.result
    return (
        status != thread.result_status
        if end == thread.result_end
        else end > (thread.result_end or date.min)
    )


def _is_clearly_less(decision: Decision, told_share: float | None) -> bool:
    share = decision.lead.share
    if share is None or told_share is None:
        return False
    return share <= told_share - _CLEARLY_WORSE or _LEAST_HALVED <= told_share >= 2 * share
