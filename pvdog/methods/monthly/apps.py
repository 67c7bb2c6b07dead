from django.apps import AppConfig


class MonthlyConfig(AppConfig):
    name = "pvdog.methods.monthly"

    def ready(self) -> None:
        from pvdog.methods.monthly import receivers  # noqa: F401
