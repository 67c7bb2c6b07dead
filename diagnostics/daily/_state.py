"""The state that the daily diagnosis carries from day to day, and its stored form."""

import json
import struct
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from diagnostics.daily import _clipping, _level, _rules, _score, _shade, _snow, _timing
from diagnostics.daily.published import Window
from diagnostics.daily.results import Alert, AlertKind, Shade

# One record per system, so that a batch is one array: the `memory` that each module updates.
# Fields are stored by position, without names. Any change of order or type needs a new format.
_PARTS: tuple[list[Any], ...] = tuple(
    part.FIELDS for part in (_clipping, _level, _score, _shade, _snow, _timing, _rules)
)
MEMORY = np.dtype(
    [*(item for part in _PARTS for item in part), ("common_residual", "<f4")], align=True
)
_FORMAT = 2
_HEAD = struct.Struct("<HiiI")  # the format, the last day, the day of a reset, the alerts' bytes


def _new_memory() -> bytes:
    memory = np.zeros(1, MEMORY)
    _level.start(memory)
    return memory.tobytes()


@dataclass(eq=False)
class State:
    """One system's state, which `run_day` advances. Its size does not grow with the history."""

    last_day: date | None = None
    open_alerts: dict[AlertKind, Alert] = field(default_factory=dict)
    window: Window = field(default_factory=Window, repr=False)
    _reset_on: date | None = None
    _memory: bytes = field(default=_new_memory(), repr=False)

    def reset_baseline(self, day: date) -> None:
        """Learn the level anew from `day` and close any loss, as after a repair.

        It takes effect in the next run of that day or a later one.
        """
        self._reset_on = day

    def to_bytes(self) -> bytes:
        alerts = json.dumps([_as_list(alert) for alert in self.open_alerts.values()]).encode()
        head = _HEAD.pack(_FORMAT, _ordinal(self.last_day), _ordinal(self._reset_on), len(alerts))
        return b"".join([head, alerts, self._memory, self.window.to_bytes()])

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> Self:
        """Read what `to_bytes` wrote. Raises ValueError for another format or a wrong length."""
        if len(data) < _HEAD.size + MEMORY.itemsize or _HEAD.unpack_from(data)[0] != _FORMAT:
            raise ValueError(f"this is not a daily state of format {_FORMAT}")
        _, last_day, reset_on, size = _HEAD.unpack_from(data)
        start, end = _HEAD.size + size, _HEAD.size + size + MEMORY.itemsize
        alerts = [_from_list(*item) for item in json.loads(bytes(data[_HEAD.size : start]))]
        return cls(
            _date(last_day),
            {alert.kind: alert for alert in alerts},
            Window.from_bytes(bytes(data[end:])),
            _date(reset_on),
            bytes(data[start:end]),
        )


def memory_of(states: "list[State]") -> NDArray[np.void]:
    """A writable copy of the states' records, as one array."""
    return np.frombuffer(bytearray().join(state._memory for state in states), MEMORY)


def shade(state: State) -> Shade:
    """The system's shade by sky cell, and its yearly cost.

    With less than a year of data, the yearly loss is that of the seasons seen so far.
    """
    return _shade.summary(memory_of([state]))


def _ordinal(day: date | None) -> int:
    return day.toordinal() if day else 0


def _date(ordinal: int) -> date | None:
    return date.fromordinal(ordinal) if ordinal else None


def _as_list(alert: Alert) -> list[object]:
    days = _ordinal(alert.day), _ordinal(alert.began)
    return [alert.kind, *days, alert.loss, alert.loss_interval, alert.clock_offset_h]


def _from_list(
    kind: str, day: int, began: int, loss: float | None, ends: list[float], offset_h: float | None
) -> Alert:
    interval = (ends[0], ends[1]) if ends else None
    return Alert(AlertKind(kind), date.fromordinal(day), loss, interval, _date(began), offset_h)
