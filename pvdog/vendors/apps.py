from django.apps import AppConfig


class VendorsConfig(AppConfig):
    name = "pvdog.vendors"

    def ready(self) -> None:
        from pvdog.vendors import receivers  # noqa: F401
