from django.apps import AppConfig


class PrivacyConfig(AppConfig):
    name = "pvdog.privacy"

    def ready(self) -> None:
        from pvdog.privacy import audit, receivers  # noqa: F401

        audit.connect()
