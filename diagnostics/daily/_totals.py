"""Days of which only the total is known.

The total is spread over the day as the expected power is, so that the rules for a stop and for snow
read it as any other day. Its score is log(actual / expected), and weighs more on a clearer day.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._spans import touching
from diagnostics._sun_path import HOUR_S
from diagnostics.daily import _level
from diagnostics.daily._score import Score
from diagnostics.daily._slots import Slots
from diagnostics.daily.samples import FineSky
from diagnostics.output import Output

# Our choices.
_LONGEST_FINE_S = 5400  # an hour, and half a missed sample
_MOST_OF = 0.8  # of the light: a counter may be read at 7 or at 17 o'clock, but not at noon
_LIGHT_TOLERANCE = 0.05  # between the day and the time that its total covers
_LEAST_WEATHER = 0.97  # of the day's sun
# A total cannot show that the roof had the station's sky, so even a clear day counts little.
_CLEAR_WEIGHT, _WEIGHT_EXPONENT = 0.05, 2
FAIR_WEIGHT = 0.03  # of a day with about three quarters of a clear sky's light
_BRIGHTEST = 1.2  # of a clear sky; more is an error of a low sun
_SWITCH_DAYS = 14  # a shorter gap in one kind of data is not worth what has been learnt


def day_total(output: Output, day: date) -> tuple[float, bool] | None:
    """The day's kWh and whether it was curtailed, if the output holds that but no curve."""
    edges_s = np.array([output._midnight_s(day + timedelta(n)) for n in (0, 1)])
    spans = touching(output._spans, *edges_s)
    is_coarse = spans.end_s - spans.start_s > _LONGEST_FINE_S
    if not is_coarse.any():
        return None
    start_s = np.concatenate([spans.start_s, spans.start_s.clip(*edges_s), edges_s[:1]])
    end_s = np.concatenate([spans.end_s, spans.end_s.clip(*edges_s), edges_s[1:]])
    light_h = output._sun.weight(start_s, end_s)
    whole, today = light_h[:-1].reshape(2, -1) / light_h[-1]
    is_own = today >= _MOST_OF * whole
    if (
        whole[is_own & is_coarse].sum() < _MOST_OF
        or abs(whole[is_own].sum() - 1) > _LIGHT_TOLERANCE
    ):
        return None
    return float(spans.energy_kwh[is_own].sum()), bool(spans.curtailed[is_own].any())


def spread(
    sky: FineSky, total_kwh: Floats, modelled_kw: NDArray[np.floating]
) -> tuple[Floats, Floats]:
    """The totals as power, and the expected power: NaN all day if the weather has a gap."""
    height = np.maximum(np.sin(np.radians(sky.elevation_deg)), 0) + 1e-9
    known_kw = np.nan_to_num(modelled_kw).astype(float)
    has_weather = ~np.isnan(modelled_kw) @ height >= _LEAST_WEATHER * height.sum()
    has_weather = (has_weather & known_kw.any(1))[:, np.newaxis]
    shape = np.where(has_weather, known_kw, height)
    hours = shape.sum(1) * sky.step.total_seconds() / HOUR_S
    return shape * (total_kwh / hours)[:, np.newaxis], np.where(has_weather, known_kw, np.nan)


def follow_kind(is_total: Flags, has_output: Flags, memory: NDArray[np.void]) -> Flags:
    """Flag the systems whose day is of the kind that their level was learnt from.

    A total holds the shade and clipping that a curve's score leaves out, so the two levels differ.
    When the other kind lasts, the level is learnt anew.
    """
    is_other = is_total != memory["by_totals"]
    days = np.where(has_output, (memory["other_days"] + 1) * is_other, memory["other_days"])
    # While a level is still being learnt, a curve is preferred.
    is_free = np.where(is_total, memory["scored_days"] == 0, ~_level.is_learnt(memory))
    switches = days >= np.where(is_free, 1, _SWITCH_DAYS)
    memory["by_totals"] ^= switches
    for row in np.flatnonzero(switches).tolist():
        _level.relearn(memory, row)
    memory["other_days"] = days * ~switches
    return np.asarray(~is_other | switches)


def score(curves: Score, slots: Slots, is_total: Flags, usable: Flags) -> Score:
    """The scores of the curves, with those of the totals filled in."""
    actual, expected = (
        np.nan_to_num(power) * slots.hours for power in (slots.actual, slots.expected)
    )
    ratio = actual.sum(1) / expected.sum(1)
    usable = is_total & usable & (ratio > 0) & ~slots.curtailed.any(1)
    light = slots.sun_height**2 * slots.hours  # a low sun says little of the sky
    brightness = np.average(slots.brightness.clip(0, _BRIGHTEST), weights=light)
    temp_air_c = expected @ slots.temp_air_c / expected.sum(1)
    weight = _CLEAR_WEIGHT * min(brightness, 1) ** _WEIGHT_EXPONENT
    return replace(
        curves,
        value=np.where(usable, np.log(ratio), curves.value),
        weight=np.where(usable, weight, curves.weight),
        brightness=np.where(usable, brightness, curves.brightness),
        temp_air_c=np.where(usable, temp_air_c, curves.temp_air_c),
    )
