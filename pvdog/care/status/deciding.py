"""The one function that turns all that is known about a roof into its status. No database."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date

from pvdog.base.alerts.notices import covers
from pvdog.care.status.models import NextStep, StatusCode
from pvdog.care.status.weighing import SetAside, weigh
from pvdog.methods.findings import SHORTFALLS, Evidence, Finding, Topic

CODES = {
    Topic.OPEN_BYPASS: StatusCode.SAFETY,
    Topic.STOPPED: StatusCode.STOPPED,
    Topic.DROPPED: StatusCode.LOSS,
    Topic.LOW: StatusCode.LOSS,
    Topic.STRING_FAULT: StatusCode.LOSS,
    Topic.REPAIR_FAILED: StatusCode.LOSS,
    Topic.BELOW_USUAL: StatusCode.WATCH,
    Topic.SLIP: StatusCode.CHECK_DATA,
    Topic.REGISTRATION: StatusCode.CHECK_DATA,
    Topic.SILENCE: StatusCode.CHECK_DATA,
    Topic.CLOCK: StatusCode.CHECK_DATA,
    Topic.WEATHER_SUSPECT: StatusCode.CHECK_DATA,
    Topic.REPAIRED: StatusCode.REPAIRED,
    Topic.SNOW: StatusCode.NORMAL,
    Topic.SHADE: StatusCode.NORMAL,
    Topic.CURTAILMENT: StatusCode.NORMAL,
    Topic.SOUND: StatusCode.NORMAL,
    Topic.NO_WEATHER: StatusCode.WAITING,
    Topic.UNJUDGED: StatusCode.WAITING,
    Topic.NO_READING: StatusCode.WAITING,
    Topic.PAUSED: StatusCode.WAITING,
}
REPAIRABLE = (*SHORTFALLS, Topic.STRING_FAULT)

_STOPPED_DAYS = 2  # as in the daily diagnosis
_URGENCY = {topic: rank for rank, topic in enumerate(Topic)}
_DAILY_STOP = Topic.STOPPED, "daily"
_EXPLAINED: dict[str, Topic] = {SetAside.SNOW: Topic.SNOW, SetAside.SHADE: Topic.SHADE}


@dataclass(frozen=True)
class Work:
    """What people have done about a roof: its case, and its repairs."""

    is_in_hand: bool = False  # an inspection is asked for, or somebody has taken the case
    is_dismissed: bool = False
    repaired_on: date | None = None  # the latest repair
    is_being_checked: bool = False  # the case waits for data from after that repair
    has_worked: bool | None = None  # None while no data has told
    may_hide_loss: bool = True  # a loss may remain that the new baseline takes for usual


@dataclass(frozen=True)
class Roof:
    """All that a status is decided from."""

    evidence: Evidence
    today: date
    alarm_below: float = 0.8
    is_active: bool = True
    work: Work = field(default_factory=Work)
    muted: Collection[str] = ()
    told: Collection[str] = ()  # the kinds of finding in the problem that people know of

    @property
    def is_still_stopped(self) -> bool:
        """Whether a stop from before the latest repair also shows in the days from it on."""
        day, days = self.work.repaired_on, self.evidence.recent_days
        stops = (f for f in self.evidence.findings if (f.topic, f.method) == _DAILY_STOP)
        if not (day and days and any(stop.start < day for stop in stops)):
            return False
        return days.count_dead_days(day) >= _STOPPED_DAYS


@dataclass(frozen=True)
class Decision:
    findings: list[Finding]  # the leading one first, and those that are set aside last
    next_step: NextStep
    repaired_on: date | None = None  # of a repair that is still being checked
    is_news: bool = False  # whether people may be told of it
    failed_on: date | None = None  # of the latest repair, if it did not help

    @property
    def lead(self) -> Finding:
        return self.findings[0]

    @property
    def code(self) -> StatusCode:
        return CODES[self.lead.topic]

    @property
    def problems(self) -> list[Finding]:
        """The findings that count as problems, or that a repair is hoped to have ended."""
        counting = (f for f in self.findings if f.set_aside in ("", SetAside.REPAIRED))
        return [finding for finding in counting if CODES[finding.topic].is_problem]

    @property
    def since(self) -> date:
        """When the earliest finding of this status began."""
        return min(
            f.since for f in self.findings if CODES[f.topic] == self.code and not f.set_aside
        )


def decide(roof: Roof) -> Decision:
    """Weigh the findings against each other and the repairs, and let the worst one left lead."""
    if not roof.is_active:
        return Decision([_own(Topic.PAUSED, roof.today)], NextStep.NONE)
    work = roof.work
    if roof.is_still_stopped:
        work = replace(work, is_being_checked=False, has_worked=False)
    failed_on = work.repaired_on if work.has_worked is False else None
    findings = [_after_repair(f, work) for f in weigh(roof.evidence, roof.alarm_below, roof.told)]
    is_checking = work.is_being_checked or any(f.set_aside == SetAside.REPAIRED for f in findings)
    is_short = any(f.topic in REPAIRABLE and not f.set_aside for f in findings)
    if work.repaired_on and is_checking:
        findings.append(_own(Topic.REPAIRED, work.repaired_on))
    elif failed_on and work.may_hide_loss and not (is_short or work.is_dismissed):
        findings.append(_own(Topic.REPAIR_FAILED, failed_on))
    all_clear = _all_clear(findings, roof)
    findings = [f for f in findings if CODES[f.topic] != StatusCode.NORMAL]
    if all_clear or not findings:
        findings.append(all_clear or _own(Topic.NO_READING, roof.today))
    findings.sort(key=lambda f: (bool(f.set_aside), _URGENCY[f.topic], f.method != "daily"))
    code = CODES[findings[0].topic]
    is_news = any(
        f.is_news and not covers(roof.muted, f.kind, f.causes)
        for f in findings
        if CODES[f.topic] == code and not f.set_aside
    )
    repaired_on = work.repaired_on if is_checking else None
    return Decision(findings, _next_step(findings[0], roof), repaired_on, is_news, failed_on)


def _own(topic: Topic, day: date) -> Finding:
    return Finding(topic, "", day, day, day, is_news=True)


def _after_repair(finding: Finding, work: Work) -> Finding:
    """Set aside what was seen before the latest repair, unless that is known to have failed."""
    is_before = work.repaired_on is not None and finding.start < work.repaired_on
    if finding.topic not in REPAIRABLE or not is_before or work.has_worked is False:
        return finding
    reason = SetAside.CONFIRMED if work.has_worked else SetAside.REPAIRED
    return replace(finding, set_aside=finding.set_aside or reason)


def _all_clear(findings: list[Finding], roof: Roof) -> Finding | None:
    """The one finding that speaks when nothing is wrong, if anything has been judged."""
    for finding in findings:
        if topic := _EXPLAINED.get(finding.set_aside):
            return replace(finding, topic=topic, set_aside="", kind="", usual_share=None)
    normal = [f for f in findings if CODES[f.topic] == StatusCode.NORMAL]
    periods = [f for f in normal if f.method == "monthly"]
    days = [f for f in normal if f.method == "daily" and (f.share or 0) >= roof.alarm_below]
    # A period's total is what the owner knows, unless it is from before a problem ended.
    past = [f for f in findings if f.set_aside]
    faults = roof.evidence.recent_days.ended_faults if roof.evidence.recent_days else []
    over_on = max([*(f.end for f in past), *(fault.end for fault in faults)], default=date.min)
    best_first = [*(f for f in periods if f.end >= over_on), *days, *periods]
    return next(iter(best_first), _own(Topic.SOUND, roof.today) if past else None)


def _next_step(lead: Finding, roof: Roof) -> NextStep:
    code, work = CODES[lead.topic], roof.work
    if code == StatusCode.SAFETY:
        return NextStep.AWAIT_INSTALLER if work.is_being_checked else NextStep.CALL_INSTALLER
    if code.is_alarm:
        is_known = work.is_in_hand or work.is_dismissed
        return NextStep.AWAIT_INSTALLER if is_known else NextStep.ASK_INSPECTION
    if lead.topic == Topic.SLIP:
        return NextStep.CHECK_READING
    if lead.topic in (Topic.REGISTRATION, Topic.SILENCE, Topic.CLOCK):
        return NextStep.CHECK_MONITOR
    days, awaited = roof.evidence.recent_days, roof.evidence.awaited
    is_measured = days is not None and (awaited is None or days.last_day >= awaited.end)
    if not is_measured and (awaited or lead.topic == Topic.NO_READING):
        return NextStep.ENTER_READING
    return NextStep.NONE
