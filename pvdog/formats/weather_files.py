"""Weather files and station tables, from bytes."""

import json
from collections.abc import Collection

from pvdog.formats._text import decode
from pvdog.formats.errors import InputError
from pvdog.formats.tables import Table, read_table
from weather import jma_csv, plain_csv, station_tables
from weather.observations import DAY, ELEMENTS, Observations
from weather.stations import StationInfo


def read_weather(
    data: bytes, name: str, timezone: str = "Asia/Tokyo", *, elements: Collection[str] = ELEMENTS
) -> list[Observations]:
    """One item per station of a JMA download, or the single series of a plain CSV.

    Plain stamps without an offset are in `timezone`; JMA's are always Japan time. Columns other
    than `elements` are not looked at.
    """
    return weather_in(read_table(data, name), timezone, elements=elements)


def holds_weather(table: Table) -> bool:
    """Whether the table has a weather header, even if `weather_in` will refuse its rows."""
    return jma_csv.find_header(table) is not None or plain_csv.find_header(table) is not None


def weather_in(
    table: Table, timezone: str = "Asia/Tokyo", *, elements: Collection[str] = ELEMENTS
) -> list[Observations]:
    """As `read_weather`, for a file that is already split into cells."""
    if (header := plain_csv.find_header(table)) is not None:
        return [plain_csv.parse(table, header, timezone, elements)]
    if (header := jma_csv.find_header(table)) is not None:
        return jma_csv.parse(table, header, elements)
    raise table.fault(
        "No weather header was found. Use a JMA download, or a CSV whose first column is "
        "time_end, time_start or time and whose others are among %(columns)s.",
        row=table.row_numbers[0],
        columns=", ".join(ELEMENTS),
    )


def require_usable(observations: Observations, name: str) -> None:
    """Refuse weather that can be read but not computed with."""
    if observations.step > DAY:
        raise InputError(
            name, "Each row covers several days or a month. Download hourly or daily values."
        )
    if not observations.frame.notna().to_numpy().any():
        raise InputError(
            name,
            "The file has no usable values of sunshine, irradiation, temperature, wind, "
            "precipitation or snow depth. Download it again with at least sunshine (日照時間) "
            "and temperature (気温).",
        )


def read_stations(data: bytes, name: str) -> list[StationInfo]:
    """The stations of JMA's AMeDAS master, its JSON table, or a list made from them."""
    text = decode(data, name)
    if not text.lstrip().startswith(("{", "[")):
        return station_tables.parse_csv(read_table(data, name))
    try:
        return station_tables.parse_json(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(
            name, "The JSON is damaged or cut off. Download it again.", row=error.lineno
        ) from None
    except (ValueError, RecursionError):
        raise InputError(name, "This JSON is not JMA's station table, amedastable.json.") from None
