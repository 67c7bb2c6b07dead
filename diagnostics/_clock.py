"""A logger's clock, checked against the sun."""

import numpy as np

from diagnostics._spans import Spans
from diagnostics._sun_path import HOUR_S, SunPath

# Our choices.
_LONGEST_SPAN_S = 3 * HOUR_S
_LEAST_OUTPUT_S = 6 * HOUR_S
_LEAST_OFFSET_H = 3  # a hill, or a zone's width, moves the middle of the day by up to two hours
_RUNNING_SHARE = 0.02  # of the peak: above a sensor's offset at night
_LEAST_PEAKEDNESS = 0.3  # sixteen hours of output give 0.41, and output round the clock gives 0
_ROUND_THE_CLOCK = 0.1  # the peakedness of 22 hours of output
_LEAST_DARK_SHARE = 0.05
_LEAST_LIGHT_GAIN = 1.05  # a clock three hours wrong leaves a tenth of the light unused, or more
_MOST_SPANS = 200_000  # enough to tell the hour


def clock_offset_h(spans: Spans, sun: SunPath) -> float | None:
    """Whole hours by which the stamps are ahead of the sun, if they put output in the night."""
    length_s = spans.end_s - spans.start_s
    rows = np.flatnonzero((spans.energy_kwh > 0) & (length_s <= _LONGEST_SPAN_S))
    if length_s[rows].sum() < _LEAST_OUTPUT_S:
        return None
    lit = spans[rows[:: len(rows) // _MOST_SPANS + 1]]
    share = lit.energy_kwh / lit.energy_kwh.sum()
    # The hours of output, unlike its peak, are centred on noon whichever way the roof faces.
    lit_s = lit.end_s - lit.start_s
    power = share / lit_s
    is_running = power > _RUNNING_SHARE * np.quantile(power, 0.95)
    turn = np.exp(2j * np.pi * sun.days_after_noon(lit.start_s + lit_s // 2))
    centre = np.average(turn, weights=lit_s * is_running)
    runs_all_night = abs(centre) < _ROUND_THE_CLOCK
    if abs(centre) < _LEAST_PEAKEDNESS:  # a battery runs in the night, so only the peak can tell
        centre = share @ turn
    offset_h = round(float(np.angle(centre)) * 12 / np.pi)
    if abs(offset_h) < _LEAST_OFFSET_H or abs(centre) < _LEAST_PEAKEDNESS:
        return None
    as_stamped, shifted = (
        sun.light_h(lit.start_s - by_s, lit.end_s - by_s) for by_s in (0, offset_h * HOUR_S)
    )
    dark_share, left_share = (
        share[light_h < 1 / HOUR_S].sum() for light_h in (as_stamped, shifted)
    )
    # An evening battery moves the centre too, but only a wrong clock leaves daylight unused.
    uses_more_light = is_running @ shifted > _LEAST_LIGHT_GAIN * (is_running @ as_stamped)
    fits_better = power @ shifted > power @ as_stamped and (uses_more_light or runs_all_night)
    fits_better |= left_share < _LEAST_DARK_SHARE / 5
    return float(offset_h) if dark_share >= _LEAST_DARK_SHARE and fits_better else None
