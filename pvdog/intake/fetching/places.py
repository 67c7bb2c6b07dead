"""From an address to candidate positions, for a person to confirm."""

from django.conf import settings
from django.utils import timezone

from pvdog.base.stations.models import Municipality
from pvdog.intake.fetching.models import Source, SourceName
from pvdog.intake.fetching.turns import save_health
from pvdog.sources.errors import SourceError
from pvdog.sources.gsi import geocode
from weather.addresses import Place, match_municipalities


def find_places(address: str) -> list[Place]:
    """Geocode with GSI, falling back to the imported municipalities."""
    if not address.strip():
        return []
    return _from_gsi(address) or find_municipalities(address)


def find_municipalities(address: str) -> list[Place]:
    rows = Municipality.objects.values_list("title", "latitude", "longitude")
    return match_municipalities(address, [Place(*row) for row in rows])


def _from_gsi(address: str) -> list[Place]:
    if settings.PVDOG_SOURCES.offline:
        return []
    source, _created = Source.objects.get_or_create(name=SourceName.GSI)
    try:
        places = geocode(settings.PVDOG_SOURCES, address)
    except SourceError as error:
        places = []
        source.failed(error, timezone.now())
    else:
        source.succeeded(timezone.now())
    save_health(source)
    return places
