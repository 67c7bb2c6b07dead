"""The inputs and results of the infrared inspection."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Floats

Point = tuple[float, float]  # x, y in pixels; the top left pixel's centre is (0, 0)


class Split(StrEnum):
    COLUMNS = "columns"  # equal strips from left to right
    ROWS = "rows"  # from top to bottom


@dataclass(frozen=True, slots=True)
class Outline:
    """One module on the first frame. Its clusters are named NAME-1, NAME-2, and so on."""

    name: str
    corners: tuple[Point, Point, Point, Point]  # clockwise from the top left
    clusters: int
    split: Split = Split.COLUMNS


@dataclass(frozen=True, slots=True)
class Supply:
    """What the power supply read during the test, and what helps to interpret it."""

    voltage_v: float
    current_a: float
    string_clusters: int | None = None  # in the whole string; None means those that are marked
    photocurrent_a: float | None = None  # the module's short-circuit current in the test's light
    cluster_area_m2: float | None = None


class Status(StrEnum):
    OPEN = "open"
    NORMAL = "normal"
    UNKNOWN = "unknown"


class Reason(StrEnum):
    """Why a cluster cannot be judged."""

    TOO_SHORT = "too_short"  # record for longer
    TOO_LITTLE_POWER = "too_little_power"  # by the supply's readings: more voltage, or more light
    NO_SIGN_OF_SUN = "no_sign_of_sun"  # test in daylight, or give the supply's readings
    TOO_UNSTEADY = "too_unsteady"  # wind, cloud or noise could hide a fault
    CAMERA_MOVED = "camera_moved"  # too far to correct: use a tripod
    NOT_IN_VIEW = "not_in_view"  # too few of its pixels are in the frames
    NOTHING_TO_COMPARE = "nothing_to_compare"  # mark at least two clusters
    CONTRADICTED = "contradicted"  # the supply held its voltage, yet no cluster warmed
    PARTLY_WARM = "partly_warm"  # some cells warm, but too few for the rule: look at the pictures


class Caveat(StrEnum):
    FRAMES_DROPPED = "frames_dropped"  # the camera moved too far in some, or something hid the view
    VOLTAGE_HELD = "voltage_held"  # so some bypass circuit is open, though none was found
    VOLTAGE_ASSUMED = "voltage_assumed"  # "normal" trusts that the planned voltage was applied


@dataclass(frozen=True, slots=True)
class Cluster:
    name: str
    corners: tuple[Point, Point, Point, Point]
    status: Status
    detected_after_s: float | None = None  # with `Status.OPEN`
    reason: Reason | None = None  # with `Status.UNKNOWN`


@dataclass(frozen=True, eq=False)
class Inspection:
    """The verdicts and their evidence. Each array's first axis is the frame; NaN if dropped."""

    clusters: tuple[Cluster, ...]
    times_s: Floats  # from the first frame
    rise_c: NDArray[np.float32]  # pictures, aligned with the first frame, corrected and smoothed
    threshold_c: Floats  # the binary picture is `rise_c > threshold_c`
    curves_c: Floats  # a column per cluster: its mean rise
    shares: Floats  # a column per cluster: how much of it is above the threshold
    shifts_px: Floats  # x and y: how far the scene had moved
    caveats: tuple[Caveat, ...] = ()


class Flaw(StrEnum):
    ONE_FRAME = "one_frame"  # or none
    MIXED_SIZES = "mixed_sizes"
    TIMES = "times"  # they do not increase
    NO_MODULES = "no_modules"
    SAME_NAME = "same_name"
    TWISTED = "twisted"  # the corners do not go round a convex shape
    OUTSIDE = "outside"  # the module is mostly outside the frame
    OVERLAP = "overlap"
    TOO_SMALL = "too_small"  # under two pixels across a cluster


class SetupError(ValueError):
    """The frames or the outlines cannot be analysed. `where` names a module, or numbers a frame."""

    def __init__(self, flaw: Flaw, where: str = "") -> None:
        super().__init__(flaw, where)
        self.flaw, self.where = flaw, where
