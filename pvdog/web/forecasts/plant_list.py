"""Reading a region's plant list: a customer list, of which only place and equipment count."""

from functools import cache

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import Operator
from pvdog.formats.fleet_sheet import may_count_from_north, read_fleet
from pvdog.intake.fetching.places import find_municipalities
from pvdog.intake.imports.models import Row, Upload
from pvdog.methods.forecasts.models import Plant
from pvdog.web.imports.fleet.entry import SheetEntry
from weather.addresses import district

_MOST_PROBLEMS = 10
_IGNORED = ("name", "reference", "owner_")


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
        entry = SheetEntry(upload, row, None)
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


def _plant(entry: SheetEntry) -> Plant:
    system, equipment = entry.system, entry.equipment
    return Plant(
        latitude=system.latitude,
        longitude=system.longitude,
        started_on=system.started_on,
        pcs_kw=equipment.pcs_kw,
        arrays=[[a.kw, a.tilt_deg, a.azimuth_deg, a.cell, a.mounting] for a in equipment.arrays],
    )
