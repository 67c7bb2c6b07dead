"""The Operating Performance Index as Ajisaka and others (2018) publish it, section 2.2.

Each sample's output over its expected power goes into the histogram of the sky cell that the
sun was in. A cell's index is its lowest clear peak, so that shade shows. The system's index is
the highest clear peak among the cells, so that shade does not count.

Ajisaka, Ueda, Yokota and Yamada (2018), "Development of Operating Performance Index Method for
remote diagnosis of residential PV systems".
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from diagnostics.daily._peaks import first_peaks
from diagnostics.daily.samples import CELL_COUNT

__all__ = ["PAPER", "Index", "Parameters", "Window", "evaluate"]

_CHUNK_WINDOWS = 16  # found by timing: the histograms stay in the processor's cache
_MOST_CLASSES = 256  # a class is stored in a byte

_COUNT = np.dtype("<u4")
_DAY = np.dtype([("day", "<i4"), ("step_s", "<i4"), ("samples", "<i4")])
_CELL, _CLASS = np.dtype("<u2"), np.dtype("u1")


@dataclass(frozen=True)
class Parameters:
    """The method's constants, by default the paper's. Widths and reaches count classes."""

    window_days: int = 30
    min_clearness: float = 0.3
    min_samples: int = 1000  # of `sample_step` each; other steps must cover as much time
    sample_step: timedelta = timedelta(minutes=5)
    min_cell_percent: float = 0.5  # of all samples
    class_width: float = 0.01
    max_ratio: float = 1.5
    cell_width: int = 25  # α1
    cell_reach: int = 35  # β1
    cell_peak_percent: float = 2.0  # γ1
    sky_width: int = 15  # α2
    sky_reach: int = 5  # β2
    sky_peak_percent: float = 0.75  # γ2

    def __post_init__(self) -> None:
        if not (self.class_width > 0 and self._classes <= _MOST_CLASSES):
            raise ValueError(f"there must be at most {_MOST_CLASSES} classes, wider than zero")
        spans = self.cell_width, self.cell_reach, self.sky_width, self.sky_reach
        if not all(0 < span < self._classes for span in spans):
            raise ValueError("widths and reaches must be above zero and within the histogram")
        if self.window_days < 1:
            raise ValueError(f"the window must be at least a day, not {self.window_days}")

    @property
    def ratio_range(self) -> tuple[float, float]:
        """The ratios whose moving average fits in the histogram: 0.13 to 1.37."""
        margin = (self.cell_width + 1) * self.class_width / 2
        return margin, self.max_ratio - margin

    @property
    def _classes(self) -> int:
        return round(self.max_ratio / self.class_width) + 1


PAPER = Parameters()


class Index(NamedTuple):
    """The system's index and each cell's; None and empty when the window has too few samples."""

    opi: float | None
    by_cell: dict[int, float]


@dataclass(eq=False)
class Window:
    """One system's usable samples of the last days, at three bytes each."""

    _days: NDArray[np.void] = field(default_factory=lambda: np.empty(0, _DAY))
    _cells: NDArray[np.uint16] = field(default_factory=lambda: np.empty(0, _CELL))
    _classes: NDArray[np.uint8] = field(default_factory=lambda: np.empty(0, _CLASS))

    def add_day(
        self,
        day: date | int,
        cells: NDArray[np.integer],
        ratios: NDArray[np.floating],
        clearness: NDArray[np.floating],
        step: timedelta,
        parameters: Parameters = PAPER,
    ) -> None:
        """Make `day` (a date or its ordinal) the window's last, in place of any from then on.

        Call it for a day without data too. Unknown ratios are NaN. Use the same parameters
        here and in `evaluate`.
        """
        ordinal = day.toordinal() if isinstance(day, date) else int(day)
        low, high = parameters.ratio_range
        usable = (ratios >= low) & (ratios <= high) & (clearness >= parameters.min_clearness)
        usable &= cells >= 0
        classes = np.rint(ratios[usable] / parameters.class_width).astype(_CLASS)
        first, after = self._days["day"].searchsorted(
            (ordinal - parameters.window_days + 1, ordinal)
        )
        counts = self._days["samples"].tolist()
        kept = slice(sum(counts[:first]), sum(counts[:after]))
        today = np.array([(ordinal, step.total_seconds(), len(classes))], _DAY)
        self._days = np.frombuffer(self._days[first:after].tobytes() + today.tobytes(), _DAY)
        self._cells = np.concatenate([self._cells[kept], cells[usable].astype(_CELL)])
        self._classes = np.concatenate([self._classes[kept], classes])

    def to_bytes(self) -> bytes:
        arrays = np.array(len(self._days), _COUNT), self._days, self._cells, self._classes
        return b"".join(array.tobytes() for array in arrays)

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> Self:
        """Read what `to_bytes` wrote. Raises ValueError for anything else."""
        days = np.frombuffer(data, _DAY, int(np.frombuffer(data, _COUNT, 1)[0]), _COUNT.itemsize)
        start, count = _COUNT.itemsize + days.nbytes, sum(days["samples"].tolist())
        if len(data) != start + count * (_CELL.itemsize + _CLASS.itemsize):
            raise ValueError("the stored window is not as long as it says")
        cells = np.frombuffer(data, _CELL, count, start)
        return cls(days, cells, np.frombuffer(data, _CLASS, count, start + cells.nbytes))

    @property
    def _covered_s(self) -> int:
        return int(self._days["step_s"] @ self._days["samples"])


def evaluate(windows: Sequence[Window], parameters: Parameters = PAPER) -> list[Index]:
    """The index of each window as of its last day."""
    least_s = max(parameters.min_samples * parameters.sample_step.total_seconds(), 1)
    ready = [number for number, window in enumerate(windows) if window._covered_s >= least_s]
    found: dict[int, Index] = {}
    for first in range(0, len(ready), _CHUNK_WINDOWS):
        numbers = ready[first : first + _CHUNK_WINDOWS]
        indexes = _evaluate_together([windows[number] for number in numbers], parameters)
        found.update(zip(numbers, indexes, strict=True))
    return [found.get(number) or Index(None, {}) for number in range(len(windows))]


def _evaluate_together(windows: Sequence[Window], p: Parameters) -> list[Index]:
    sizes = np.array([len(window._cells) for window in windows])
    place = np.concatenate([window._cells for window in windows], dtype=np.intp)
    place += np.repeat(np.arange(len(windows)) * CELL_COUNT, sizes)
    per_cell = np.bincount(place, minlength=len(windows) * CELL_COUNT).reshape(len(windows), -1)
    least = np.maximum(sizes * p.min_cell_percent / 100, 1)
    owner, cell = np.nonzero(per_cell >= least[:, np.newaxis])
    if not len(cell):
        return [Index(None, {}) for _ in windows]

    column = np.full(per_cell.shape, len(cell))  # one last column takes the thin cells
    column[owner, cell] = np.arange(len(cell))
    classes = np.concatenate([window._classes for window in windows], dtype=np.intp)
    counts = _histograms(classes, column.take(place), p._classes, len(cell) + 1)[:, :-1]
    cell_class = first_peaks(counts, p.cell_width, p.cell_reach, p.cell_peak_percent)

    top = p._classes - 1  # the second search runs from the top down
    counts = _histograms(top - cell_class, owner, p._classes, len(windows))
    sky_class = top - first_peaks(counts, p.sky_width, p.sky_reach, p.sky_peak_percent)

    ratio = (np.arange(p._classes) * p.class_width).round(9)
    cells, values = cell.tolist(), ratio[cell_class].tolist()
    bounds = pairwise(owner.searchsorted(np.arange(len(windows) + 1)).tolist())
    return [
        Index(opi if a < b else None, dict(zip(cells[a:b], values[a:b], strict=True)))
        for opi, (a, b) in zip(ratio[sky_class].tolist(), bounds, strict=True)
    ]


def _histograms(
    classes: NDArray[np.intp], columns: NDArray[np.intp], height: int, width: int
) -> NDArray[np.intp]:
    return np.bincount(classes * width + columns, minlength=height * width).reshape(height, width)
