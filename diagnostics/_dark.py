"""Output in the dark, which comes from a battery or the grid and not from the roof."""

from dataclasses import replace

import numpy as np

from diagnostics._flags import Doubts, FlagCode
from diagnostics._spans import Spans
from diagnostics._sun_path import DAY_S, HOUR_S, SunPath

# Our choices.
_DEEP_S = 2 * HOUR_S  # from any light: beyond a stamp at the wrong end of its hour, or summer time
_UNKNOWN_PLACE_S = HOUR_S // 2  # more, where the sun is that of the zone's meridian
_LEAST_NIGHT_SHARE = 0.01  # of a mean day's energy; less is a sensor's offset
_LEAST_LIT_SHARE = 0.2  # of all energy; with less, it is the times that are in doubt
_LOW_SUN = 0.1  # the sine of 6°, under which a roof makes next to nothing
_LONGEST_SPAN_S = 12 * HOUR_S


def without_dark_output(spans: Spans, sun: SunPath, has_position: bool, doubts: Doubts) -> Spans:
    """In each night that has output long after dusk, keep only what the light allows."""
    length_s = spans.end_s - spans.start_s
    rows = np.flatnonzero((spans.energy_kwh > 0) & (length_s <= _LONGEST_SPAN_S))
    own, length_s = spans[rows], length_s[rows]
    margin_s = _DEEP_S + _UNKNOWN_PLACE_S * (not has_position)
    after_noon = sun.days_after_noon(own.start_s + length_s // 2)
    is_deep = np.abs(after_noon % 1 - 0.5) < 0.25  # the sun's path is worked out only for these
    late = own[is_deep]
    is_deep[is_deep] = sun.light_h(late.start_s - margin_s, late.end_s + margin_s) < 1 / HOUR_S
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
    # One short step is a meter catching up with the day.
    is_fed &= np.bincount(night, length_s * (light_h < 1 / HOUR_S)) > HOUR_S
    # The same value by day and by night is a frozen logger, which the daily diagnosis reports.
    power_kw = own.energy_kwh * HOUR_S / length_s
    is_frozen = np.append(False, np.isclose(power_kw[1:], power_kw[:-1], rtol=1e-6, atol=0))
    is_high = light_h > 2 * _LOW_SUN * length_s / HOUR_S
    is_fed &= np.bincount(night, is_frozen & is_high) <= np.bincount(night, is_high) * 0.9

    most_kwh = light_h * np.quantile(own.energy_kwh[is_lit] / light_h[is_lit], 0.5)
    is_cut = is_fed[night] & ~is_lit & (own.energy_kwh > most_kwh)
    doubts.add(FlagCode.DARK, own.end_s[is_cut])
    energy_kwh = spans.energy_kwh.copy()
    energy_kwh[rows[is_cut]] = most_kwh[is_cut]
    return replace(spans, energy_kwh=energy_kwh)
