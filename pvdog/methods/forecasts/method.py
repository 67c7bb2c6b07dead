"""The declaration of the regional forecast. It has no findings about single systems."""

from pvdog.methods.forecasts import due, mails, plants, runs
from pvdog.methods.method import Method

FORECASTS = Method(
    work=[runs.WORK],
    composers=mails.COMPOSERS,
    on_weather_changed=due.on_weather_changed,
    on_stations_changed=plants.on_stations_changed,
    on_output_changed=due.on_output_changed,
)
