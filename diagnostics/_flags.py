"""What cleaning doubted."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from diagnostics._sun_path import DAY_S


class FlagCode(StrEnum):
    NO_VALUE = "no_value"  # a device's code for "no value"
    SPIKE = "spike"  # more than the system can make
    NEGATIVE = "negative"  # more than standby use explains
    ABOVE_CAPACITY = "above_capacity"  # so often that the unit or the capacity must be wrong
    DROPOUT = "dropout"  # a counter fell and came back
    STUCK = "stuck"  # a counter stood still, then caught up
    RESET = "reset"  # a lifetime counter went on from another level
    ROLLOVER = "rollover"
    CARRIED_OVER = "carried_over"  # a day counter began with yesterday's total
    RESET_HOUR = "reset_hour"  # a day counter resets at another time than midnight
    CONFLICT = "conflict"  # two values for the same time
    CLOCK = "clock"
    DARK = "dark"  # output at night, as from a battery or the grid
    UNIT_CHANGE = "unit_change"  # the values go on in another unit


@dataclass(frozen=True)
class Flag:
    """A run of `count` doubted samples, each within a day of the one before."""

    code: FlagCode
    first_s: int
    last_s: int
    count: int


class Doubts:
    """Collects the times of doubted samples."""

    def __init__(self) -> None:
        self._times_s: dict[FlagCode, list[NDArray[np.int64]]] = {}

    def add(self, code: FlagCode, times_s: NDArray[np.int64]) -> None:
        if len(times_s):
            self._times_s.setdefault(code, []).append(times_s)

    def flags(self) -> tuple[Flag, ...]:
        flags = []
        for code, parts in self._times_s.items():
            times_s = distinct(np.concatenate(parts))
            for run in np.split(times_s, np.flatnonzero(np.diff(times_s) > DAY_S) + 1):
                flags.append(Flag(code, int(run[0]), int(run[-1]), len(run)))
        return tuple(sorted(flags, key=lambda flag: (flag.first_s, flag.code)))


def distinct(times_s: NDArray[np.int64]) -> NDArray[np.int64]:
    """As `np.unique`, but quick on times that are mostly in order already."""
    ordered = np.sort(times_s, kind="stable")
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]
