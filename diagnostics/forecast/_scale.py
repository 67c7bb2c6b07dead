"""The scale from modelled to actual power, which follows a region as its capacity grows."""

import numpy as np

from diagnostics._arrays import Floats
from diagnostics.forecast._timeline import Timeline, decay_weights, ratio
from diagnostics.forecast.plants import Terms

RECENT_DAYS = 42  # the actuals that one forecast looks back on
DEFAULT_SCALE = 0.95  # near the paper's D; a real plant also loses a little to wiring and dirt

# Our choices.
_RECENT = decay_weights(14, RECENT_DAYS)  # long enough to average out the weather's errors
_LONG_TERM = decay_weights(120, 730)
_LONG_TERM_PRIOR_H = 12  # in hours at full power: about three days
_DEFAULT_PRIOR_H = 1
_SNOW_POWER = 4  # a half-covered hour counts a sixteenth, so that snow does not pass for scale


def long_term_scale(
    terms: Terms, timeline: Timeline, model_kw: Floats, actual_kw: Floats
) -> Floats:
    """For each day, actual over model in the months before."""
    return _blend(terms, timeline, model_kw, actual_kw, _LONG_TERM, DEFAULT_SCALE, _DEFAULT_PRIOR_H)


def recent_scale(
    terms: Terms, timeline: Timeline, model_kw: Floats, actual_kw: Floats, long_term: float | Floats
) -> Floats:
    """For each day, actual over model in the weeks before, drawn towards `long_term`."""
    return _blend(terms, timeline, model_kw, actual_kw, _RECENT, long_term, _LONG_TERM_PRIOR_H)


def least_squares_scale(model_kw: Floats, actual_kw: Floats) -> float:
    """The scale of the paper's Reference A; 1 without data."""
    known = np.isfinite(model_kw + actual_kw)
    square = model_kw[known] @ model_kw[known]
    return float(model_kw[known] @ actual_kw[known] / square) if square > 0 else 1.0


def _blend(
    terms: Terms,
    timeline: Timeline,
    model_kw: Floats,
    actual_kw: Floats,
    weights: Floats,
    prior: float | Floats,
    prior_h: float,
) -> Floats:
    # Sums, not least squares: errors in the weather would pull a slope towards zero.
    bare = ratio(model_kw, terms.clear_kw, 0) ** _SNOW_POWER
    hours_per_kw = ratio(bare / 2, terms.capacity_kw, 0) * np.isfinite(model_kw + actual_kw)
    actual_h, model_h = (
        timeline.recent(kw * hours_per_kw, weights) for kw in (actual_kw, model_kw)
    )
    return (actual_h + prior * prior_h) / (model_h + prior_h)
