"""One small request to each source, to see which of them answer."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from pvdog.sources.config import Config
from pvdog.sources.errors import BadReply, SourceError
from pvdog.sources.gsi import geocode
from pvdog.sources.hours import yesterday
from pvdog.sources.jma import Jma
from pvdog.sources.open_meteo import OpenMeteo
from weather.observations import Observations
from weather.stations import StationInfo

_TOKYO = StationInfo("東京", 35.6917, 139.75, download_id="s47662", area_number=44)
_ADDRESS = "東京都千代田区"
_WAYS_TO_IDS = {"jma_station_pages", "jma_table_stations"}
_WAYS_TO_HOURS = {"jma_download", "jma_table_pages"}


@dataclass(frozen=True)
class Finding:
    source: str
    status: Literal["ok", "failed", "off"]
    detail: str


def probe(config: Config) -> Iterator[Finding]:
    """A finding per source, as each comes in."""
    day = yesterday() - timedelta(days=1)  # yesterday's may not be out yet
    where = (_TOKYO.latitude, _TOKYO.longitude)
    offline = "PVDOG_OFFLINE is set." if config.offline else ""
    unaccepted = "" if config.open_meteo else "PVDOG_OPEN_METEO is not non-commercial or paid."
    meteo, no_meteo = OpenMeteo(config), offline or unaccepted
    with Jma(config) as jma:
        yield _try("jma_download", offline, lambda: _hours(jma.download([_TOKYO], day, day)[0]))
        yield _try("jma_table_pages", offline, lambda: _hours(jma.table_page(_TOKYO, day)))
        yield _try("jma_station_list", offline, lambda: f"{len(jma.amedas_stations())} stations.")
        yield _try(
            "jma_station_pages", offline, lambda: f"{len(jma.area_stations(44))} stations in Tokyo."
        )
        yield _try(
            "jma_table_stations",
            offline,
            lambda: f"{len(jma.table_page_stations(44))} stations in Tokyo.",
        )
    yield _try("gsi", offline, lambda: _match(config))
    yield _try("open_meteo_satellite", no_meteo, lambda: _hours(meteo.observed(*where, day, day)))
    yield _try("open_meteo_forecast", no_meteo, lambda: _hours(meteo.forecast(*where)))


def can_fetch_weather(findings: Iterable[Finding]) -> bool:
    """Whether one way to the stations' ids answered, and one way to their hours."""
    working = {finding.source for finding in findings if finding.status == "ok"}
    return all(working & ways for ways in (_WAYS_TO_IDS, _WAYS_TO_HOURS))


def _try(source: str, off_because: str, ask: Callable[[], str]) -> Finding:
    if off_because:
        return Finding(source, "off", off_because)
    try:
        return Finding(source, "ok", ask())
    except SourceError as error:
        return Finding(source, "failed", str(error))


def _hours(item: Observations) -> str:
    if not item.has("ghi_w_m2"):
        raise BadReply("The reply has no irradiance for Tokyo.")
    return f"{item.frame['ghi_w_m2'].count()} hours of irradiance for Tokyo."


def _match(config: Config) -> str:
    if not (places := geocode(config, _ADDRESS)):
        raise BadReply(f"GSI found no match for {_ADDRESS}.")
    return f"Found {places[0].title}."
