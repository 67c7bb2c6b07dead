"""A region's plant list: read like a customer list, of which only place and equipment count."""

from collections.abc import Sequence
from functools import cache

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import STATION_FIELDS, System
from pvdog.formats.fleet_sheet import may_count_from_north, read_fleet
from pvdog.intake.fetching.places import find_municipalities
from pvdog.intake.fetching.station_choice import Chooser
from pvdog.intake.imports.models import Row, Upload
from pvdog.methods.forecasts.due import request_run
from pvdog.methods.forecasts.models import Plant, Region, Scope
from pvdog.web.imports.fleet.entry import Entry
from weather.addresses import district

_MOST_PROBLEMS = 10
_IGNORED = ("name", "reference", "owner_")
_SAME_STATIONS_DECIMALS = 2  # about 1 km


def read_plants(
    operator: Operator, data: bytes, name: str, *, zero_is_north: bool | None
) -> list[Plant]:
    """All of them or none, since a region without some of its plants would be wrong unseen."""
    sheet = read_fleet(data, name)
    if zero_is_north is None and any(map(may_count_from_north, sheet.rows.values())):
        question = _("Some directions are over 90°. Say where 0° is, and choose the file again.")
        raise ValidationError({"zero_is_north": question})
    upload = Upload(
        operator=operator, found={"titles": sheet.titles}, choices={"zero_is_north": zero_is_north}
    )
    find = cache(find_municipalities)
    plants, problems = [], []
    for number, cells in sheet.rows.items():
        own = {
            k: text for k, text in cells.items() if k[0].isalpha() and not k.startswith(_IGNORED)
        }
        row = Row(cells=own | {"name": str(number)}, district=district(own.get("address", "")))
        if row.district:
            row.places = [[p.title, p.latitude, p.longitude] for p in find(row.district)]
        entry = Entry(upload, row, None)
        problems += [
            _("%(file)s, row %(row)s: %(cause)s")
            % {"file": name, "row": number, "cause": f"{column}: {problem}"}
            for column, problem in entry.problems
        ]
        if len(problems) >= _MOST_PROBLEMS:
            break
        plants.append(_plant(entry))
    if problems:
        raise ValidationError({"file": problems[:_MOST_PROBLEMS]})
    return plants


@transaction.atomic
def save_region(
    region: Region, chosen: Sequence[System] = (), plants: Sequence[Plant] | None = None
) -> None:
    """Without `plants`, a list stays as it is. Forecasts already issued never change."""
    region.save(update_fields=None if region._state.adding else ["name", "scope", "learns"])
    region.chosen.set(chosen if region.scope == Scope.CHOSEN else [])
    if plants or region.scope != Scope.LIST:
        region.plants.all().delete()
    if plants and region.scope == Scope.LIST:
        choose_stations(region, plants)
        Plant.objects.bulk_create(plants)
    request_run(Region.unscoped.filter(pk=region.pk))


def choose_stations(region: Region, plants: Sequence[Plant]) -> None:
    """As for systems. Nothing is saved."""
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
    Plant.objects.bulk_create(
        plants,
        update_conflicts=True,
        update_fields=list(STATION_FIELDS.values()),
        unique_fields=["id"],
    )


def _plant(entry: Entry) -> Plant:
    system, equipment = entry.system, entry.equipment
    return Plant(
        latitude=system.latitude,
        longitude=system.longitude,
        started_on=system.started_on,
        pcs_kw=equipment.pcs_kw,
        arrays=[[a.kw, a.tilt_deg, a.azimuth_deg, a.cell, a.mounting] for a in equipment.arrays],
    )
