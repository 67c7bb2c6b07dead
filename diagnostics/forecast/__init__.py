"""Day-ahead forecasts of PV output, by half hour, for a roof or a whole region.

All three models scale one physical model (`plants`). `plain` fits one scale by least squares, and
`published` is Sasaki and Ueda's method. `best` is ours:

    power = s·model + size·trees(features)        size ≈ s·capacity
    s = (Σ w·actual + h·prior) / (Σ w·model + h)

`model` includes our snow model (`diagnostics.snow`). The scale s follows recent output, in hours at
full power: the weight w decays with age and is small under snow, and the prior is the long-term
scale, worth h hours (`_scale`). The trees are fitted to the remaining error, and are used only if
they lower the RMSE of held-out days (`_correction`). `_band` gives the 10-90% band.

References
----------
Sasaki and Ueda (2020), "Power forecast of regional large-scale photovoltaics by SV method model
with snow loss": "the paper" in this package.
Geurts, Ernst and Wehenkel (2006), "Extremely randomized trees", Machine Learning 63(1).
"""

from diagnostics.forecast._actuals import Actuals, issue_time
from diagnostics.forecast._engine import (
    HISTORY_DAYS,
    TRAINING_DAYS,
    DayForecast,
    fit,
    forecast_day,
    replay,
    weather_days,
)
from diagnostics.forecast._score import Score, score
from diagnostics.forecast._trained import MODEL_VERSION, Model, Trained
from diagnostics.forecast.plants import Site

__all__ = [
    "HISTORY_DAYS",
    "MODEL_VERSION",
    "TRAINING_DAYS",
    "Actuals",
    "DayForecast",
    "Model",
    "Score",
    "Site",
    "Trained",
    "fit",
    "forecast_day",
    "issue_time",
    "replay",
    "score",
    "weather_days",
]
