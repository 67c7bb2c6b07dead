"""The features of each half hour: its day's weather, and the actuals known at its issue."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.forecast._scale import RECENT_DAYS, recent_scale
from diagnostics.forecast._timeline import Timeline, decay_weights, ratio
from diagnostics.forecast.plants import Terms

FEATURE_COUNT = 22  # stored trees go by position, so any change needs a new format version

_TWILIGHT_DEG = -4  # at the middle of a half hour that still has some sun
_USUAL = decay_weights(7, RECENT_DAYS)
_LEAST_SCALE = 0.2  # of the long-term one, so that a stopped plant's errors stay finite


@dataclass(frozen=True, eq=False)
class Physical:
    """The scaled physical model, and the features on which it may be corrected."""

    power_kw: Floats
    snow_free_kw: Floats
    size_kw: Floats  # errors are learnt as a share of this, so they carry over as capacity grows
    is_lit: Flags
    features: NDArray[np.float32]


def physical(
    terms: Terms, timeline: Timeline, model_kw: Floats, actual_kw: Floats, long_term: float | Floats
) -> Physical:
    """Scale the model and build the features. `model_kw` is unscaled, with snow.

    `long_term` is one scale, or one for each day.
    """
    day = timeline.day
    scale = recent_scale(terms, timeline, model_kw, actual_kw, long_term)
    size_kw = np.maximum(scale, _LEAST_SCALE * long_term)[day] * terms.capacity_kw
    power_kw, snow_free_kw = scale[day] * model_kw, scale[day] * terms.clear_kw
    power, snow_free = ratio(power_kw, size_kw, 0), ratio(snow_free_kw, size_kw, 0)
    height = np.maximum(np.sin(np.radians(terms.elevation_deg)), 0)
    sun = height * np.isfinite(power)
    sunny = terms.clearness * sun

    def by_day(values: Floats) -> Floats:
        return ratio(timeline.day_sum(values * sun), timeline.day_sum(sun), 0)[day]

    def around(half_hours: int) -> Floats:
        window = np.bartlett(2 * half_hours + 3)
        sums = (np.convolve(np.nan_to_num(own), window, "same") for own in (sunny, sun))
        return ratio(next(sums), next(sums), 0)

    def lately(values: Floats, days: int) -> Floats:
        return np.convolve(np.nan_to_num(values), np.ones(48 * days))[: len(day)]

    is_known = np.isfinite(model_kw + actual_kw) & (terms.capacity_kw > 0)
    actual, model = (ratio(kw, terms.capacity_kw * is_known, 0) for kw in (actual_kw, model_kw))
    unit = ratio(terms.capacity_kw, size_kw, 0)

    def surplus(weights: Floats) -> Floats:
        """How far the last days were above the model at today's scale."""
        extra = timeline.recent(actual, weights) - scale * timeline.recent(model, weights)
        return unit * (extra / (timeline.recent(sun * is_known, weights) + 1))[day]

    def usual(values: Floats, known: Flags) -> Floats:
        """The mean at this time of day lately, drawn towards 0 where little is known."""
        sums, counts = (
            timeline.recent_by_slot(own * known, _USUAL) for own in (values, np.ones(len(day)))
        )
        return unit * sums / (counts + 1)

    # Where actuals are late or missing, what rests on them is 0, as on an ordinary day.
    usual_surplus = usual(actual, is_known) - scale[day] * usual(model, is_known)
    by_weather = ratio(model_kw, terms.capacity_kw, 0)
    unusual = scale[day] * usual(by_weather, np.isfinite(by_weather)) - power
    columns = [
        power,
        snow_free - power,
        terms.elevation_deg,
        terms.azimuth_deg,
        timeline.day_sum(height)[day],  # the season
        terms.clearness,
        around(2),
        around(6),
        by_day(terms.clearness),
        terms.temp_air_c,
        by_day(terms.temp_air_c),
        by_day(terms.wind_m_s),
        np.log1p(timeline.day_sum(terms.precip_mm))[day],
        np.log1p(terms.snow_depth_cm),
        np.log1p(lately(terms.snowfall_cm, 1)),
        np.log1p(lately(terms.snowfall_cm, 4)),
        surplus(np.ones(1)),
        surplus(decay_weights(3, RECENT_DAYS)),
        ratio(scale, long_term * np.ones_like(scale), 1)[day],
        usual_surplus,  # shade, or a wrong tilt
        unusual,
        unusual + usual_surplus,
    ]
    is_lit = (terms.elevation_deg > _TWILIGHT_DEG) & np.isfinite(power_kw) & (size_kw > 0)
    features = np.nan_to_num(np.array(columns, np.float32).T, posinf=0, neginf=0)
    return Physical(power_kw, snow_free_kw, size_kw, is_lit, features)
