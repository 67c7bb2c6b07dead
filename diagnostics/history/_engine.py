"""The entry points of the history model: judged periods in, findings out."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from diagnostics.history._causes import CauseFinder
from diagnostics.history._replay import LEARNT_AFTER, Assessment, Run, allowance, has_index, replay
from diagnostics.history._smoothing import Smoothed
from diagnostics.history._types import Cause, Evidence, Finding, History, NamedCause, Period
from diagnostics.monthly import Status
from diagnostics.system import System

MODEL_VERSION = "history-2"  # changes whenever the same periods would get another finding

_LOSSES = {Cause.STOPPED, Cause.SUDDEN_LOSS, Cause.GRADUAL_LOSS}


def explain(
    periods: Sequence[Period],
    *,
    system: System | None = None,
    latitude: float = 35.0,
    resets: Sequence[date] = (),
    neighbours: Mapping[tuple[date, date], float] | None = None,
) -> list[Finding]:
    """Compare each period with the system's own baseline, and name the causes of a shortfall.

    Parameters
    ----------
    periods : the monthly check's verdicts, in any order.
    system : if given, learning starts afresh at each change of its equipment.
    latitude : degrees; only its sign is used, to place the winter.
    resets : days from which learning starts afresh. A repair needs none: it is recognised.
    neighbours : `neighbour_surprise` of each period, by its start and end.

    Returns
    -------
    One `Finding` for each period, in the order given.
    """
    return explain_fleet([History(periods, system, latitude, resets, neighbours)])[0]


def explain_fleet(histories: Sequence[History]) -> list[list[Finding]]:
    """Run `explain` for many systems at once, which is many times quicker."""
    findings: list[dict[int, Finding]] = [{} for _history in histories]
    runs, places = _runs(histories)
    for number, judged, steps, row in replay(runs):
        finder = CauseFinder(judged, Smoothed(judged, steps, row))
        history, periods = places[number]
        for place, n in enumerate(periods):
            findings[history][n] = _finding(judged[place], finder.causes(place))
    return [[own[n] for n in range(len(own))] for own in findings]


def outlooks(histories: Sequence[History]) -> list[list[float | None]]:
    """Predict each period's index from those before it; None while there are too few.

    This is the baseline before snow, curtailment and neighbours, so it needs no reading.
    """
    found: list[list[float | None]] = [[None] * len(own.periods) for own in histories]
    runs, places = _runs(histories)
    long_enough = [n for n, run in enumerate(runs) if len(run.periods) > LEARNT_AFTER]
    for number, judged, _steps, _row in replay([runs[n] for n in long_enough]):
        history, periods = places[long_enough[number]]
        for own, n in zip(judged, periods, strict=True):
            found[history][n] = own.predicted
    return found


def surprise(period: Period, outlook: float | None) -> float | None:
    """The period's relative residual, index / baseline - 1, given its entry in `outlooks`.

    It equals `Finding.surprise`.
    """
    if outlook is None or period.status == Status.UNKNOWN or not has_index(period):
        return None
    factor, _variance = allowance(period)
    return (period.index or 0) / (outlook * factor) - 1


def _runs(histories: Sequence[History]) -> tuple[list[Run], list[tuple[int, list[int]]]]:
    """Split the histories at their fresh starts; also give each run's history and periods."""
    runs, places = [], []
    for number, (periods, system, latitude, resets, neighbours) in enumerate(histories):
        changes = [roof.since for roof in system.equipment if roof.since] if system else []
        fresh_starts, by_start = sorted([*resets, *changes]), defaultdict(list)
        for end, _start, n in sorted((own.end, own.start, n) for n, own in enumerate(periods)):
            by_start[bisect_right(fresh_starts, end)].append(n)
        for numbers in by_start.values():
            runs.append(Run([periods[n] for n in numbers], latitude < 0, neighbours or {}))
            places.append((number, numbers))
    return runs, places


def _finding(own: Assessment, named: Sequence[NamedCause]) -> Finding:
    causes = tuple(dict(named))
    evidence: Evidence = {}
    for _, more in named:
        evidence = more | evidence  # the likelier cause keeps a key that two share
    period, lost_kwh = own.period, 0.0
    is_lost = causes[0] in _LOSSES if causes else own.is_unusual
    if is_lost and own.status in (Status.LOW, Status.WATCH) and period.expected_kwh:
        usual = own.usual or (period.index or 0) / max(1 - float(evidence.get("size", 0)), 1e-9)
        lost_kwh = max((usual or 1.0) * period.expected_kwh - (period.actual_kwh or 0), 0.0)
    return Finding(
        own.status, causes, own.usual, own.low, own.high, own.residual, lost_kwh, evidence
    )
