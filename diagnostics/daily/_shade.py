"""The long-run index of each sky cell, and what its shade costs."""

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.daily._score import Score
from diagnostics.daily._slots import Slots
from diagnostics.daily.results import Shade
from diagnostics.daily.samples import CELL_COUNT

FIELDS = [
    # By cell: the weight of its samples, their weighted index, and the kWh possible in sun.
    ("cells", "<f4", (3, CELL_COUNT)),
    ("possible_kwh", "<f4"),  # in any weather
    ("possible_days", "<f4"),
]

# Our choices.
_SUNNY = 0.7  # of a clear sky's light
_KEPT_PER_DAY = 1 - 1 / 730  # old shade is forgotten over about two years, as trees grow
_LEAST_WEIGHT = 0.003
_SHADED_BELOW = 0.85  # reflection at a low sun, which the model omits, costs up to this
_LEAST_DAYS, _LEAST_SHARE = 30, 0.01
_YEAR_DAYS = 365.25


def learn(
    slots: Slots,
    today: Score,
    kw: Floats,
    unshaded: Floats,
    trusted: Flags,
    memory: NDArray[np.void],
) -> None:
    """Add the day's sunny slots to their cells. `unshaded` is each system's log ratio in sun."""
    is_sunny = (slots.brightness > _SUNNY) & (slots.cell >= 0)
    possible_kwh = np.fmax(slots.expected, 0) * slots.hours * (kw * np.exp(unshaded))[:, np.newaxis]
    weight = today.slot_weight / np.fmax(slots.expected, 0.01) ** 2
    index = np.exp(today.log_ratio - unshaded[:, np.newaxis])
    added = np.stack([weight, weight * index, possible_kwh], 1) * trusted[:, None, None]
    cells = memory["cells"]
    cells *= _KEPT_PER_DAY
    cells[:, :, slots.cell[is_sunny]] += added[:, :, is_sunny]
    memory["possible_kwh"] = memory["possible_kwh"] * _KEPT_PER_DAY + possible_kwh.sum(1) * trusted
    memory["possible_days"] = memory["possible_days"] * _KEPT_PER_DAY + trusted


def summary(memory: NDArray[np.void]) -> Shade:
    """The shade map and yearly loss of the one system in `memory`."""
    weight, weighted, possible_kwh = memory["cells"][0].astype(float)
    cells = np.flatnonzero(weight >= _LEAST_WEIGHT)
    index = weighted[cells] / weight[cells]
    by_cell = dict(zip(cells.tolist(), index.round(3).tolist(), strict=True))
    days = float(memory["possible_days"][0])
    if days < _LEAST_DAYS or not by_cell:
        return Shade(by_cell, None, None, False)
    lost_kwh = float(possible_kwh[cells] @ np.where(index < _SHADED_BELOW, 1 - index, 0))
    share = lost_kwh / float(memory["possible_kwh"][0])
    return Shade(by_cell, lost_kwh / days * _YEAR_DAYS, share, share >= _LEAST_SHARE)
