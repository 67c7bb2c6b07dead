"""Parsing one row of the HEMS API, by hand since a serializer takes 30 times as long."""

import math
from datetime import datetime
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from diagnostics.samples import Kind
from pvdog.web.output.intake import OutputRefusedError, Value, check_time, check_value


class _Quantity(NamedTuple):
    kind: Kind
    per_kilo: int  # how many of its unit make a kW or a kWh
    spans_interval: bool


ECHONET_POWER = "instantaneousElectricPowerGeneration"
ECHONET_COUNTER = "cumulativeElectricEnergyOfGeneration"
ECHONET_RESTRAINT = "outputPowerRestraintStatus"
RESTRAINED = ("outputControl", "exceptControl", "reasonUnknown")
NOT_RESTRAINED = ("notPowerRestraint", "unknown")
MIN_INTERVAL_S, MAX_INTERVAL_S = 60, 86_400

QUANTITIES = {
    "power_w": _Quantity(Kind.POWER, 1000, True),
    "energy_kwh": _Quantity(Kind.ENERGY, 1, True),
    "counter_kwh": _Quantity(Kind.COUNTER, 1, False),
    "day_counter_kwh": _Quantity(Kind.DAY_COUNTER, 1, False),
    ECHONET_POWER: _Quantity(Kind.POWER, 1000, False),
    ECHONET_COUNTER: _Quantity(Kind.COUNTER, 1, False),
}
FIELDS = {"time", "interval_s", "curtailed", ECHONET_RESTRAINT, *QUANTITIES}

_ECHONET_NO_VALUE = (65534, 65535)  # under and over the range of property E0


def read_row(row: Any, default_interval_s: int | None) -> list[Value]:
    check_names(row, FIELDS)
    end_s = read_moment_s(row.get("time"))
    interval_s = read_interval_s(row) or default_interval_s
    curtailed = _is_curtailed(row)
    values = []
    for name, sent in row.items():
        if name not in QUANTITIES:
            continue
        kind, per_kilo, spans_interval = QUANTITIES[name]
        if kind is Kind.ENERGY and not interval_s:
            raise OutputRefusedError(
                "required", _("Energy needs the length of its interval."), "interval_s"
            )
        length_s = interval_s if spans_interval and interval_s else 0
        amount = read_number(sent, name) / per_kilo
        check_value(kind, length_s, amount, name)
        values.append((kind, end_s - length_s, end_s, amount, curtailed))
    if not values:
        raise OutputRefusedError("no_value", _("This row has no power, energy or counter."))
    return values


def check_names(item: Any, known: set[str]) -> None:
    if not isinstance(item, dict):
        raise OutputRefusedError("invalid", _("This must be a JSON object."))
    if not known.issuperset(item):
        raise OutputRefusedError("unknown", _("There is no such field."), min(item.keys() - known))


def read_interval_s(item: dict[str, Any]) -> int | None:
    sent = item.get("interval_s")
    if sent is None:
        return None
    if type(sent) in (int, float) and MIN_INTERVAL_S <= sent <= MAX_INTERVAL_S and sent % 1 == 0:
        return int(sent)
    raise OutputRefusedError(
        "invalid", _("An interval is from 60 to 86400 whole seconds."), "interval_s"
    )


def read_moment_s(sent: Any) -> int:
    try:
        moment = datetime.fromisoformat(sent.upper())
    except (AttributeError, ValueError):
        message = _("Give a time such as 2025-06-01T12:00:00+09:00.")
        raise OutputRefusedError(
            "required" if sent is None else "invalid", message, "time"
        ) from None
    if moment.tzinfo is None:
        raise OutputRefusedError(
            "no_offset", _("This time needs an offset, such as +09:00 or Z."), "time"
        )
    moment_s = math.floor(moment.timestamp())
    check_time(moment_s)
    return moment_s


def read_number(sent: Any, name: str) -> float:
    if sent is None or (name == ECHONET_POWER and sent in _ECHONET_NO_VALUE):
        return math.nan
    if type(sent) not in (int, float):
        raise OutputRefusedError("invalid", _("This must be a number, or null for no value."), name)
    try:
        return float(sent)
    except OverflowError:
        return math.inf


def _is_curtailed(row: dict[str, Any]) -> bool:
    flag, status = row.get("curtailed"), row.get(ECHONET_RESTRAINT)
    if flag is not None and not isinstance(flag, bool):
        raise OutputRefusedError("invalid", _("This must be true or false."), "curtailed")
    if status is not None and status not in RESTRAINED + NOT_RESTRAINED:
        raise OutputRefusedError(
            "invalid", _("ECHONET Lite has no such status."), ECHONET_RESTRAINT
        )
    return bool(flag) or status in RESTRAINED
