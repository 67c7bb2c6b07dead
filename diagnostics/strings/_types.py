"""The inputs and results of string diagnosis."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics.system import Array


@dataclass(frozen=True, slots=True)
class Module:
    vmp_v: float
    imp_a: float
    bypass_diodes: int
    vmp_temp_coeff: float = -0.004  # per °C


@dataclass(frozen=True, slots=True)
class String:
    name: str
    modules: int
    mppt: str | None = None  # strings with one label are in parallel; None is a tracker of its own
    array: int | None = None  # an index of `Wiring.arrays`; None lets the data tell
    parallel: int = 1  # equal strings behind this one sensor, as at a combiner


@dataclass(frozen=True, slots=True)
class Wiring:
    module: Module
    strings: tuple[String, ...]
    arrays: tuple[Array, ...]
    pcs_kw: float | None = None


@dataclass(frozen=True, eq=False)
class StringSamples:
    """Measurements: a row per sample, in any order, and a column per string. NaN is missing."""

    time_s: NDArray[np.int64]  # since 1970 in UTC: an instant, or the middle of an interval
    voltage_v: Floats
    current_a: Floats
    poa_w_m2: Floats | None = None
    temp_module_c: Floats | None = None


class Status(StrEnum):
    NORMAL = "normal"
    FAULT = "fault"
    UNKNOWN = "unknown"


class Finding(StrEnum):
    OPEN_STRING = "open_string"
    LOST_CLUSTER = "lost_cluster"
    LOW_CURRENT = "low_current"
    HIGH_RESISTANCE = "high_resistance"
    MPPT = "mppt"
    SHADE = "shade"  # this and snow go with `Status.NORMAL`
    SNOW = "snow"


class Confidence(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


class Reason(StrEnum):
    """Why a string cannot be judged."""

    NO_DATA = "no_data"  # none for this string in the judged days
    TOO_DARK = "too_dark"  # too little sun; without a sensor, also all strings stopped or covered
    NOTHING_TO_COMPARE = "nothing_to_compare"  # no other string, and no sensors
    WRONG_VOLTAGE = "wrong_voltage"  # it never fitted the number of modules
    MAYBE_SNOW = "maybe_snow"  # uneven losses in a cold season, and no weather to tell


class Remark(StrEnum):
    """What else to know about one string."""

    NO_PAST = "no_past"  # its own offset is not learnt yet, so a sensor's error looks the same
    ALWAYS_LOW = "always_low"  # below the others from its first day: a sensor, or an old fault
    ALL_ALIKE = "all_alike"  # every string shows it: look at the inverter, or at curtailment
    DIRT = "dirt"  # the loss built up slowly, or has gone with rain before
    OTHER_FACE = "other_face"  # compared across roof faces, so small losses are missed
    SHADED = "shaded"  # beside its fault, it is shaded for part of the day


class Caveat(StrEnum):
    """What else to know about the whole diagnosis."""

    BLIND_TO_COMMON = "blind_to_common"  # no sensor or weather would show all strings failing alike
    SENSORS_IGNORED = "sensors_ignored"  # their values are not W/m² and °C, or are too few
    IN_PARALLEL = "in_parallel"  # currents are several times a module's, and were scaled down
    CLOCK = "clock"  # there is output while the sun is down


class Conversion(StrEnum):
    SENSORS = "sensors"
    BEST_STRING = "best_string"


@dataclass(frozen=True, slots=True)
class Verdict:
    name: str
    status: Status
    finding: Finding | None = None
    loss: float | None = None  # the share of the string's power; for shade, of its energy
    onset: date | None = None  # None if it was there from the first day
    confidence: Confidence | None = None  # None with `Status.UNKNOWN`
    look_alike: Finding | None = None  # another finding that fits nearly as well
    reason: Reason | None = None
    remarks: tuple[Remark, ...] = ()
    clusters: int | None = None  # lost, with `Finding.LOST_CLUSTER`
    resistance_ohm: float | None = None  # added, with `Finding.HIGH_RESISTANCE`


@dataclass(frozen=True, eq=False)
class Points:
    """One string's operating points at standard conditions, in good light."""

    rated_v: float
    rated_a: float
    voltage_v: Floats
    current_a: Floats
    is_judged: Flags  # true in the judged days; false before the onset, or before them


@dataclass(frozen=True, eq=False)
class Diagnosis:
    verdicts: tuple[Verdict, ...]  # in the order of the wiring, like `points`
    points: tuple[Points, ...]
    conversion: Conversion
    first_day: date | None  # of the judged days; None without any samples
    last_day: date | None
    caveats: tuple[Caveat, ...] = ()


class Slip(StrEnum):
    """The kinds of unit error."""

    SWAPPED = "swapped"  # voltage and current
    MILLIAMPERES = "milliamperes"
    MILLIVOLTS = "millivolts"


class UnitError(ValueError):
    """A string's numbers cannot be its volts and amperes."""

    def __init__(self, string: str, slip: Slip) -> None:
        super().__init__(string, slip)
        self.string, self.slip = string, slip
