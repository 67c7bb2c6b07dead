"""The state of fetching: sources, feeds and stored weather forecasts."""

from datetime import date, datetime, timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.tenancy import GuardedModel
from pvdog.base.stations.models import Station
from pvdog.sources import errors

_FIRST_BACKOFF = timedelta(minutes=1)
_MOST_DOUBLINGS = 6  # about an hour


class Failure(models.TextChoices):
    """How a request failed, in words for the operator."""

    RATE_LIMITED = "rate_limited", _("The service asked us to wait before the next request.")
    BUSY = "busy", _("The service was busy or out of order, or could not be reached.")
    TOO_LARGE = "too_large", _("The service found the request too large.")
    REFUSED = "refused", _("The service refused the request. Its pages may have changed.")
    BAD_REPLY = "bad_reply", _("The reply could not be read. Its layout may have changed.")
    OTHER = "other", _("An unexpected error occurred on our side.")

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        kinds = {
            errors.RateLimited: cls.RATE_LIMITED,
            errors.Busy: cls.BUSY,
            errors.TooLarge: cls.TOO_LARGE,
            errors.Refused: cls.REFUSED,
            errors.BadReply: cls.BAD_REPLY,
        }
        return next((own for kind, own in kinds.items() if isinstance(error, kind)), cls.OTHER)


def backoff(failures: int) -> timedelta:
    return _FIRST_BACKOFF * (1 << min(failures - 1, _MOST_DOUBLINGS))


class Health(models.Model):
    """The record of recent failures, and the time of the next request."""

    next_try_at = models.DateTimeField(default=timezone.now)
    failures = models.PositiveIntegerField(default=0)  # in a row
    failing_since = models.DateTimeField(null=True)
    last_success_at = models.DateTimeField(null=True)
    last_error = models.CharField(max_length=200, blank=True)
    last_failure = models.CharField(
        max_length=20, choices=Failure, blank=True, default="", db_default=""
    )
    last_error_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    def succeeded(self, now: datetime) -> None:
        self.failures, self.failing_since, self.last_success_at = 0, None, now

    def failed(self, error: Exception, now: datetime) -> None:
        asked_wait = timedelta(seconds=getattr(error, "retry_after_s", None) or 0)
        self.count_failure(error, now)
        self.next_try_at = now + max(backoff(self.failures), asked_wait)

    def count_failure(self, error: Exception, now: datetime) -> None:
        """Count a failure without delaying the next request."""
        self.failures += 1
        self.failing_since = self.failing_since or now
        self.note(error, now)

    def note(self, error: Exception, now: datetime) -> None:
        self.last_error, self.last_error_at = str(error).replace("\0", "")[:200], now
        self.last_failure = Failure.of(error)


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


class Feed(Health, GuardedModel):
    """The fetching of one product for one station: the days wanted and those fetched so far."""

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
        """Clip a period to the station's open days. The result may end before it starts."""
        station = self.station
        return max(start, station.opened_on or date.min), min(end, station.closed_on or date.max)

    def lacks(self, start: date, end: date) -> bool:
        start, end = self.obtainable(start, end)
        return start <= end and not (
            self.first_day and self.last_day and self.first_day <= start and end <= self.last_day
        )


class WeatherForecast(GuardedModel):
    """A weather forecast as it was received, packed like a `WeatherMonth` of the month of issue."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="+")
    provider = models.CharField(max_length=40)
    issued_at = models.DateTimeField()  # providers do not give the model's own run time
    format_version = models.PositiveSmallIntegerField()
    packed = models.BinaryField()

    class Meta:
        db_table = "fetching_forecast"
        indexes = [models.Index(fields=["station", "issued_at"])]

    def __str__(self) -> str:
        return f"{self.station} {self.issued_at}"
