"""The handler of a weather file. It is saved at once, unless a station has to be asked for.

`choices["stations"]` answers for each station in the file: with its `id`, or a new one's fields.
"""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from pvdog import actions
from pvdog.base.pages.filters import period
from pvdog.base.stations.models import Station
from pvdog.base.stations.uploads import namesakes, read_upload
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload
from weather.observations import Observations


def read(upload: Upload) -> None:
    parts = read_upload(uploads.content(upload), upload.filename)
    headings = [(part.station, part.prefecture) for part in parts]
    candidates = [namesakes(upload.operator, *heading) for heading in headings]
    if upload.choices.get("always_ask") or any(len(stations) != 1 for stations in candidates):
        uploads.move(upload, Stage.READY, found={"headings": headings})
    else:
        _save(upload, [stations[0] for stations in candidates], parts)


def save(upload: Upload) -> None:
    known = Station.objects.visible_to(upload.operator_id)
    try:
        stations = [
            known.get(**answer) if "id" in answer else Station(operator=upload.operator, **answer)
            for answer in upload.choices["stations"]
        ]
    except Station.DoesNotExist:
        raise ValidationError(_("The station has been deleted. Nothing was saved.")) from None
    _save(upload, stations, read_upload(uploads.content(upload), upload.filename))


@transaction.atomic
def _save(upload: Upload, stations: Sequence[Station], parts: Sequence[Observations]) -> None:
    saved, warnings = [], []
    no_light = _(
        "This file has neither sunshine nor irradiance for %(station)s. One of them is needed to "
        "judge."
    )
    pairs = list(zip(stations, parts, strict=True))
    for part in actions.save_weather_upload(upload.operator, pairs):
        words = {"station": part.station, "period": period(part.first_day, part.last_day)}
        saved.append(_("Saved the weather at %(station)s for %(period)s.") % words)
        if not part.has_light:
            warnings.append(no_light % words)
    uploads.end(upload, Stage.SAVED, found={"saved": saved, "warnings": warnings})
