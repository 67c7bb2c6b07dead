"""The equipment of many systems as arrays, the form in which the power model takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics.system import Cell, Equipment, Mounting

_CELL_NUMBER = {kind: number for number, kind in enumerate(Cell)}
_MOUNTING_NUMBER = {kind: number for number, kind in enumerate(Mounting)}


@dataclass(frozen=True, eq=False)
class Roofs:
    """Many roofs as arrays. The faces of the first roof come first, and so on."""

    # One value per roof.
    face_count: NDArray[np.intp]
    pcs_kw: Floats  # infinite where there is no limit
    # One value per face.
    kw: Floats
    tilt_deg: Floats
    azimuth_deg: Floats
    cell: NDArray[np.intp]  # position in Cell
    mounting: NDArray[np.intp]  # position in Mounting

    @classmethod
    def from_equipment(cls, equipment: Sequence[Equipment]) -> Self:
        faces = [face for roof in equipment for face in roof.arrays]
        return cls(
            np.array([len(roof.arrays) for roof in equipment], np.intp),
            np.array([np.inf if roof.pcs_kw is None else roof.pcs_kw for roof in equipment], float),
            np.array([face.kw for face in faces], float),
            np.array([face.tilt_deg for face in faces], float),
            np.array([face.azimuth_deg for face in faces], float),
            np.array([_CELL_NUMBER[face.cell] for face in faces], np.intp),
            np.array([_MOUNTING_NUMBER[face.mounting] for face in faces], np.intp),
        )

    def _totals(self) -> tuple[Floats, Floats]:
        """Each roof's kW, and its faces' mean tilt by kW."""
        roof = np.arange(len(self.pcs_kw)).repeat(self.face_count)
        kw, tilt_by_kw = (
            np.bincount(roof, part, len(self.pcs_kw)).astype(float)
            for part in (self.kw, self.kw * self.tilt_deg)
        )
        return kw, tilt_by_kw / np.where(kw > 0, kw, np.inf)
