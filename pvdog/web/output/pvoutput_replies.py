"""The replies of PVOutput's `getsystem` and `getstatus`, in the form that its clients parse."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

from diagnostics.samples import Kind
from pvdog.base.calendar import moment_of
from pvdog.base.fleet.compass import nearest_point
from pvdog.base.fleet.models import System
from pvdog.intake.output import store

_UNKNOWN = "NaN"
_POINTS = {0: "S", 45: "SW", 90: "W", 135: "NW", 180: "N", -135: "NE", -90: "E", -45: "SE"}
_STATUS_INTERVAL_MIN = 5  # the protocol's shortest; clients post at this pace
_EXTENDED_VALUES = 6  # v7 to v12


class PostedStatus(NamedTuple):
    """What was posted for one instant. NaN is no value."""

    at: datetime
    day_kwh: float
    power_kw: float


def describe_system(system: System, params: Mapping[str, str]) -> str:
    """The `getsystem` reply: 16 fields, tariffs and donations, and optional teams and extras."""
    equipment = system.current_equipment
    face = max(equipment.arrays.all(), key=lambda array: array.kw)
    # Counts that are not known are 0, since SBFspot reads them as whole numbers.
    fields = {
        "name": re.sub(r"[,;\s]+", " ", system.name),
        "size_w": round(equipment.kw * 1000),
        "postcode": "",
        "panels": 0,
        "panel_w": 0,
        "panel_brand": "",
        "inverters": 1 if equipment.pcs_kw else 0,
        "inverter_w": round((equipment.pcs_kw or 0) * 1000),
        "inverter_brand": "",
        "orientation": _POINTS[nearest_point(face.azimuth_deg)],
        "tilt_deg": f"{face.tilt_deg:.1f}",
        "shade": "",
        "installed_on": f"{system.started_on:%Y%m%d}" if system.started_on else "",
        "latitude": f"{system.latitude:.2f}",  # about a kilometre: a logger needs no address
        "longitude": f"{system.longitude:.2f}",
        "interval_min": _STATUS_INTERVAL_MIN,
    }
    teams, extended = ([""] if params.get(name) == "1" else [] for name in ("teams", "ext"))
    return ";".join([",".join(map(str, fields.values())), "", *teams, "0", *extended])


def statuses_on(system: System, day: date) -> list[PostedStatus]:
    """The day's statuses in order. A lifetime counter counts from the day's first value over 0."""
    values: dict[Kind, dict[int, float]] = defaultdict(dict)
    for part in store.load_posted(system, day):
        instants = part.take(part.start_s == part.end_s)
        pairs = zip(instants.end_s.tolist(), instants.values.tolist(), strict=True)
        values[part.kind] = {moment_s: value for moment_s, value in pairs if not math.isnan(value)}
    totals_kwh = values[Kind.COUNTER]
    opening_kwh = next((kwh for kwh in totals_kwh.values() if kwh > 0), 0)
    day_kwh = {at: kwh - opening_kwh for at, kwh in totals_kwh.items() if kwh >= opening_kwh}
    day_kwh |= values[Kind.DAY_COUNTER]
    return [
        PostedStatus(
            moment_of(moment_s),
            day_kwh.get(moment_s, math.nan),
            values[Kind.POWER].get(moment_s, math.nan),
        )
        for moment_s in sorted({moment_s for own in values.values() for moment_s in own})
    ]


def describe_status(status: PostedStatus, size_kw: float, params: Mapping[str, str]) -> str:
    """A `getstatus` record: nine fields, or eleven with `h=1`. Values not stored are NaN."""
    energy, power = _number(status.day_kwh * 1000, 0), _number(status.power_kw * 1000, 0)
    normalised = _number(status.power_kw / size_kw, 3)
    if params.get("h") == "1":
        efficiency = _number(status.day_kwh / size_kw, 3)
        values = [energy, efficiency, power, _UNKNOWN, normalised, *[_UNKNOWN] * 4]
    else:
        values = [energy, power, _UNKNOWN, _UNKNOWN, normalised, _UNKNOWN, _UNKNOWN]
    if params.get("ext") == "1":
        values += [_UNKNOWN] * _EXTENDED_VALUES
    return ",".join([f"{status.at:%Y%m%d,%H:%M}", *values])


def _number(value: float, decimals: int) -> str:
    return _UNKNOWN if math.isnan(value) else f"{value:z.{decimals}f}"
