from datetime import date, datetime, timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pvdog.stations.models import Station

_FIRST_BACKOFF = timedelta(minutes=1)
_MOST_DOUBLINGS = 6  # about an hour


class Health(models.Model):
    """How requests have gone, and when the next may be made."""

    next_try_at = models.DateTimeField(default=timezone.now)
    failures = models.PositiveIntegerField(default=0)  # in a row
    failing_since = models.DateTimeField(null=True)
    last_success_at = models.DateTimeField(null=True)
    last_error = models.CharField(max_length=200, blank=True)
    last_error_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    def succeeded(self, now: datetime) -> None:
        self.failures, self.failing_since, self.last_success_at = 0, None, now

    def failed(self, error: Exception, now: datetime) -> None:
        asked_wait = timedelta(seconds=getattr(error, "retry_after_s", None) or 0)
        self.next_try_at = now + max(
            _FIRST_BACKOFF * 2 ** min(self.failures, _MOST_DOUBLINGS), asked_wait
        )
        self.failures += 1
        self.failing_since = self.failing_since or now
        self.note(error, now)

    def note(self, error: Exception, now: datetime) -> None:
        self.last_error, self.last_error_at = str(error).replace("\0", "")[:200], now


class SourceName(models.TextChoices):
    JMA = "jma", _("Japan Meteorological Agency")
    OPEN_METEO = "open-meteo", "Open-Meteo"
    GSI = "gsi", _("GSI address search")


class Source(Health):
    """An outside service. All workers share this row, and take turns through `next_try_at`."""

    name = models.CharField(max_length=20, choices=SourceName, primary_key=True)
    memory = models.JSONField(default=dict)  # what the next turn needs, such as cookies

    def __str__(self) -> str:
        return self.get_name_display()


class Product(models.TextChoices):
    OBSERVATIONS = "observations"
    SATELLITE = "satellite"
    FORECAST = "forecast"


class Feed(Health):
    """One station's product: the days wanted, and the unbroken run of days fetched so far."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="feeds")
    product = models.CharField(max_length=20, choices=Product)
    wanted_from = models.DateField()
    wanted_through = models.DateField()  # date.max while a system uses the station
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    revise_from = models.DateField(null=True)  # days from here on are being fetched again
    use_pages_until = models.DateTimeField(null=True)  # set when JMA's download refuses

    class Meta:
        constraints = [models.UniqueConstraint(name="one_feed", fields=["station", "product"])]

    def __str__(self) -> str:
        return f"{self.station} {self.product}"

    def obtainable(self, start: date, end: date) -> tuple[date, date]:
        """The part of a period in which the station was open. It may end before it starts."""
        station = self.station
        return max(start, station.opened_on or date.min), min(end, station.closed_on or date.max)

    def lacks(self, start: date, end: date) -> bool:
        start, end = self.obtainable(start, end)
        return start <= end and not (
            self.first_day and self.last_day and self.first_day <= start and end <= self.last_day
        )


class Forecast(models.Model):
    """A weather forecast as it was received, packed like a `WeatherMonth` of the month of issue."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    provider = models.CharField(max_length=40)
    issued_at = models.DateTimeField()  # providers do not give the model's own run time
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["station", "issued_at"])]

    def __str__(self) -> str:
        return f"{self.station} {self.issued_at}"
