from django.apps import AppConfig


class InspectionsConfig(AppConfig):
    name = "pvdog.inspections"

    def ready(self) -> None:
        from pvdog.alerts.models import show_as_alarm
        from pvdog.inspections.models import ALERT_KIND, ALERT_LABEL

        show_as_alarm(ALERT_KIND, ALERT_LABEL, page="inspections", is_safety=True)
