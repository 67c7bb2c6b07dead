from django.apps import AppConfig


class InspectionsConfig(AppConfig):
    name = "pvdog.methods.inspections"

    def ready(self) -> None:
        from pvdog.base.alerts.models import show_as_alarm
        from pvdog.methods.inspections.models import ALERT_KIND, ALERT_LABEL

        show_as_alarm(ALERT_KIND, ALERT_LABEL, page="inspections", is_safety=True)
