from django.apps import AppConfig


class FleetConfig(AppConfig):
    name = "pvdog.fleet"

    def ready(self) -> None:
        from pvdog.fleet import receivers  # noqa: F401
