"""The address search of the Geospatial Information Authority of Japan."""

from difflib import SequenceMatcher
from typing import Any

from pvdog.formats.cells import clean
from pvdog.sources._http import reading, request
from pvdog.sources.config import Config
from weather.addresses import Place, district

_WITHIN_S = 5.0  # someone is waiting at a form
_MOST_PLACES = 5
_MOST_CHARACTERS = 100


def geocode(config: Config, address: str) -> list[Place]:
    """Up to five matches, best first. Show them: nonsense can match some other town."""
    query = district(address)[:_MOST_CHARACTERS]
    if not query:
        return []
    url = f"{config.gsi_url}/address-search/AddressSearch"
    features = request(config, "GSI", url, within_s=_WITHIN_S, query={"q": query}).json("GSI")
    with reading("GSI"):
        if not isinstance(features, list):
            raise ValueError("it is not a list of places")
        places = list(dict.fromkeys(map(_place, features)))
    # GSI promises no order, so the title most like the address goes first.
    places.sort(key=lambda place: -SequenceMatcher(None, query, place.title).ratio())
    return places[:_MOST_PLACES]


def _place(feature: Any) -> Place:
    try:
        longitude, latitude = map(float, feature["geometry"]["coordinates"])
        title = clean(feature["properties"]["title"])[:_MOST_CHARACTERS]
    except (AttributeError, LookupError, TypeError):
        raise ValueError("a place lacks its title or position") from None
    if not (title and title.isprintable() and abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("a place's title or position is impossible")
    return Place(title, latitude, longitude)
