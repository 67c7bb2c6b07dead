"""The three models, on a region's terms. Unknown and curtailed actuals are NaN here."""

from dataclasses import replace

import numpy as np
import pandas as pd

from diagnostics.forecast import published
from diagnostics.forecast._band import FOLLOWED_DAYS, default_reach_kw, followed, learnt_reach
from diagnostics.forecast._correction import learn
from diagnostics.forecast._features import Physical, physical
from diagnostics.forecast._forest import Lesson
from diagnostics.forecast._history import Floats, History
from diagnostics.forecast._scale import lasting_scale, least_squares_scale, recent_scale
from diagnostics.forecast._trained import Model, Trained
from diagnostics.forecast.plants import Terms, fit_snow
from diagnostics.snow import Snow

_MOST_OF_SIZE = 1.3  # our choice: cold panels in bright sun


def fit_terms(
    terms: Terms, actual_kw: Floats, issue_day: int, model: Model, correct: bool
) -> Trained:
    """`issue_day` is the ordinal of a day of `terms` by whose issue all the actuals were known."""
    history = History.of(terms)
    usable = np.isfinite(actual_kw) & (terms.clear_kw > 0)
    days = len(np.unique(terms.day[usable]))
    if model is Model.BEST:
        snow = _fit_snow(terms, history, actual_kw)
        model_kw = terms.power_kw(snow)
        lasting = lasting_scale(terms, history, model_kw, actual_kw)
        trained = Trained(model, issue_day, days, float(lasting[issue_day - terms.day[0]]), snow)
        base = physical(terms, history, model_kw, actual_kw, lasting)
    else:
        if model is Model.PLAIN:
            trained = Trained(
                model, issue_day, days, least_squares_scale(terms.clear_kw, actual_kw)
            )
        else:
            fitted = published.fit(terms, actual_kw, usable)
            trained = Trained(model, issue_day, days, fitted.scale, fitted.snow, fitted.shade)
        base = _physical(terms, history, trained, actual_kw)
    rows = base.is_lit & np.isfinite(actual_kw)
    if days:
        rows &= terms.day > terms.day[usable][0]  # on the first day no scale was known
    error = (actual_kw - base.power_kw)[rows] / base.size_kw[rows]
    lesson = Lesson(base.features[rows], error, terms.day[rows], terms.elevation_deg[rows])
    learnt = learn(lesson, correct=correct and model is Model.BEST)
    return replace(
        trained, trial_ratio=learnt.trial_ratio, _correction=learnt.correction, _band=learnt.band
    )


def predict_terms(
    terms: Terms, trained: Trained, actual_kw: Floats, first_day: int, last_day: int
) -> pd.DataFrame:
    """Those days, by ordinal. Each draws on the actuals known at its own issue, and no later."""
    history = History.of(terms)
    base = _physical(terms, history, trained, actual_kw)
    lit = base.is_lit & (first_day - FOLLOWED_DAYS <= terms.day) & (terms.day <= last_day)
    features, size_kw = base.features[lit], base.size_kw[lit]
    power_kw, lost_kw = base.power_kw.copy(), base.snow_free_kw - base.power_kw
    if trained._correction is not None:
        most_kw = np.maximum(_MOST_OF_SIZE * size_kw, power_kw[lit])
        change_kw = size_kw * trained._correction.predict(features)[:, 0]
        power_kw[lit] = np.clip(power_kw[lit] + change_kw, 0, most_kw)

    below_kw, above_kw = np.zeros((2, len(power_kw)))
    if trained._band is not None:
        reach = learnt_reach(trained._band, features, terms.elevation_deg[lit])
        below_kw[lit], above_kw[lit] = reach * size_kw
    else:
        reach_kw = default_reach_kw(base.snow_free_kw[lit], size_kw, terms.elevation_deg[lit])
        below_kw[lit], above_kw[lit] = -reach_kw, np.maximum(reach_kw, lost_kw[lit])
    daylight = terms.elevation_deg > 0
    is_unseen = lit & daylight & (terms.day >= trained._first_unseen_day)
    error_kw = np.where(is_unseen, actual_kw - power_kw, np.nan)
    below_kw, above_kw = followed(history, below_kw.clip(max=0), above_kw.clip(0), error_kw)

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


def _fit_snow(terms: Terms, history: History, actual_kw: Floats) -> Snow:
    model_kw = terms.power_kw(Snow())
    lasting = lasting_scale(terms, history, model_kw, actual_kw)
    scale = recent_scale(terms, history, model_kw, actual_kw, lasting)
    return fit_snow(terms, actual_kw, scale=scale[history.day])


def _physical(terms: Terms, history: History, trained: Trained, actual_kw: Floats) -> Physical:
    model_kw = terms.power_kw(trained.snow, trained.shade)
    if trained.model is Model.BEST:
        return physical(terms, history, model_kw, actual_kw, trained.scale)
    # Without actuals the scale stays as it was fitted.
    base = physical(terms, history, model_kw, np.full_like(model_kw, np.nan), trained.scale)
    shaded_kw = trained.scale * terms.power_kw(None, trained.shade)
    return replace(base, snow_free_kw=shaded_kw)
