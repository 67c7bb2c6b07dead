"""From judged periods to findings."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby

from diagnostics.history._naming import Named, Naming
from diagnostics.history._replay import Judged, replay
from diagnostics.history._types import Cause, Evidence, Finding, Period
from diagnostics.monthly import Status
from diagnostics.system import System

MODEL_VERSION = "history-1"  # changes whenever the same periods would get another finding

_LOSSES = {Cause.STOPPED, Cause.SUDDEN_LOSS, Cause.GRADUAL_LOSS}


def explain(
    periods: Sequence[Period],
    *,
    system: System | None = None,
    latitude: float = 35.0,
    resets: Sequence[date] = (),
    neighbours: Mapping[tuple[date, date], float] | None = None,
) -> list[Finding]:
    """One finding for each period, in the order given.

    Learning starts afresh at each of `resets` and at each change of the system's equipment. A
    repair needs no reset: it is recognised. `neighbours` holds `neighbour_surprise` by
    start and end.
    """
    changes = [roof.since for roof in system.equipment if roof.since] if system else []
    fresh_starts = sorted([*resets, *changes])
    in_time = sorted(range(len(periods)), key=lambda n: (periods[n].end, periods[n].start))
    findings: dict[int, Finding] = {}
    for _, group in groupby(in_time, lambda n: bisect_right(fresh_starts, periods[n].end)):
        numbers = list(group)
        judged, stories = replay([periods[n] for n in numbers], latitude < 0, neighbours or {})
        naming = Naming(judged, stories)
        for place, n in enumerate(numbers):
            findings[n] = _finding(judged[place], naming.causes(place))
    return [findings[n] for n in range(len(periods))]


def _finding(own: Judged, named: Sequence[Named]) -> Finding:
    causes = tuple(dict.fromkeys(cause for cause, _ in named))
    evidence: Evidence = {}
    for _, more in named:
        evidence = more | evidence  # the likelier cause keeps a key that two share
    period, lost_kwh = own.period, 0.0
    is_lost = causes[0] in _LOSSES if causes else own.is_unusual
    if is_lost and own.status in (Status.LOW, Status.WATCH) and period.expected_kwh:
        usual = own.usual or (period.index or 0) / max(1 - float(evidence.get("size", 0)), 1e-9)
        lost_kwh = max((usual or 1.0) * period.expected_kwh - (period.actual_kwh or 0), 0.0)
    return Finding(
        own.status, causes, own.usual, own.low, own.high, own.surprise, lost_kwh, evidence
    )
