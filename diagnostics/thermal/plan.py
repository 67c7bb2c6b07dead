"""What to set on the power supply and the camera for an infrared inspection.

The voltages and the limit are Kase and Nishikawa's (2017), from two modules of two clusters.
The current limit and the recording times are ours.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

MAX_CELL_REVERSE_V = 14.3  # the paper stays under this, for fear of avalanche breakdown
_DIODE_V = 0.7
_PAPER_HEALTHY_CLUSTERS = 3
_FRAME_INTERVAL_S = 10  # the paper's
_RATED_W_M2 = 1000
# The limit is this share of Isc above the photocurrent. It never passes 1.25 × Isc, the current
# at which IEC 61215 tests bypass diodes, so they are safe even if the light goes altogether.
_CURRENT_MARGIN = 0.25
_MAX_RECORD_S = 1800
# Half-cut cells counted twice give under 0.4 V, and would halve the reverse voltage we report.
_CELL_VOC_RANGE_V = 0.45, 1.0
_RANGES = {
    "voc_v": (1, 300),
    "isc_a": (0.1, 30),
    "cells": (1, 500),
    "clusters": (1, 12),
    "area_m2": (0.05, 5),
    "modules": (1, 60),
    "irradiance_w_m2": (0, 1200),  # in more light, no safe current limit is above the photocurrent
    "voltage_v": (1, 1500),
}
_COUNTS = "cells", "clusters", "modules"


class Light(StrEnum):
    HIGH = "high"
    MIDDLE = "middle"
    LOW = "low"
    DARK = "dark"


@dataclass(frozen=True, slots=True)
class _Band:
    from_w_m2: float
    voc_multiple: float  # of one module's
    record_s: int


# The paper saw the fault after 30, 50, 80 and 480 s. Calling a cluster normal takes longer.
# It tried nothing between about 150 W/m² and darkness. At 50 W/m², 480 s at 1 × Voc still give
# twice the 1,000 J that it needed.
_BANDS = {
    Light.HIGH: _Band(900, 1, 180),
    Light.MIDDLE: _Band(500, 1, 300),
    Light.LOW: _Band(50, 1, 480),
    Light.DARK: _Band(0, 4, 960),
}


@dataclass(frozen=True, slots=True)
class Module:
    """A module's figures, from its data sheet."""

    voc_v: float
    isc_a: float
    cells: int  # in series: 60 for a module of 120 half cells
    clusters: int  # one for each bypass diode
    area_m2: float | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    light: Light
    voltage_v: float  # across the string, in reverse
    suggested_voltage_v: float  # the same, unless the user chose one
    cluster_reverse_v: float  # if one cluster is open
    cell_reverse_v: float  # the mean over that cluster
    healthy_voltage_v: float  # what the supply falls to if none is open
    photocurrent_a: float
    current_limit_a: float
    cluster_power_w: float  # from the photocurrent alone: leakage is not on a data sheet
    cluster_area_m2: float | None
    string_clusters: int
    frame_interval_s: int
    record_s: int


class Problem(StrEnum):
    OUT_OF_RANGE = "out_of_range"
    NOT_WHOLE = "not_whole"
    CELLS_DO_NOT_FIT = "cells_do_not_fit"  # the open-circuit voltage
    TOO_MANY_CLUSTERS = "too_many_clusters"  # more than cells
    VOLTAGE_TOO_LOW = "voltage_too_low"  # for the healthy diodes to conduct
    PAST_CELL_LIMIT = "past_cell_limit"


class PlanError(ValueError):
    """No plan is possible. The argument named by `field` must lie between `low` and `high`."""

    def __init__(self, problem: Problem, field: str, low: float, high: float) -> None:
        super().__init__(problem, field, low, high)
        self.problem, self.field, self.low, self.high = problem, field, low, high


def plan_test(
    module: Module, modules: int, irradiance_w_m2: float, *, voltage_v: float | None = None
) -> Plan:
    """Plan the test of a string of `modules` in the given light. Raises `PlanError`."""
    _check_ranges(
        voc_v=module.voc_v,
        isc_a=module.isc_a,
        cells=module.cells,
        clusters=module.clusters,
        area_m2=module.area_m2,
        modules=modules,
        irradiance_w_m2=irradiance_w_m2,
        voltage_v=voltage_v,
    )
    _check_cells(module)
    light, band = next(item for item in _BANDS.items() if irradiance_w_m2 >= item[1].from_w_m2)
    string_clusters = modules * module.clusters
    healthy = string_clusters - 1
    more_diodes_v = _DIODE_V * max(0, healthy - _PAPER_HEALTHY_CLUSTERS)
    suggested_v = band.voc_multiple * module.voc_v + more_diodes_v
    applied_v = suggested_v if voltage_v is None else voltage_v
    others_v = _DIODE_V * healthy
    cluster_v = applied_v - others_v
    cluster_cells = module.cells // module.clusters  # the smallest, if they differ
    least_v, most_v = others_v + _DIODE_V, others_v + MAX_CELL_REVERSE_V * cluster_cells
    if not least_v < applied_v <= most_v:
        problem = Problem.PAST_CELL_LIMIT if applied_v > most_v else Problem.VOLTAGE_TOO_LOW
        # Rounded inwards, so that the figures we name are themselves allowed.
        low, high = math.floor(least_v) + 1, math.floor(most_v)
        raise PlanError(problem, "voltage_v", low, high)
    sun = irradiance_w_m2 / _RATED_W_M2
    weakening = max(1, (suggested_v - others_v) / cluster_v)
    intervals = math.ceil(min(band.record_s * weakening, _MAX_RECORD_S) / _FRAME_INTERVAL_S)
    return Plan(
        light=light,
        voltage_v=applied_v,
        suggested_voltage_v=suggested_v,
        cluster_reverse_v=cluster_v,
        cell_reverse_v=cluster_v / cluster_cells,
        healthy_voltage_v=least_v,
        photocurrent_a=module.isc_a * sun,
        current_limit_a=module.isc_a * (min(sun, 1) + _CURRENT_MARGIN),
        cluster_power_w=cluster_v * module.isc_a * sun,
        cluster_area_m2=module.area_m2 and module.area_m2 / module.clusters,
        string_clusters=string_clusters,
        frame_interval_s=_FRAME_INTERVAL_S,
        record_s=intervals * _FRAME_INTERVAL_S,
    )


def _check_ranges(**values: float | None) -> None:
    for field, value in values.items():
        if value is None:
            continue
        low, high = _RANGES[field]
        if not low <= value <= high:
            raise PlanError(Problem.OUT_OF_RANGE, field, low, high)
        if field in _COUNTS and value % 1:
            raise PlanError(Problem.NOT_WHOLE, field, low, high)


def _check_cells(module: Module) -> None:
    least_v, most_v = _CELL_VOC_RANGE_V
    low, high = math.ceil(module.voc_v / most_v), math.floor(module.voc_v / least_v)
    if not low <= module.cells <= high:
        raise PlanError(Problem.CELLS_DO_NOT_FIT, "cells", low, high)
    if module.clusters > module.cells:
        raise PlanError(Problem.TOO_MANY_CLUSTERS, "clusters", 1, module.cells)
