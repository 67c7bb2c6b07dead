from django.apps import AppConfig


class ForecastsConfig(AppConfig):
    name = "pvdog.methods.forecasts"

    def ready(self) -> None:
        from pvdog.methods.forecasts import receivers  # noqa: F401
