from django.apps import AppConfig


class StringsConfig(AppConfig):
    name = "pvdog.strings"

    def ready(self) -> None:
        from pvdog.alerts.models import show_as_alarm
        from pvdog.strings import receivers  # noqa: F401
        from pvdog.strings.models import ALERT_KIND, ALERT_LABEL

        show_as_alarm(ALERT_KIND, ALERT_LABEL, page="strings")
