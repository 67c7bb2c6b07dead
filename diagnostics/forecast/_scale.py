"""The scale from the model's power to the region's, which follows it as capacity grows."""

import numpy as np

from diagnostics.forecast._history import Floats, History, fading, ratio
from diagnostics.forecast.plants import Terms

RECENT_DAYS = 42  # the actuals that one forecast looks back on
DEFAULT_SCALE = 0.95  # near the paper's D; a real plant also loses a little to wiring and dirt

# Our choices.
_RECENT = fading(14, RECENT_DAYS)  # long enough to average out the weather's errors
_LASTING = fading(120, 730)
_LASTING_WORTH_H = 12  # in hours at full power: about three days
_DEFAULT_WORTH_H = 1
_SNOW_POWER = 4  # a half-covered hour counts a sixteenth, so that snow does not pass for scale


def lasting_scale(terms: Terms, history: History, model_kw: Floats, actual_kw: Floats) -> Floats:
    """For each day, actual over model in the months before."""
    return _blend(terms, history, model_kw, actual_kw, _LASTING, DEFAULT_SCALE, _DEFAULT_WORTH_H)


def recent_scale(
    terms: Terms, history: History, model_kw: Floats, actual_kw: Floats, lasting: float | Floats
) -> Floats:
    """For each day, the same in the weeks before; `lasting` as far as they say too little."""
    return _blend(terms, history, model_kw, actual_kw, _RECENT, lasting, _LASTING_WORTH_H)


def least_squares_scale(model_kw: Floats, actual_kw: Floats) -> float:
    """Reference A's, and 1 without anything to go by."""
    known = np.isfinite(model_kw + actual_kw)
    square = model_kw[known] @ model_kw[known]
    return float(model_kw[known] @ actual_kw[known] / square) if square > 0 else 1.0


def _blend(
    terms: Terms,
    history: History,
    model_kw: Floats,
    actual_kw: Floats,
    weights: Floats,
    prior: float | Floats,
    prior_h: float,
) -> Floats:
    # Sums, not least squares: errors in the weather would pull a slope towards zero.
    bare = ratio(model_kw, terms.clear_kw, 0) ** _SNOW_POWER
    hours_per_kw = ratio(bare / 2, terms.capacity_kw, 0) * np.isfinite(model_kw + actual_kw)
    actual_h, model_h = (history.recent(kw * hours_per_kw, weights) for kw in (actual_kw, model_kw))
    return (actual_h + prior * prior_h) / (model_h + prior_h)
