"""The template to download. Its titles and examples also word a row's problems."""

from datetime import timedelta

from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pvdog.base.fleet import compass
from pvdog.base.fleet.models import Cell, Mounting
from pvdog.base.pages.spreadsheet import csv_download

_COLUMNS = {
    "reference": (_("Customer number"), "A-001"),
    "name": (_("System name"), _("Sample house")),
    "owner_name": (_("Owner's name"), _("Sample owner")),
    "owner_email": (_("Owner's email address"), "owner@example.com"),
    "owner_language": (_("Language of mail"), "ja"),
    "address": (_("Address"), "東京都千代田区大手町1-1"),
    "position": (_("Latitude and longitude"), "35.68, 139.76"),
    "started_on": (_("First day of operation"), "2020-04-01"),
    "pcs_kw": (_("Inverter capacity (kW)"), "4"),
    "cell": (_("Cell type"), Cell.CRYSTALLINE.label),
    "mounting": (_("Mounting"), Mounting.ROOF.label),
    "kw": (_("Panel capacity (kW)"), "2.4"),
    "azimuth_deg": (_("Direction"), compass.POINTS[-45]),
    "tilt_deg": (_("Tilt (degrees)"), "22"),
}
_PER_FACE = ("kw", "azimuth_deg", "tilt_deg")
_EXAMPLE_KWH = "400"


def title(key: str) -> str:
    field, _dot, face = key.partition(".")
    return f"{_COLUMNS[field][0]} {face}".strip() if field in _COLUMNS else key


def example(key: str) -> str:
    field = key.partition(".")[0]
    return str(_COLUMNS[field][1]) if field in _COLUMNS else _EXAMPLE_KWH


def download() -> StreamingHttpResponse:
    """The template as CSV, with two roof faces, the last three months and a sample row."""
    keys = [field for field in _COLUMNS if field not in _PER_FACE]
    keys += [f"{field}.{face}" for face in (1, 2) for field in _PER_FACE]
    months, day = [], timezone.localdate()
    for _month in range(3):
        day = day.replace(day=1) - timedelta(days=1)
        months.append(f"{day:%Y-%m} (kWh)")
    keys += reversed(months)
    return csv_download("fleet.csv", list(map(title, keys)), [list(map(example, keys))])
