"""Judge each monthly reading against the system's own history, and name the likely cause.

The index (actual over expected energy) is tracked by a multi-hypothesis Kalman filter. For period
k, Δt years after the one before:

    y = log(index / allowance)           allowance: what snow and curtailment explain
    y = level + season·months + weather_error + loss + outlier + ε

    level[k]         = level[k-1] + ageing·Δt + random walk
    loss[k]          = loss[k-1] + rate·Δt
    weather_error[k] = exp(-Δt/τ)·weather_error[k-1] + noise

`season` holds a value for each calendar month, and `months` the period's share of days in each. A
hypothesis is one prior shape of the season (`_seasons`) and one sequence of events (`_events`): a
sudden loss, a decline, an outlier, a rise or a repair. Each has its own Kalman filter and its own
estimate of ε's variance. With the filter's innovation e and its variance S, Bayes' rule gives

    weight ∝ parent's weight · P(event) · StudentT(e / √S) / √S

and the likeliest few of each kind and shape are kept (`_hypotheses`). The baseline is the weighted
prediction of level + season. It leaves out the loss, so a fault never becomes normal.

The neighbours then move the baseline (`_neighbours`), and a CUSUM judges the period against it
(`_watch`). A status uses no later period. Causes use all periods (`_smoothing`, `_causes`).

References
----------
Kalman (1960), "A new approach to linear filtering and prediction problems", Journal of Basic
Engineering 82(1).
Harrison and Stevens (1976), "Bayesian forecasting", Journal of the Royal Statistical Society B
38(3): multi-process models.
Page (1954), "Continuous inspection schemes", Biometrika 41(1/2).
Reid (1979), "An algorithm for tracking multiple targets", IEEE Transactions on Automatic Control
24(6): branching and pruning of hypotheses.
"""

from diagnostics.history._engine import MODEL_VERSION, explain, explain_fleet, outlooks, surprise
from diagnostics.history._meter_day import daily_expected_kwh, suggest_meter_day, suggest_meter_days
from diagnostics.history._neighbours import (
    MIN_NEIGHBOURS,
    is_shared_drop,
    neighbour_surprise,
    tells_of_weather,
)
from diagnostics.history._together import explain_together
from diagnostics.history._types import Cause, Finding, History, Period, Slip

__all__ = [
    "MIN_NEIGHBOURS",
    "MODEL_VERSION",
    "Cause",
    "Finding",
    "History",
    "Period",
    "Slip",
    "daily_expected_kwh",
    "explain",
    "explain_fleet",
    "explain_together",
    "is_shared_drop",
    "neighbour_surprise",
    "outlooks",
    "suggest_meter_day",
    "suggest_meter_days",
    "surprise",
    "tells_of_weather",
]
