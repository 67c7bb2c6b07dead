"""The handler of a region's plant list: a customer list, of which place and equipment count.

The region is saved with its list. Until then `choices` holds the fields of the region's form.
"""

from functools import cache

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from pvdog.formats.fleet_sheet import may_count_from_north, read_fleet
from pvdog.intake.fetching.places import find_municipalities
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Row, Stage, Upload
from pvdog.methods.forecasts.models import Plant, Region
from pvdog.methods.forecasts.plants import save_region
from pvdog.web.imports.fleet.entry import SheetEntry
from weather.addresses import district

_MOST_PROBLEMS = 10
_IGNORED = ("name", "reference", "owner_")
REGION_FIELDS = ["name", "scope", "learns"]


def read(upload: Upload) -> None:
    plants = _read_plants(upload)
    region = region_of(upload) if upload.region_id else Region(operator=upload.operator)
    for name in REGION_FIELDS:
        setattr(region, name, upload.choices[name])
    with transaction.atomic():
        save_region(region, plants=plants)
        uploads.end(upload, Stage.SAVED, region_id=region.pk)


def region_of(upload: Upload) -> Region:
    if region := Region.objects.of(upload.operator).filter(pk__in=[upload.region_id]).first():
        return region
    raise ValidationError(_("The region has been deleted. Nothing was saved."))


def _read_plants(upload: Upload) -> list[Plant]:
    """Read all the plants, or refuse the list: missing plants would make the forecast too low."""
    name = upload.filename
    sheet = read_fleet(uploads.content(upload), name)
    is_unsaid = upload.choices["zero_is_north"] is None
    if is_unsaid and any(map(may_count_from_north, sheet.rows.values())):
        question = _("Some directions are over 90°. Say where 0° is, and choose the file again.")
        raise ValidationError(question)
    upload.found = {"titles": sheet.titles}  # `SheetEntry` names columns by them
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
        raise ValidationError(problems[:_MOST_PROBLEMS])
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
