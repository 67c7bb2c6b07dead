from datetime import date, timedelta
from statistics import median

from diagnostics.monthly import ALARM_BELOW
from pvdog.base.fleet.models import System
from pvdog.methods.daily.models import Diagnosis, Episode, Kind
from pvdog.methods.method import LEAST_REGAINED, RepairToCheck

# Our choices.
_DAYS_TO_TELL = 10  # long enough to hold some fine days
_WINDOW = timedelta(days=30)


def check_repair(repair: RepairToCheck) -> bool | None:
    """Compare the days since the repair with those before the problem."""
    system, day, found = repair.system, repair.day, repair.found
    latest = {notice.kind: notice for notice in found}
    kinds = [kind for kind in Kind if kind.alert_kind in latest]
    is_run = Diagnosis.unscoped.filter(
        system=system, redo_from=None, peer_day__gte=day + timedelta(days=_DAYS_TO_TELL - 1)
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
    if lasting:  # the 30-day index is slow to rise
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
    # Two estimates of the sound level, of which the lower counts: the season biases the first, and
    # a repair that was recorded late biases the second.
    levels = [level for level in (sound, faulty and faulty / max(1 - loss, 0.01)) if level]
    return after >= min(levels) * (1 - (1 - LEAST_REGAINED) * loss) if levels else None


def _ratio(system: System, since: date, before: date) -> float | None:
    """Median actual over expected on the brighter half of the days, where the model is best."""
    days = system.days.filter(
        day__gte=since, day__lt=before, expected_kwh__gt=0, actual_kwh__isnull=False
    )
    rows = list(days.order_by("-expected_kwh").values_list("actual_kwh", "expected_kwh"))
    if len(rows) < _DAYS_TO_TELL:
        return None
    return median((actual or 0) / (expected or 1) for actual, expected in rows[: len(rows) // 2])
