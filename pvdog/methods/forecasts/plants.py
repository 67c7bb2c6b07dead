"""Saving a region and its plants, and giving the plants their stations."""

from collections.abc import Sequence
from functools import cache

from django.db import transaction

from pvdog.base.fleet.models import STATION_FIELDS, System
from pvdog.base.stations.changes import StationsChanged
from pvdog.intake.fetching.station_choice import Chooser
from pvdog.methods.forecasts.due import request_run
from pvdog.methods.forecasts.models import Plant, Region, Scope

_SAME_STATIONS_DECIMALS = 2  # about 1 km


@transaction.atomic
def save_region(
    region: Region, chosen: Sequence[System] = (), plants: Sequence[Plant] | None = None
) -> None:
    """Save a region and request its run. Without `plants`, its plant list is kept."""
    region.save(update_fields=None if region._state.adding else ["name", "scope", "learns"])
    region.chosen.set(chosen if region.scope == Scope.CHOSEN else [])
    if plants or region.scope != Scope.LIST:
        region.plants.all().delete()
    if plants and region.scope == Scope.LIST:
        choose_stations(region, plants)
        Plant.unscoped.bulk_create(plants)
    request_run(Region.unscoped.filter(pk=region.pk))


def choose_stations(region: Region, plants: Sequence[Plant]) -> None:
    """Set each plant's stations as for a system, without saving."""
    chooser = Chooser(region.operator_id)
    choose = cache(lambda north, east: chooser.choose(System(latitude=north, longitude=east)))
    for plant in plants:
        chosen = choose(
            *(round(deg, _SAME_STATIONS_DECIMALS) for deg in (plant.latitude, plant.longitude))
        )
        plant.region = region
        for element, field in STATION_FIELDS.items():
            setattr(plant, field, chosen.get(element))


def save_stations(plants: Sequence[Plant]) -> None:
    Plant.unscoped.bulk_create(
        plants,
        update_conflicts=True,
        update_fields=list(STATION_FIELDS.values()),
        unique_fields=["id"],
    )


def on_stations_changed(change: StationsChanged) -> None:
    """Give listed plants the best stations. Unlike systems, they have no past verdicts to keep."""
    regions = Region.objects.of(change.operator) if change.operator else Region.unscoped
    for region in regions.filter(scope=Scope.LIST):
        own = list(region.plants.all())
        choose_stations(region, own)
        save_stations(own)
