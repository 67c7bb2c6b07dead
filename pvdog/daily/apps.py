from django.apps import AppConfig


class DailyConfig(AppConfig):
    name = "pvdog.daily"

    def ready(self) -> None:
        from pvdog.alerts.models import show_as_alarm
        from pvdog.daily import receivers  # noqa: F401
        from pvdog.daily.models import Kind

        for kind in Kind:
            show_as_alarm(kind.alert_kind, kind.label, page="daily")
