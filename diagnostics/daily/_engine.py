"""One day of the daily diagnosis, for all the systems under one sky.

Each day is reduced to a score (`_slots`, `_score`), leaving out a wrong clock, clipping and snow
(`_timing`, `_clipping`, `_snow`). A Kalman filter tests the scores for a step (`_level`), and
`_rules` raises and closes alerts. `published` is the paper's index, which runs beside this.
A day without a curve is scored from its total (`_totals`).
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._expectation import parts
from diagnostics._sun_path import HOUR_S
from diagnostics.daily import (
    _clipping,
    _level,
    _rules,
    _score,
    _shade,
    _slots,
    _snow,
    _timing,
    _totals,
)
from diagnostics.daily._state import State, memory_of
from diagnostics.daily.published import Index, evaluate
from diagnostics.daily.results import Aggregate, Alert, AlertKind, DayResult
from diagnostics.daily.samples import FineSky, expected_kw
from diagnostics.system import System

MODEL_VERSION = 5
MIN_NEIGHBOURS = 5  # our choice: the fewest whose median outvotes two faults

_BATCH = 128  # found by timing: the filters stay in the processor's cache
# Our choices.
_LEAST_WEIGHT, _FAIR_WEIGHT = 0.001, 0.1  # of a score
_BARE_WITHIN = 0.08  # panels that give this near to their usual have lost their snow
_WEIGHT_NEAR_SNOW = 0.1
_COMMON_RATE = 0.2  # per day, of the moving average of the neighbours' residual


def aggregate(results: Iterable[DayResult]) -> Aggregate | None:
    """The median residual of systems under one sky; None with fewer than `MIN_NEIGHBOURS`."""
    return _aggregate([result.surprise for result in results if result.surprise is not None])


def run_day(
    sky: FineSky | Sequence[FineSky],
    systems: Sequence[System],
    power_kw: NDArray[np.floating],
    curtailed: Flags,
    states: Sequence[State],
    *,
    neighbours: Aggregate | None = None,
    alone: bool = False,
    total_kwh: NDArray[np.floating] | None = None,
) -> list[DayResult]:
    """Judge one day of each system, and advance its state. Days must come in order.

    Parameters
    ----------
    sky : the sun and weather of that one day. Systems at different positions may each have their
        own, all of one step. Consecutive systems with the same object are computed together.
    systems : the systems under it. They are each other's neighbours, unless `neighbours` is given.
    power_kw : mean power, with a row per system and a column per interval; NaN if unknown.
    curtailed : of the same shape; true where the grid operator held the output back.
    states : one per system, changed in place. A new system starts with `State()`.
    neighbours : the `aggregate` of this day's results for other systems.
    alone : if true, the systems are not each other's neighbours, so none can move another's result.
    total_kwh : per system, the day's energy if no more is known, else NaN. Its row of power is
        then ignored, and any curtailment holds for the whole day.

    Returns
    -------
    One `DayResult` per system.
    """
    skies = [sky] * len(systems) if isinstance(sky, FineSky) else sky
    if len(skies) != len(systems):
        raise ValueError(f"there are {len(systems)} systems but {len(skies)} skies")
    days = (sky if isinstance(sky, FineSky) else sky[0]).day
    is_one_day = len(days) and days[0] == days[-1]
    if not (is_one_day and all(np.array_equal(own.day, days) for own in set(skies))):
        raise ValueError("the sky must be that of one day")
    if not np.shape(power_kw) == np.shape(curtailed) == (len(systems), len(days)):
        raise ValueError("power and curtailment need a row per system and a column per interval")
    if len(states) != len(systems):
        raise ValueError(f"there are {len(systems)} systems but {len(states)} states")
    totals = np.full(len(systems), np.nan) if total_kwh is None else np.asarray(total_kwh, float)
    if totals.shape != (len(systems),):
        raise ValueError(f"there are {len(systems)} systems but {totals.size} totals")
    day = date.fromordinal(days[0])
    if any(state.last_day and state.last_day >= day for state in states):
        raise ValueError(f"a state has already been run for {day} or a later day")

    with np.errstate(divide="ignore", invalid="ignore"):
        batches = [
            _measure(
                day,
                own,
                systems[part],
                power_kw[part],
                totals[part],
                curtailed[part],
                list(states[part]),
            )
            for own, part in _batches(skies)
        ]
        if not (alone or neighbours):
            residuals = [value for batch in batches for value in batch.residual.tolist()]
            neighbours = _aggregate([x for x in residuals if not math.isnan(x)])
        return [result for batch in batches for result in _judge(day, batch, neighbours)]


def _batches(skies: Sequence[FineSky]) -> Iterator[tuple[FineSky, slice]]:
    """Runs of at most `_BATCH` systems that share a sky."""
    end = 0
    for sky, same in groupby(skies):
        start, end = end, end + len(list(same))
        for first in range(start, end, _BATCH):
            yield sky, slice(first, min(first + _BATCH, end))


@dataclass(frozen=True, eq=False)
class _Batch:
    """The scores of some systems, before the neighbours' residual is known."""

    states: list[State]
    actual_kwh: Floats
    expected_kwh: Floats
    value: Floats
    weight: Floats
    regressors: Floats
    residual: Floats
    is_disturbed: Flags
    is_frosty: bool


def _aggregate(residuals: list[float]) -> Aggregate | None:
    if len(residuals) < MIN_NEIGHBOURS:
        return None
    return Aggregate(len(residuals), float(np.median(residuals)))


def _measure(
    day: date,
    sky: FineSky,
    systems: Sequence[System],
    power_kw: NDArray[np.floating],
    total_kwh: Floats,
    curtailed: Flags,
    states: list[State],
) -> _Batch:
    """The first pass, which needs no neighbours: screen the day, and score it."""
    memory, today = memory_of(states), day.toordinal()
    for row, own in enumerate(zip(states, systems, strict=True)):
        if _is_reset(*own, day):
            _level.restart(memory, row)
            memory["seen_limit"][row] = 0
    kw, limit_kw = np.array([_rating_kw(system, day) for system in systems]).T
    actual_kw = np.where(np.isfinite(power_kw), power_kw, np.nan).astype(float)
    modelled_kw, curtailed = expected_kw(sky, systems), np.asarray(curtailed, bool)
    is_total = np.isfinite(total_kwh)
    has_curve = ~is_total[:, np.newaxis]
    if is_total.any():
        spread = _totals.spread(sky, total_kwh[is_total], modelled_kw[is_total])
        actual_kw[is_total], modelled_kw[is_total] = spread
        curtailed = np.where(has_curve, curtailed, curtailed.any(1, keepdims=True))
    for state, ratios in zip(
        states, np.where(has_curve & ~curtailed, actual_kw / modelled_kw, np.nan), strict=True
    ):
        state.window.add_day(today, sky.cell, ratios, sky.clearness, sky.step)
    actual, expected = actual_kw / kw[:, np.newaxis], modelled_kw / kw[:, np.newaxis]

    is_silent = _rules.count_silence(sky, actual, ~np.isnan(kw), memory)
    has_output = ~is_silent & (np.nansum(actual, axis=1) > 0)
    is_usual_kind = _totals.follow_kind(is_total, has_output, memory)
    _timing.update(sky, np.where(has_curve, actual, np.nan), expected, memory)
    _timing.forget(memory["by_totals"] & is_total, memory)
    is_known = np.array([AlertKind.CLOCK in state.open_alerts for state in states]) & ~is_total
    actual, curtailed, on_time = _timing.in_true_time(sky, actual, curtailed, is_known, memory)
    slots = _slots.gather(sky, actual, expected, curtailed)
    clipped = _clipping.update(slots, limit_kw / kw, _level.in_clear_weather(memory, today), memory)
    covered, has_ground_snow, is_frosty = _snow.update(sky, memory)
    _rules.count_stop(today, slots, on_time & ~is_silent, covered, memory)

    usable = ~(slots.curtailed | clipped | _rules.dead(slots) | np.isnan(slots.actual))
    score = _score.score(slots, usable & has_curve & (on_time & ~is_silent)[:, np.newaxis], memory)
    if is_total.any():
        score = _totals.score(score, slots, is_total, memory["stopped_days"] == 0)
    regressors = _level.regressors(
        today, score.temp_air_c, score.brightness, score.weight, has_ground_snow
    )
    predicted, is_learnt = _level.predict(memory, regressors), _level.is_learnt(memory)
    residual = score.value - np.where(is_learnt, predicted, 0) - memory["common_residual"]
    is_fair = score.weight >= np.where(is_total, _totals.FAIR_WEIGHT, _FAIR_WEIGHT)
    is_bare = is_fair & (residual > -_BARE_WITHIN)
    memory["snow"][is_bare] = 0
    weight = score.weight * np.where(
        covered, _WEIGHT_NEAR_SNOW * is_bare, _WEIGHT_NEAR_SNOW**is_frosty
    )
    weight[(weight < _LEAST_WEIGHT) | ~is_usual_kind] = 0

    trusted = on_time & ~is_silent & ~covered & ~is_total
    _score.learn_profile(slots, score, trusted, memory)
    is_whole = (~np.isnan(slots.actual) | (slots.cell < 0)).all(1)
    unshaded = np.where(is_fair, score.value, predicted)
    _shade.learn(slots, score, np.nan_to_num(kw), unshaded, trusted & is_whole & is_learnt, memory)
    _store(memory, states)
    return _Batch(
        states,
        np.where(is_silent, np.nan, _energy_kwh(sky, actual_kw)),
        np.where(is_silent, np.nan, _energy_kwh(sky, modelled_kw + 0 * actual_kw)),
        score.value,
        weight,
        regressors,
        np.where(is_learnt & (weight > 0), score.value - predicted, np.nan),
        (memory["offset_days"] > 0) | ~on_time | (covered & ~is_bare),
        is_frosty,
    )


def _judge(day: date, batch: _Batch, neighbours: Aggregate | None) -> list[DayResult]:
    """The second pass: update the level filter and the index, and raise or close alerts."""
    states, today = batch.states, day.toordinal()
    memory, scored = memory_of(states), batch.weight > 0
    if neighbours:
        # What they have lately had in common is remembered for days without them.
        rate = _COMMON_RATE * np.minimum(batch.weight, 1)
        memory["common_residual"] += rate * (neighbours.surprise - memory["common_residual"])
    if scored.any():
        value = batch.value - (neighbours.surprise if neighbours else memory["common_residual"])
        records = memory.view(np.uint8).reshape(len(states), -1)  # far quicker to copy than fields
        own = records[scored].view(memory.dtype)[:, 0]
        day_of = value[scored], batch.weight[scored], batch.regressors[scored]
        began = _level.update(
            own, today, *day_of, shared=bool(neighbours), is_frosty=batch.is_frosty
        )
        _rules.count_steps(today, began, own)
        records[scored] = own.view(np.uint8).reshape(len(own), -1)
    indexes = evaluate([state.window for state in states])
    for row in np.flatnonzero(memory["by_totals"]).tolist():
        indexes[row] = Index(None, {})
    opi = np.array([index.opi for index in indexes], float)
    # Totals have no index, so their level ends a `low`.
    fair = np.where(
        memory["by_totals"], _level.usual_ratio(memory) * np.exp(_level.change(memory)[0]), opi
    )
    _rules.count_index(today, fair, batch.is_disturbed, memory)

    raised: list[list[Alert]] = [[] for _ in states]
    closed: list[list[AlertKind]] = [[] for _ in states]
    for row, kind, alert in _rules.transitions(day, opi, [s.open_alerts for s in states], memory):
        if alert:
            states[row].open_alerts[kind] = alert
            raised[row].append(alert)
        else:
            del states[row].open_alerts[kind]
            closed[row].append(kind)
    _store(memory, states)
    for state in states:
        state.last_day = day

    is_running = (memory["stopped_days"] == 0) & (memory["silent_days"] == 0)
    level = np.where(is_running, _level.recent_level(memory), np.nan)
    figures = np.stack([level, batch.actual_kwh, batch.expected_kwh, batch.residual], 1)
    return [
        DayResult(day, *index, level, actual, expected, tuple(new), tuple(over), residual)
        for index, (level, actual, expected, residual), new, over in zip(
            indexes,
            np.where(np.isnan(figures), np.array(None), figures).tolist(),
            raised,
            closed,
            strict=True,
        )
    ]


def _is_reset(state: State, system: System, day: date) -> bool:
    """Whether a recorded repair or new equipment takes effect today. Clears the repair."""
    if state._reset_on and state._reset_on <= day:
        state._reset_on = None
        return True
    last_day = state.last_day or day
    return any(roof.since and last_day < roof.since <= day for roof in system.equipment)


def _rating_kw(system: System, day: date) -> tuple[float, float]:
    """The rated kW of the arrays and of the inverter; NaN before the system started."""
    for _, roof in parts(system, day, day):
        return sum(face.kw for face in roof.arrays), roof.pcs_kw or math.inf
    return math.nan, math.nan


def _energy_kwh(sky: FineSky, power_kw: Floats) -> Floats:
    kwh = np.nansum(power_kw, axis=1) * sky.step.total_seconds() / HOUR_S
    return np.where(np.isnan(power_kw).all(1), np.nan, kwh)


def _store(memory: NDArray[np.void], states: list[State]) -> None:
    for state, record in zip(states, memory.view(np.uint8).reshape(len(states), -1), strict=True):
        state._memory = record.tobytes()
