"""Looking up a list's addresses: each district once, and GSI no more than once a second."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from pvdog.intake.fetching.models import Source, SourceName
from pvdog.intake.fetching.places import find_municipalities, find_places
from pvdog.intake.imports.models import Row
from weather.addresses import Place
from weather.stations import distance_km

_SPACING = timedelta(seconds=1)
_SAME_WEATHER_KM = 20  # about the distance between AMeDAS stations


class NotOurTurn(Exception):  # noqa: N818 (a wait, not an error)
    """The look-up has to wait, since GSI was asked less than a second ago."""


def look_up(row: Row) -> None:
    """Give the row its matches, and every row in the same district too."""
    places = _find(row.district) if row.district else []
    row.places = [[place.title, place.latitude, place.longitude] for place in places]
    Row.unscoped.filter(upload=row.upload_id, district=row.district).update(places=row.places)


def sure_match(row: Row) -> Place | None:
    """The best match, unless a namesake far away could be meant as well."""
    best, *others = (Place(*place) for place in row.places or [])
    is_alone = all(
        distance_km(best.latitude, best.longitude, other.latitude, other.longitude)
        < _SAME_WEATHER_KM
        for other in others
    )
    return best if is_alone or row.district.startswith(best.title) else None


def _find(district: str) -> list[Place]:
    if settings.PVDOG_SOURCES.offline:
        return find_places(district)
    source, _created = Source.objects.get_or_create(name=SourceName.GSI)
    now = timezone.now()
    if Source.objects.filter(pk=source.pk, next_try_at__lte=now).update(next_try_at=now + _SPACING):
        return find_places(district)
    if not source.failures:
        raise NotOurTurn
    # GSI is being left alone after a failure, which can last an hour.
    return find_municipalities(district)
