from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class AlertsConfig(AppConfig):
    name = "pvdog.base.alerts"

    def ready(self) -> None:
        autodiscover_modules("mails")  # each app's composers
        autodiscover_modules("delivery")  # and its channels
