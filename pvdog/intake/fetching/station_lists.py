"""Keeping JMA's station lists fresh: the AMeDAS table, and each area's list of download ids.

Each list has its own record in the source's memory, so one that fails holds up no other, and no
weather.
"""

import logging
from datetime import datetime, timedelta
from typing import Any

from django.db.models.functions import Round

from pvdog.base.fleet.models import kinds_of_place
from pvdog.base.stations.catalogue import import_stations, jma_stations
from pvdog.base.stations.changes import StationsChanged
from pvdog.base.work import Follow
from pvdog.intake.fetching import demand
from pvdog.intake.fetching.models import Source, backoff
from pvdog.sources.area_lists import AreaLists
from pvdog.sources.errors import RateLimited, SourceError
from pvdog.sources.jma import Jma
from weather.areas import AREAS, areas_near
from weather.stations import StationInfo

_log = logging.getLogger(__name__)

_AMEDAS = "amedas"  # the other lists are named by their area's number
LISTS = (_AMEDAS, *map(str, AREAS))
_LIFETIME = timedelta(days=30)
_UNHURRIED_RETRY = timedelta(days=1)  # for a failed list that no system waits for


def fetch_urgent(jma: Jma, source: Source, now: datetime, follow: Follow) -> bool:
    """Fetch an untried list that systems wait for. Return whether there was one.

    These go before weather, since a system keeps the station whose weather it first gets.
    """
    untried = [name for name in LISTS if name not in _records(source)]
    urgent = [name for name in _awaited() if name in untried] if untried else []
    return bool(urgent) and _fetch(jma, source, urgent[0], now, follow)


def fetch_due(jma: Jma, source: Source, now: datetime, follow: Follow) -> bool:
    """Fetch a list that is untried, old, or due another try. Returns whether there was one."""
    records = _records(source)

    def is_due(name: str, *, is_awaited: bool) -> bool:
        if name not in records:
            return True
        wait = _LIFETIME
        if failures := records[name]["failures"]:
            wait = backoff(failures) if is_awaited else _UNHURRIED_RETRY
        return now >= datetime.fromisoformat(records[name]["tried_at"]) + wait

    due = [name for name in _awaited() if is_due(name, is_awaited=True)] if failed(source) else []
    due += [name for name in LISTS if is_due(name, is_awaited=False)]
    return bool(due) and _fetch(jma, source, due[0], now, follow)


def failed(source: Source) -> set[str]:
    """The lists whose last try failed."""
    return {name for name, record in _records(source).items() if record["failures"]}


def listed_areas() -> set[int | None]:
    """The areas whose stations have their download ids."""
    return set(jma_stations().exclude(download_id="").values_list("area_number", flat=True))


def _awaited() -> list[str]:
    """The unfetched lists that may hold the best stations of some system or plant."""
    listed = listed_areas()
    if listed.issuperset(AREAS):
        return []
    places = (
        place
        for model in kinds_of_place()
        for place in model._base_manager.exclude(station__is_simulated=True)
        .order_by()
        .values_list(_tenths("latitude"), _tenths("longitude"))
        .distinct()
    )
    areas = dict.fromkeys(area for place in places for area in areas_near(*place))
    unlisted = [str(area) for area in areas if area not in listed]
    return [_AMEDAS, *unlisted] if unlisted else []


def _tenths(field: str) -> Round:
    return Round(field, 1)


def _fetch(jma: Jma, source: Source, name: str, now: datetime, follow: Follow) -> bool:
    records, failures = _records(source), 0
    try:
        stations = jma.amedas_stations() if name == _AMEDAS else _area_stations(jma, source, name)
    except SourceError as error:
        if isinstance(error, RateLimited) and name != _AMEDAS:  # that table is on another server
            raise
        _log.warning("JMA's station list %s failed: %r", name, error)
        failures = records.get(name, {}).get("failures", 0) + 1
        # Once JMA has answered, a list that fails is no outage of all JMA.
        (source.note if source.last_success_at else source.count_failure)(error, now)
    else:
        source.succeeded(now)
        source.save(update_fields=["failures", "failing_since", "last_success_at"])  # for Chooser
        import_stations(stations)
        follow(StationsChanged(None))
        demand.release_unused()  # systems may have moved to better stations
    records[name] = {"tried_at": now.isoformat(), "failures": failures}
    return True


def _area_stations(jma: Jma, source: Source, name: str) -> list[StationInfo]:
    lists = AreaLists(jma, source.memory.get("pages_list_first", False))
    stations = lists.stations(int(name))
    source.memory["pages_list_first"] = lists.pages_first
    return [station for station in stations if station.area_number == int(name)]


def _records(source: Source) -> dict[str, dict[str, Any]]:
    records: dict[str, dict[str, Any]] = source.memory.setdefault("lists", {})
    return records
