from django.apps import AppConfig


class VendorsConfig(AppConfig):
    name = "pvdog.care.vendors"

    def ready(self) -> None:
        from pvdog.care.vendors import receivers  # noqa: F401
