"""Every reader of a file, with its seeds and the errors by which it may refuse one."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import count
from random import Random

from benchmarks.fuzz import seeds
from benchmarks.fuzz.mutations import mutate
from diagnostics.forecast import Actuals
from diagnostics.output import clean
from pvdog.formats import fleet_sheet, thermal
from pvdog.formats._toml.layout import read_layout
from pvdog.formats._wiring import read_wiring
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import read_export
from pvdog.formats.municipalities import read_municipalities
from pvdog.formats.string_file import read_strings
from pvdog.formats.tables import Table
from pvdog.formats.weather_files import read_stations, read_weather
from pvdog.ops.upkeep import archive
from weather import jma_pages, jma_station_lists

_DAY = date(2025, 6, 1)
_PAGE_REFUSALS = (InputError, ValueError, OverflowError)  # JMA's client makes a BadReply of them


@dataclass(frozen=True)
class Reader:
    read: Callable[[bytes, str], object]
    seeds: tuple[bytes, ...]
    refusals: tuple[type[Exception], ...] = (InputError,)

    def mutants(self, seed: int) -> Iterator[bytes]:
        random = Random(seed)
        return (mutate(random.choice(self.seeds), random) for _ in count())

    def accepts(self, data: bytes) -> bool:
        """Whether it reads the file. Anything but a refusal that can be worded is raised."""
        try:
            self.read(data, "file")
        except self.refusals as refusal:
            str(refusal)
            return False
        return True


def _table_page(data: bytes, name: str) -> object:
    rows = jma_pages.hourly_rows(data.decode(errors="replace"), "a1234", _DAY)
    return jma_pages.parse_hourly(Table(name, rows, range(1, len(rows) + 1)), _DAY, "北町")


def _station_map(data: bytes, name: str) -> object:
    return jma_station_lists.parse_area_stations(data.decode(errors="replace"), 44)


def _table_page_stations(data: bytes, name: str) -> object:
    return jma_station_lists.parse_table_page_stations(data.decode(errors="replace"), 44)


def _fleet(data: bytes, name: str) -> None:
    sheet = fleet_sheet.read_fleet(data, name)
    parsers: list[Callable[[str], float]] = [
        fleet_sheet.parse_azimuth_deg,
        fleet_sheet.parse_tilt_deg,
        fleet_sheet.parse_kw,
        fleet_sheet.parse_kwh,
    ]
    for cells in sheet.rows.values():
        fleet_sheet.faces_of(cells, sheet.titles)
        fleet_sheet.months_of(cells)
        fleet_sheet.may_count_from_north(cells)
        for text in cells.values():
            for parse in parsers:
                with suppress(ValueError):  # a bad cell refuses only its row
                    parse(text)


def _strings(data: bytes, name: str) -> object:
    return read_strings(data, name, ["s1", "s2"])


def _frames(data: bytes, name: str) -> object:
    thermal.is_thermal(data, name)
    return thermal.read_sequence([(name, data), (f"{name}2", data)], interval_s=10)


def _region_output(data: bytes, name: str) -> object:
    return Actuals.from_output(clean(read_export(data, name).samples))


def _backup(data: bytes, name: str) -> object:
    reader = archive.Reader(io.BytesIO(data))
    manifest = reader.manifest
    migrations = {(app, migration) for app, migration in manifest.migrations}
    columns = {column for table in manifest.tables.values() for column in table.columns}
    return migrations, columns, manifest.rows, [list(reader.rows(t)) for t in manifest.tables]


READERS = {
    "plain_weather": Reader(read_weather, seeds.PLAIN_WEATHER),
    "municipalities": Reader(read_municipalities, seeds.MUNICIPALITIES),
    "system": Reader(read_wiring, seeds.SYSTEM),
    "layout": Reader(read_layout, seeds.LAYOUT),
    "fleet": Reader(_fleet, seeds.FLEET),
    "strings": Reader(_strings, seeds.STRINGS),
    "bmt": Reader(_frames, seeds.BMT),
    "flir": Reader(_frames, seeds.FLIR),
    "tiff": Reader(_frames, seeds.TIFF),
    "grids": Reader(_frames, seeds.GRIDS),
    "backup": Reader(_backup, seeds.BACKUP, (archive.BackupError,)),
    "region_output": Reader(_region_output, seeds.REGION_OUTPUT),
    "output": Reader(read_export, seeds.OUTPUT),
    "jma_csv": Reader(read_weather, seeds.JMA_CSV),
    "jma_table_page": Reader(_table_page, seeds.JMA_TABLE_PAGE, _PAGE_REFUSALS),
    "jma_station_map": Reader(_station_map, seeds.JMA_STATION_MAP, _PAGE_REFUSALS),
    "jma_page_stations": Reader(_table_page_stations, seeds.JMA_PAGE_STATIONS, _PAGE_REFUSALS),
    "stations": Reader(read_stations, seeds.STATIONS),
}
