"""Whether a repair worked.

A repair resets the baselines, after which a remaining loss would pass as normal. So the output
after it is also compared with the output before the problem.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from statistics import median

from django.utils import timezone

from diagnostics.monthly import ALARM_BELOW
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.notices import is_monthly
from pvdog.base.fleet.models import System
from pvdog.care.cases import mutes
from pvdog.care.cases.models import Case, Event
from pvdog.care.cases.timeline import write
from pvdog.methods.daily.models import Diagnosis, Episode, Kind
from pvdog.methods.inspections import alarm as inspections
from pvdog.methods.inspections.models import ALERT_KIND as OPEN_BYPASS
from pvdog.methods.monthly.models import Status
from pvdog.methods.strings import repairs as strings
from pvdog.methods.strings.models import ALERT_KIND as STRING_FAULT

# Our choices.
_DAYS_TO_TELL = 10  # long enough to hold some fine days
_WINDOW = timedelta(days=30)
_USUAL_PERIODS = 12
_REGAINED = 0.5  # of the loss: the output is then nearer to the sound level than to the faulty one
_EXCUSES = {"snow", "curtailment", "entry_error"}  # such a period says nothing about the repair


def check(case: Case) -> None:
    """Close or reopen a fixed case, whose row is locked, if the data since its repair can tell."""
    system, day = case.system, case.repaired_on
    assert day is not None
    entries = case.entries.filter(event=Event.FOUND).select_related("notice")
    found = [entry.notice for entry in entries if entry.notice]
    # A string's fault is too small to show in the total, so each must speak for itself.
    answers = []
    if of_strings := [notice for notice in found if notice.kind == STRING_FAULT]:
        answers.append(strings.has_worked(system, day, of_strings))
    # An open bypass circuit costs no energy, so the output says nothing of it.
    if of_bypass := [notice for notice in found if notice.kind == OPEN_BYPASS]:
        answers.append(inspections.has_worked(system))
    if not found or len(of_strings) + len(of_bypass) < len(found):
        by_days = _by_days(system, day, found)
        answers.append(_by_readings(system, day, found) if by_days is None else by_days)
    if all(answers):
        case.closed_at = timezone.now()
        case.save()
        write(case, Event.CONFIRMED, day=day)
    elif False in answers:
        fail(case)


def fail(case: Case) -> None:
    day = case.repaired_on
    case.state, case.repaired_on = case.first_state, None
    case.save()
    write(case, Event.FAILED, day=day)


def _by_readings(system: System, day: date, found: Sequence[Notice]) -> bool | None:
    judged = system.verdicts.filter(is_brief=False).exclude(status=Status.UNKNOWN).order_by("-end")
    latest = judged.filter(start__gte=day, is_stale=False).first()
    if latest is None or latest.index is None or latest.is_quiet:
        return None
    monthly = [notice.details for notice in found if is_monthly(notice)]
    is_sound = latest.status == Status.NORMAL
    if is_sound and monthly:
        before = judged.filter(end__lt=monthly[0]["start"], status=Status.NORMAL)
        usual = [verdict.index for verdict in before[:_USUAL_PERIODS] if verdict.index]
        faulty = monthly[-1]["index"]
        if usual and faulty < median(usual):
            is_sound = latest.index >= faulty + _REGAINED * (median(usual) - faulty)
    muted = system.mutes.filter(ends_at__gt=timezone.now()).values_list("subject", flat=True)
    if not is_sound and mutes.covers(_EXCUSES | set(muted), "", latest.causes):
        return None
    return is_sound


def _by_days(system: System, day: date, found: Sequence[Notice]) -> bool | None:
    latest = {notice.kind: notice for notice in found}
    kinds = [kind for kind in Kind if kind.alert_kind in latest]
    is_run = Diagnosis.objects.filter(
        system=system, redo_from=None, last_day__gte=day + timedelta(days=_DAYS_TO_TELL - 1)
    )
    if not (kinds and is_run.exists()):
        return None
    lasting = set(
        system.episodes.filter(kind__in=kinds, ended_on=None).values_list("kind", flat=True)
    )
    if lasting - {Kind.LOW}:
        return False
    after = _ratio(system, day, date.max)
    if after is None:
        return None
    if lasting:  # the index of 30 days takes that long to rise
        return False if after < ALARM_BELOW else None
    if Kind.LOSS not in kinds:
        return True
    episode = Episode.from_details(Kind.LOSS, latest[Kind.LOSS.alert_kind].details)
    began, loss = episode.began_on or episode.found_on, episode.loss or 0
    # After a loss that replaced a smaller one, `loss` is still measured from before the first.
    first = next(notice for notice in found if notice.kind == Kind.LOSS.alert_kind)
    onset = Episode.from_details(Kind.LOSS, first.details).began_on or began
    sound = _ratio(system, onset - _WINDOW, onset)
    faulty = _ratio(system, max(began, day - _WINDOW), day)
    # Either will do: the season moves the first, and a repair recorded late hides the second.
    levels = [level for level in (sound, faulty and faulty / max(1 - loss, 0.01)) if level]
    return after >= min(levels) * (1 - (1 - _REGAINED) * loss) if levels else None


def _ratio(system: System, since: date, before: date) -> float | None:
    """Actual over expected on the brighter half of those days, which the model knows best."""
    days = system.days.filter(
        day__gte=since, day__lt=before, expected_kwh__gt=0, actual_kwh__isnull=False
    )
    rows = list(days.order_by("-expected_kwh").values_list("actual_kwh", "expected_kwh"))
    if len(rows) < _DAYS_TO_TELL:
        return None
    return median((actual or 0) / (expected or 1) for actual, expected in rows[: len(rows) // 2])
