from django.apps import AppConfig


class ForecastsConfig(AppConfig):
    name = "pvdog.forecasts"

    def ready(self) -> None:
        from pvdog.forecasts import receivers  # noqa: F401
