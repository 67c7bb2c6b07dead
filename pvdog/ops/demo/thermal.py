"""A simulated infrared inspection: modules in the sun, of which one cluster may warm."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from diagnostics.thermal import Outline
from pvdog.base.accounts.authors import Source
from pvdog.base.fleet.models import System
from pvdog.methods.inspections import services, work
from pvdog.methods.inspections.models import Inspection

WIDTH, HEIGHT, INTERVAL_S = 160, 120, 10

_ROWS, _COLUMNS, _CLUSTERS = 2, 3, 3
_CELLS_ACROSS, _CELLS_ALONG = 6, 8
# The homography from the block's unit square to the picture.
_VIEW = np.array([[112, -18.2, 26], [0, 65.0, 16], [0, -0.22, 1]])
_ROOF_C, _MODULE_C, _NOISE_C, _DRIFT_C_PER_S = 31, 43, 0.06, 0.002
# The heat balance: 95 W in a cluster of 0.4 m², which loses 25 W/m² and stores 7 kJ/m² a kelvin.
_FINAL_RISE_C, _TIME_CONSTANT_S = 95 / 0.4 / 25, 7000 / 25


def outlines() -> list[Outline]:
    def corner(column: int, row: int) -> tuple[float, float]:
        x, y, scale = _VIEW @ (column / _COLUMNS, row / _ROWS, 1)
        return round(float(x / scale), 1), round(float(y / scale), 1)

    return [
        Outline(
            f"M{r * _COLUMNS + c + 1}",
            (corner(c, r), corner(c + 1, r), corner(c + 1, r + 1), corner(c, r + 1)),
            _CLUSTERS,
        )
        for r, c in np.ndindex(_ROWS, _COLUMNS)
    ]


def simulate_frames(open_names: Collection[str], count: int = 19) -> list[NDArray[np.float32]]:
    random = np.random.default_rng(0)
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    u, v, scale = np.tensordot(np.linalg.inv(_VIEW), [x, y, np.ones_like(x)], 1)
    (column, across), (row, along) = (
        np.divmod(u / scale * _COLUMNS, 1),
        np.divmod(v / scale * _ROWS, 1),
    )
    is_block = (column >= 0) & (column < _COLUMNS) & (row >= 0) & (row < _ROWS)
    is_cell = is_block & (abs(across - 0.5) < 0.48) & (abs(along - 0.5) < 0.48)
    module = np.where(is_block, row * _COLUMNS + column, 0).astype(int)
    cell = module, (across * _CELLS_ACROSS).astype(int), (along * _CELLS_ALONG).astype(int)
    offset, uneven = random.normal(size=(2, _ROWS * _COLUMNS, _CELLS_ACROSS, _CELLS_ALONG))
    start_c = np.where(is_cell, _MODULE_C + 0.4 * offset[cell], _ROOF_C + 0.02 * y)
    names = np.char.mod("M%d-", module + 1) + np.char.mod("%d", across * _CLUSTERS + 1)
    heat = (is_cell & np.isin(names, list(open_names))) * (1 + 0.2 * uneven[cell])
    return [
        random.normal(
            start_c
            + _DRIFT_C_PER_S * time_s
            + heat * _FINAL_RISE_C * (1 - np.exp(-time_s / _TIME_CONSTANT_S)),
            _NOISE_C,
        ).astype(np.float32)
        for time_s in np.arange(count) * INTERVAL_S
    ]


def add_inspection(system: System, author_name: str) -> Inspection:
    """Store a simulated inspection, which the worker analyses once the server is up."""
    inspection = Inspection.unscoped.create(
        operator=system.operator,
        system=system,
        name="南面（模擬）",
        is_simulated=True,
        source=Source.OPERATOR,
        author_name=author_name,
        irradiance_w_m2=850,
        voltage_v=38,
        current_a=3.7,
    )
    frames_c = simulate_frames({"M5-2"})
    work.store_recording(inspection, frames_c, np.arange(len(frames_c), dtype=float) * INTERVAL_S)
    services.mark(inspection, outlines())
    return inspection
