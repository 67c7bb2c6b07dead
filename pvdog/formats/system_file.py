"""A system described in TOML, as the file commands take it."""

from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import available_timezones

from diagnostics.system import Array, Cell, Equipment, Mounting, System
from pvdog.formats._toml.sections import Section
from pvdog.formats._toml.system import ARRAY_KEYS, MISPLACED, SYSTEM_KEYS, system_section
from pvdog.formats.cells import clean, parse_date

_DEFAULT_TIMEZONE = "Asia/Tokyo"
_STRING_KEYS = ("module", "strings")  # they describe the wiring, which energy does not need
_KW_RANGE = (0.001, 1e9)  # from one cell to more than any country has


@dataclass(frozen=True)
class SystemFile:
    name: str
    latitude: float
    longitude: float
    timezone: str
    system: System


def read_system(data: bytes, name: str) -> SystemFile:
    """The system in a file; `name` is the file's, for messages."""
    top = system_section(data, name)
    top.allow_only((*SYSTEM_KEYS, *_STRING_KEYS), MISPLACED)
    latitude, longitude = _place(top)
    pcs_kw = top.number("pcs_kw", *_KW_RANGE) if "pcs_kw" in top.values else None
    equipment = Equipment(tuple(map(_array, _array_sections(top))), pcs_kw)
    system = System((equipment,), _started(top))
    return SystemFile(str(top.values.get("name", "")), latitude, longitude, _zone(top), system)


def _place(top: Section) -> tuple[float, float]:
    if 90 < abs(top.number("latitude")) <= 180 and abs(top.number("longitude")) <= 90:
        raise top.fault(
            "latitude and longitude seem to be swapped: Tokyo is latitude 35.7, longitude 139.8.",
            "latitude",
        )
    return top.number("latitude", -90, 90), top.number("longitude", -180, 180)


def _zone(top: Section) -> str:
    given = clean(str(top.values.get("timezone", _DEFAULT_TIMEZONE)))
    for zone in available_timezones():
        if zone.lower() == given.lower():
            return zone
    raise top.fault("“%(value)s” is not a time zone such as Asia/Tokyo.", "timezone", value=given)


def _started(top: Section) -> date | None:
    value = top.values.get("started")
    if value is None:
        return None
    try:
        return parse_date(str(value.date() if isinstance(value, datetime) else value))
    except ValueError:
        raise top.fault(
            "%(key)s must be a day like 2011-01-18, not “%(value)s”.", "started", value=value
        ) from None


def _array_sections(top: Section) -> list[Section]:
    return top.sections(
        "arrays",
        "Describe each roof face under its own [[arrays]] line, with kw, tilt_deg and azimuth_deg.",
    )


def _array(face: Section) -> Array:
    face.allow_only(ARRAY_KEYS, MISPLACED)
    if 180 < (bearing := face.number("azimuth_deg")) <= 360:
        raise face.fault(
            "%(key)s counts from south: east is -90, west is 90. "
            "If %(value)s is a compass bearing from north, write %(from_south)s.",
            "azimuth_deg",
            value=f"{bearing:g}",
            from_south=f"{bearing - 180:g}",
        )
    return Array(
        face.number("kw", *_KW_RANGE),
        face.number("tilt_deg", 0, 90),
        face.number("azimuth_deg", -180, 180),
        face.choice("cell", Cell.CRYSTALLINE),
        face.choice("mounting", Mounting.ROOF),
    )
