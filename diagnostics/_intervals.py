"""Power and interval energy as spans."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from diagnostics._flags import Doubts, FlagCode
from diagnostics._screening import ceiling_kw, stands_out
from diagnostics._spans import Spans
from diagnostics._sun_path import DAY_S, HOUR_S
from diagnostics.registers import is_code
from diagnostics.samples import Kind, Samples

_STANDBY_SHARE = 0.05  # of the ceiling; an inverter draws well under 1% at night
_LONE_STEP_S = 300  # the commonest step of loggers, for an instant with no neighbour
_LONGEST_POWER_STEP_S = 3 * HOUR_S  # our choice: an instant says little about more than this
_LONGEST_PAUSE_S = 900  # of a logger that reports on change, and so has no step
_JITTER = 1.5  # half way to a missed sample
_NEIGHBOURS = np.arange(-3, 4)


def interval_spans(samples: Samples, capacity_kw: float | None, doubts: Doubts) -> Spans:
    time_s = samples.end_s
    samples = _widened(samples)
    hours = (samples.end_s - samples.start_s) / HOUR_S
    is_power = samples.kind == Kind.POWER
    power_kw = samples.values if is_power else samples.values / hours

    no_value = is_code(samples.values)
    no_value[no_value] = stands_out(power_kw[no_value], power_kw[~no_value])
    power_kw = np.where(no_value, np.nan, power_kw)
    most_kw = ceiling_kw(power_kw, time_s, capacity_kw, doubts)
    is_spike, is_negative = power_kw > most_kw, power_kw < -_STANDBY_SHARE * most_kw
    doubts.add(FlagCode.NO_VALUE, time_s[no_value])
    doubts.add(FlagCode.SPIKE, time_s[is_spike])
    doubts.add(FlagCode.NEGATIVE, time_s[is_negative])

    energy_kwh = np.maximum(samples.values * hours if is_power else samples.values, 0)
    spans = Spans(samples.start_s, samples.end_s, energy_kwh, samples.curtailed)
    return spans[~(np.isnan(power_kw) | is_spike | is_negative)]


def _widened(samples: Samples) -> Samples:
    """Widen each instant to half way to its neighbours, but not into a gap."""
    is_instant = samples.start_s == samples.end_s
    if not is_instant.any():
        return samples
    time_s = samples.end_s[is_instant]
    longest_s = _LONGEST_POWER_STEP_S if samples.kind == Kind.POWER else DAY_S
    reach_s = np.minimum(_reach_s(np.diff(time_s)), longest_s)
    start_s, end_s = samples.start_s.copy(), samples.end_s.copy()
    start_s[is_instant] -= reach_s[:-1] // 2
    end_s[is_instant] += (reach_s[1:] + 1) // 2
    return replace(samples, start_s=start_s, end_s=end_s)


def _reach_s(apart_s: NDArray[np.int64]) -> NDArray[np.int64]:
    """How much time is measured before the first instant, between each two, and after the last."""
    if not len(apart_s):
        return np.array([_LONE_STEP_S, _LONE_STEP_S])
    # The step is a running median, so that it may change along the series.
    padded_s = np.pad(apart_s, _NEIGHBOURS[-1], constant_values=np.sort(apart_s[:3])[0])
    padded_s[-_NEIGHBOURS[-1] :] = np.sort(apart_s[-3:])[0]
    uneven = np.flatnonzero(np.diff(apart_s, prepend=0) | np.diff(apart_s, append=0))
    step_s = apart_s.copy()
    around_s = padded_s[uneven[:, np.newaxis] + _NEIGHBOURS + _NEIGHBOURS[-1]]
    step_s[uneven] = np.sort(around_s)[:, _NEIGHBOURS[-1]]
    is_pause = (apart_s <= _LONGEST_PAUSE_S) & (apart_s % step_s > 0)
    between_s = np.where((apart_s <= _JITTER * step_s) | is_pause, apart_s, step_s)
    return np.concatenate([between_s[:1], between_s, between_s[-1:]])
