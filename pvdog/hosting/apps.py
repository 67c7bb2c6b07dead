from django.apps import AppConfig
from django.core import checks


class HostingConfig(AppConfig):
    name = "pvdog.hosting"

    def ready(self) -> None:
        from pvdog.hosting import safety, workers  # noqa: F401

        checks.register(safety.check_settings, checks.Tags.security, deploy=True)
