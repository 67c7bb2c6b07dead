from django.apps import AppConfig


class StringsConfig(AppConfig):
    name = "pvdog.methods.strings"

    def ready(self) -> None:
        from pvdog.base.alerts.models import show_as_alarm
        from pvdog.methods.strings import receivers  # noqa: F401
        from pvdog.methods.strings.models import ALERT_KIND, ALERT_LABEL

        show_as_alarm(ALERT_KIND, ALERT_LABEL, page="strings")
