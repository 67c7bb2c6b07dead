"""Output as a monitor reported it, before any cleaning."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Kind(IntEnum):
    """What a monitor's values measure. The numbers are stored, so they never change."""

    POWER = 1  # kW: the mean over its interval, or at an instant
    ENERGY = 2  # kWh in its interval
    COUNTER = 3  # kWh since installation, at an instant
    DAY_COUNTER = 4  # kWh so far that day, at an instant


@dataclass(frozen=True)
class Samples:
    """Parallel arrays of one kind, in any order and perhaps with repeats.

    Times are seconds since 1970 in UTC. An instant starts and ends at the same time. A missing
    value is NaN.
    """

    kind: Kind
    start_s: NDArray[np.int64]
    end_s: NDArray[np.int64]
    values: NDArray[np.float64]
    curtailed: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: NDArray[Any]) -> "Samples":
        """The samples at `rows`, which are positions or a mask."""
        return Samples(
            self.kind, self.start_s[rows], self.end_s[rows], self.values[rows], self.curtailed[rows]
        )
