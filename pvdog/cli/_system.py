"""Warnings of likely mistakes in a system file, which every command shows."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import typer

if TYPE_CHECKING:
    from pvdog.formats.system_file import SystemFile

_MAX_ZONE_OFFSET_H = 3.5  # western China, the extreme, is three hours from its sun
_MAX_ARRAY_TO_INVERTER = 10  # real ratios are about 1 to 2; W for kW gives 1,000


def warn_of_slips(path: Path, site: "SystemFile") -> None:
    for doubt in _warnings(site):
        typer.echo(f"{path}: {doubt}", err=True)


def _warnings(site: "SystemFile") -> Iterator[str]:
    """Yield a warning for each value that is possible, but more often a mistake."""
    offset = datetime(2025, 1, 1, tzinfo=ZoneInfo(site.timezone)).strftime("%z")
    if abs((int(offset[:3]) - site.longitude / 15 + 12) % 24 - 12) > _MAX_ZONE_OFFSET_H:
        yield f"Longitude {site.longitude:g} is far from the zone {site.timezone}. Are both right?"
    for roof in site.system.equipment:
        if any(abs(face.azimuth_deg) == 180 and face.tilt_deg > 0 for face in roof.arrays):
            yield "azimuth_deg 180 is taken as north. Is north meant? South is 0."
        kw = sum(face.kw for face in roof.arrays)
        if roof.pcs_kw and max(kw / roof.pcs_kw, roof.pcs_kw / kw) > _MAX_ARRAY_TO_INVERTER:
            yield f"The arrays have {kw:g} kW and the inverter {roof.pcs_kw:g}. Is one in W?"
