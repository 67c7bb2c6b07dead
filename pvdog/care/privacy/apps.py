from django.apps import AppConfig


class PrivacyConfig(AppConfig):
    name = "pvdog.care.privacy"

    def ready(self) -> None:
        from pvdog.care.privacy import audit

        audit.connect()
