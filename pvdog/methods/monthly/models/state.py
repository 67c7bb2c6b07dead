from django.db import models
from django.utils.translation import gettext_lazy as _


class SystemState(models.IntegerChoices):
    """A system's state by the monthly check, worst first. The gaps leave room for new states."""

    ALARM = 10, _("Alarm")
    WATCH = 20, _("Watch")
    UNKNOWN = 30, _("Cannot judge")
    SUSPECT = 35, _("Weather suspect")
    NO_READING = 40, _("No reading yet")
    WAITING = 50, _("Waiting for weather")
    SNOW = 55, _("Snow")
    SHADE = 56, _("Seasonal shade")
    NORMAL = 60, _("Normal")
    PAUSED = 90, _("Paused")  # only in rows that release 0.1.0 left

    @property
    def slug(self) -> str:
        return self.name.lower()
