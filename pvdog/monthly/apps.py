from django.apps import AppConfig


class MonthlyConfig(AppConfig):
    name = "pvdog.monthly"

    def ready(self) -> None:
        from pvdog.monthly import receivers  # noqa: F401
