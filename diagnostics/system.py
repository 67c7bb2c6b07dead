"""A PV system's description: its arrays and inverter, and their changes over time."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Cell(StrEnum):
    CRYSTALLINE = "crystalline"
    AMORPHOUS = "amorphous"
    HIT = "hit"
    CIS = "cis"


class Mounting(StrEnum):
    RACK = "rack"
    ROOF = "roof"
    INTEGRATED = "integrated"


@dataclass(frozen=True, slots=True)
class Array:
    """The panels on one roof face. Azimuth is 0 at south and positive to the west."""

    kw: float
    tilt_deg: float
    azimuth_deg: float
    cell: Cell = Cell.CRYSTALLINE
    mounting: Mounting = Mounting.ROOF


@dataclass(frozen=True, slots=True)
class Equipment:
    """Arrays under one inverter limit, in force from `since` until the next equipment."""

    arrays: tuple[Array, ...]
    pcs_kw: float | None = None
    since: date | None = None


@dataclass(frozen=True, slots=True)
class System:
    """A system's equipment over time. It runs from `started` and its earliest equipment on."""

    equipment: tuple[Equipment, ...]
    started: date | None = None
