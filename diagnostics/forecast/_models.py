"""Fit and run the three models on a region's `Terms`. Unknown and curtailed actuals are NaN."""

from dataclasses import replace

import numpy as np
import pandas as pd

from diagnostics._arrays import Floats
from diagnostics.forecast import published
from diagnostics.forecast._band import (
    CALIBRATION_DAYS,
    default_offset_kw,
    learnt_offsets,
    recalibrate,
)
from diagnostics.forecast._correction import learn
from diagnostics.forecast._features import Physical, physical
from diagnostics.forecast._forest import TrainingSet
from diagnostics.forecast._scale import least_squares_scale, long_term_scale, recent_scale
from diagnostics.forecast._timeline import Timeline
from diagnostics.forecast._trained import Model, Trained
from diagnostics.forecast.plants import Terms, fit_snow
from diagnostics.snow import Snow

_MOST_OF_SIZE = 1.3  # our choice: cold panels in bright sun


def fit_terms(
    terms: Terms, actual_kw: Floats, issue_day: int, model: Model, correct: bool
) -> Trained:
    """Fit a model to the actuals known at the issue of `issue_day`, an ordinal within `terms`."""
    timeline = Timeline.of(terms)
    usable = np.isfinite(actual_kw) & (terms.clear_kw > 0)
    days = len(np.unique(terms.day[usable]))
    if model is Model.BEST:
        snow = _fit_snow(terms, timeline, actual_kw)
        model_kw = terms.power_kw(snow)
        long_term = long_term_scale(terms, timeline, model_kw, actual_kw)
        trained = Trained(model, issue_day, days, float(long_term[issue_day - terms.day[0]]), snow)
        base = physical(terms, timeline, model_kw, actual_kw, long_term)
    else:
        if model is Model.PLAIN:
            trained = Trained(
                model, issue_day, days, least_squares_scale(terms.clear_kw, actual_kw)
            )
        else:
            fitted = published.fit(terms, actual_kw, usable)
            trained = Trained(model, issue_day, days, fitted.scale, fitted.snow, fitted.shade)
        base = _physical(terms, timeline, trained, actual_kw)
    rows = base.is_lit & np.isfinite(actual_kw)
    if days:
        rows &= terms.day > terms.day[usable][0]  # on the first day no scale was known
    error = (actual_kw - base.power_kw)[rows] / base.size_kw[rows]
    training = TrainingSet(base.features[rows], error, terms.day[rows], terms.elevation_deg[rows])
    learnt = learn(training, correct=correct and model is Model.BEST)
    return replace(
        trained, trial_ratio=learnt.trial_ratio, _correction=learnt.correction, _band=learnt.band
    )


def predict_terms(
    terms: Terms, trained: Trained, actual_kw: Floats, first_day: int, last_day: int
) -> pd.DataFrame:
    """Forecast those days, given as ordinals, each from the actuals known at its own issue."""
    timeline = Timeline.of(terms)
    base = _physical(terms, timeline, trained, actual_kw)
    lit = base.is_lit & (first_day - CALIBRATION_DAYS <= terms.day) & (terms.day <= last_day)
    features, size_kw = base.features[lit], base.size_kw[lit]
    power_kw, lost_kw = base.power_kw.copy(), base.snow_free_kw - base.power_kw
    if trained._correction is not None:
        most_kw = np.maximum(_MOST_OF_SIZE * size_kw, power_kw[lit])
        change_kw = size_kw * trained._correction.predict(features)[:, 0]
        power_kw[lit] = np.clip(power_kw[lit] + change_kw, 0, most_kw)

    below_kw, above_kw = np.zeros((2, len(power_kw)))
    if trained._band is not None:
        offsets = learnt_offsets(trained._band, features, terms.elevation_deg[lit])
        below_kw[lit], above_kw[lit] = offsets * size_kw
    else:
        offset_kw = default_offset_kw(base.snow_free_kw[lit], size_kw, terms.elevation_deg[lit])
        below_kw[lit], above_kw[lit] = -offset_kw, np.maximum(offset_kw, lost_kw[lit])
    daylight = terms.elevation_deg > 0
    is_unseen = lit & daylight & (terms.day >= trained._first_unseen_day)
    error_kw = np.where(is_unseen, actual_kw - power_kw, np.nan)
    below_kw, above_kw = recalibrate(timeline, below_kw.clip(max=0), above_kw.clip(0), error_kw)

    columns = {
        "power_kw": power_kw,
        "p10_kw": np.maximum(power_kw + below_kw, 0),
        "p90_kw": power_kw + above_kw,
        # Never more than the snow model's loss above it, so a correction is not taken for snow.
        "snow_free_kw": np.clip(base.snow_free_kw, power_kw, power_kw + lost_kw),
        "daylight": daylight,
    }
    frame = pd.DataFrame(columns, terms.ends.rename("time_end"))
    return frame[(first_day <= terms.day) & (terms.day <= last_day)]


def _fit_snow(terms: Terms, timeline: Timeline, actual_kw: Floats) -> Snow:
    model_kw = terms.power_kw(Snow())
    long_term = long_term_scale(terms, timeline, model_kw, actual_kw)
    scale = recent_scale(terms, timeline, model_kw, actual_kw, long_term)
    return fit_snow(terms, actual_kw, scale=scale[timeline.day])


def _physical(terms: Terms, timeline: Timeline, trained: Trained, actual_kw: Floats) -> Physical:
    model_kw = terms.power_kw(trained.snow, trained.shade)
    if trained.model is Model.BEST:
        return physical(terms, timeline, model_kw, actual_kw, trained.scale)
    # Without actuals the scale stays as it was fitted.
    base = physical(terms, timeline, model_kw, np.full_like(model_kw, np.nan), trained.scale)
    shaded_kw = trained.scale * terms.power_kw(None, trained.shade)
    return replace(base, snow_free_kw=shaded_kw)
