"""Merging twins: one station stored twice, once from each of JMA's tables.

Earlier releases made them where the tables name a station differently. The twin from the AMeDAS
table has no download id, so the systems that use it never get weather.
"""

from contextlib import suppress
from dataclasses import fields
from datetime import date

from django.db import IntegrityError, transaction
from django.db.models import ManyToOneRel

from pvdog.base.fleet.changes import SystemsChanged
from pvdog.base.fleet.models import System, uses_station
from pvdog.base.stations import store
from pvdog.base.stations.catalogue import jma_stations, update_station
from pvdog.base.stations.models import Station
from pvdog.base.work import Follow
from pvdog.intake.fetching.demand import want
from pvdog.intake.fetching.models import Feed, Product
from weather.station_matching import match_stations
from weather.stations import StationInfo


def merge_twins(follow: Follow) -> None:
    without_id = list(jma_stations().filter(download_id="").exclude(amedas_id=""))
    with_id = list(jma_stations().filter(amedas_id="").exclude(download_id=""))
    for twin_at, kept_at in match_stations(without_id, with_id).items():
        _merge(without_id[twin_at], with_id[kept_at], follow)


@transaction.atomic
def _merge(twin: Station, kept: Station, follow: Follow) -> None:
    """Give `kept` the twin's weather, demand, systems and whatever else refers to it."""
    follow(*store.move_weather(twin, kept))
    for feed in Feed.unscoped.filter(station=twin).exclude(wanted_through=date.min):
        want([kept], Product(feed.product), feed.wanted_from, feed.wanted_through)
    Feed.unscoped.filter(station=twin).delete()
    moved = tuple(System.unscoped.filter(uses_station(twin)).values_list("pk", flat=True))
    for relation in Station._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel):
            _repoint(relation, twin, kept)
    update_station(kept, {field.name: getattr(twin, field.name) for field in fields(StationInfo)})
    twin.delete()
    follow(SystemsChanged(moved, affects_output=True))


def _repoint(relation: ManyToOneRel, twin: Station, kept: Station) -> None:
    """Point the relation's rows at `kept`, except those that would duplicate one of its own."""
    model, name = relation.field.model, relation.field.name
    rows = model._base_manager.filter(**{name: twin})
    if relation.field.null:
        rows.update(**{name: kept})
        return
    for pk in list(rows.values_list("pk", flat=True)):
        with suppress(IntegrityError), transaction.atomic():
            rows.filter(pk=pk).update(**{name: kept})
