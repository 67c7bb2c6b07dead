from django.apps import AppConfig


class DailyConfig(AppConfig):
    name = "pvdog.methods.daily"

    def ready(self) -> None:
        from pvdog.base.alerts.models import show_as_alarm
        from pvdog.methods.daily import receivers  # noqa: F401
        from pvdog.methods.daily.models import Kind

        for kind in Kind:
            show_as_alarm(kind.alert_kind, kind.label, page="daily")
