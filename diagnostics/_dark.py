"""Output in the dark, which comes from a battery or the grid and not from the roof."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from diagnostics._flags import Doubts, FlagCode
from diagnostics._spans import Spans
from diagnostics._sun_path import DAY_S, HOUR_S, SunPath

# Our choices.
_DEEP_S = 2 * HOUR_S  # from any light: beyond a stamp at the wrong end of its hour, or summer time
_UNKNOWN_PLACE_S = HOUR_S // 2  # more, where the sun is that of the zone's meridian
_DUSK_S = HOUR_S  # from any light, for output that does not fade
_STEADY_SHARE = 0.8  # of the power an hour nearer to noon; in its last hour the sun loses over half
_LEAST_NIGHT_SHARE = 0.01  # of a mean day's energy; less is a sensor's offset
_LEAST_LIT_SHARE = 0.2  # of all energy; with less, it is the times that are in doubt
_LOW_SUN = 0.1  # the sine of 6°, under which a roof makes next to nothing
_LONGEST_SPAN_S = 12 * HOUR_S


def without_dark_output(spans: Spans, sun: SunPath, has_position: bool, doubts: Doubts) -> Spans:
    """In each night that has output long after dusk, keep only what the light allows."""
    length_s = spans.end_s - spans.start_s
    rows = np.flatnonzero((spans.energy_kwh > 0) & (length_s <= _LONGEST_SPAN_S))
    own, length_s = spans[rows], length_s[rows]
    after_noon = sun.days_after_noon(own.start_s + length_s // 2)
    is_deep = _is_night_output(own, after_noon, sun, has_position)
    if not is_deep.any():
        return spans
    light_h = sun.light_h(own.start_s, own.end_s)
    is_lit = light_h > _LOW_SUN * length_s / HOUR_S
    lit_kwh = own.energy_kwh[is_lit].sum()
    if lit_kwh < _LEAST_LIT_SHARE * own.energy_kwh.sum():
        return spans

    night = np.floor(after_noon).astype(np.intp)
    night -= night.min()
    days = len(np.unique(own.start_s[is_lit] // DAY_S))
    is_fed = np.bincount(night, own.energy_kwh * is_deep) > _LEAST_NIGHT_SHARE * lit_kwh / days
    # One step is a meter catching up with the day.
    is_dark = light_h < 1 / HOUR_S
    is_fed &= (np.bincount(night, length_s * is_dark) > HOUR_S) & (np.bincount(night, is_dark) > 1)
    # The same value by day and by night is a frozen logger, which the daily diagnosis reports.
    power_kw = own.power_kw
    is_frozen = np.append(False, np.isclose(power_kw[1:], power_kw[:-1], rtol=1e-6, atol=0))
    is_high = light_h > 2 * _LOW_SUN * length_s / HOUR_S
    is_fed &= np.bincount(night, is_frozen & is_high) <= np.bincount(night, is_high) * 0.9

    most_kwh = light_h * np.quantile(own.energy_kwh[is_lit] / light_h[is_lit], 0.5)
    is_cut = is_fed[night] & ~is_lit & (own.energy_kwh > most_kwh)
    doubts.add(FlagCode.DARK, own.end_s[is_cut])
    energy_kwh = spans.energy_kwh.copy()
    energy_kwh[rows[is_cut]] = most_kwh[is_cut]
    return replace(spans, energy_kwh=energy_kwh)


def _is_night_output(
    spans: Spans, after_noon: NDArray[np.float64], sun: SunPath, has_position: bool
) -> NDArray[np.bool_]:
    """Whether each span is far from any light, or is nearer but does not fade as sunlight does."""
    is_night = np.abs(after_noon % 1 - 0.5) < 0.25  # the sun's path is worked out only for these
    late, is_evening = spans[is_night], after_noon[is_night] % 1 < 0.5
    is_deep, is_past_dusk = (
        sun.light_h(late.start_s - margin_s, late.end_s + margin_s) < 1 / HOUR_S
        for margin_s in (_DEEP_S + _UNKNOWN_PLACE_S * (not has_position), _DUSK_S)
    )
    if is_past_dusk.any():
        nearer_s = (late.start_s + late.end_s) // 2 + np.where(is_evening, -HOUR_S, HOUR_S)
        nearer = spans[np.minimum(spans.end_s.searchsorted(nearer_s), len(spans) - 1)]
        is_steady = late.power_kw >= _STEADY_SHARE * nearer.power_kw * (nearer.start_s < nearer_s)
        if np.average(is_steady, weights=late.energy_kwh * is_past_dusk) > 0.5:
            is_deep = is_past_dusk
    is_night[is_night] = is_deep
    return is_night
