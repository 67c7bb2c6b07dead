from django.apps import AppConfig
from django.core import checks


class HostingConfig(AppConfig):
    name = "pvdog.ops.hosting"

    def ready(self) -> None:
        from pvdog import celery  # noqa: F401
        from pvdog.ops.hosting import safety, workers  # noqa: F401

        checks.register(safety.check_settings, checks.Tags.security, deploy=True)
