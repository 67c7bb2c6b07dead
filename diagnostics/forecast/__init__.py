"""Tomorrow's output, half hour by half hour, for a roof or a whole region."""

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
