from django.apps import AppConfig


class FleetConfig(AppConfig):
    name = "pvdog.base.fleet"

    def ready(self) -> None:
        from pvdog.base.fleet import receivers  # noqa: F401
