"""SIMULATED infrared sequences of a string under reverse voltage, from each cell's heat balance.

The main cases are the conditions of Kase and Nishikawa (2017), with their two 70 W modules.
Nothing here is measured: the spreads of cells, wind and camera are our estimates. A healthy
cluster is taken to sit at its diode's 0.7 V, as in the paper, and no cell breaks down.
"""

from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np
from scipy.special import expit

from diagnostics.thermal import Outline, Split, Supply
from testkit.simulated import _thermal_heat as heat
from testkit.simulated._thermal_heat import Array
from testkit.simulated._thermal_scene import BOX_AREA_M2, Design, Frames, Indices, View

PAPER = Design(22.1, 4.3, 0.125, cells=(4, 9), clusters=2, modules=(2, 1), pixels=(160, 120))
SIDEWAYS = replace(PAPER, cells=(9, 4), modules=(1, 2), split=Split.ROWS)
ROOF = Design(38, 9, 0.156, cells=(6, 10), clusters=3, modules=(8, 3), pixels=(320, 240))
INTERVAL_S = 10
_DIODE_V = 0.7
_CAPACITY_J_M2K = 8_500, 11_000  # glass, encapsulant, cells and backsheet
_FLOOR_J_M2K = 60_000  # the top 3 cm of concrete
# Leakage at 4 × Voc, set to warm a cluster by the paper's 0.2 to 0.3 °C in 480 s.
_LEAK_A, _LEAK_AT_CELL_V, _LEAK_EXPONENT = (0.021, 0.028), 4.8, 3
# The paper had about 60 W in middle light, and 1,000 J by 80 s in low: 700 and 145 W/m².
_HIGH, _MIDDLE, _LOW, _DARK = (900, 1050), (600, 750), (120, 190), (0, 0)


@dataclass(frozen=True)
class Case:
    light_w_m2: tuple[float, float]
    voc_multiple: float = 1
    paper_s: float | None = None  # when the paper saw the fault
    open_count: int = 1
    design: Design = PAPER
    frames: int = 49
    unevenness: tuple[float, float] = (0.15, 0.4)  # spread of the log of a cell's reverse voltage
    has_shadow: bool = False
    is_extra: bool = False


_ROWS = {
    "high-1": Case(_HIGH, 1, 30),
    "high-2": Case(_HIGH, 2, 30),
    "high-0.5": Case(_HIGH, 0.5, 70),
    "middle-1": Case(_MIDDLE, 1, 50),
    "low-1": Case(_LOW, 1, 80),
    "dark-1": Case(_DARK, 1),
    "dark-2": Case(_DARK, 2),
    "dark-3": Case(_DARK, 3),
    "dark-4": Case(_DARK, 4, 480),
    "roof": Case(_MIDDLE, design=ROOF, is_extra=True),
    "rows": Case(_MIDDLE, design=SIDEWAYS, is_extra=True),
    "shadow": Case(_MIDDLE, has_shadow=True, is_extra=True),
    "short": Case(_LOW, frames=7, is_extra=True),
}
CASES = (
    _ROWS
    | {
        "two-open": Case(_MIDDLE, open_count=2, is_extra=True),
        "three-open": Case(_MIDDLE, open_count=3, is_extra=True),
        "roof-three-open": Case(_MIDDLE, open_count=3, design=ROOF, is_extra=True),
        "few-hot-cells": Case(_MIDDLE, unevenness=(1, 1.5), is_extra=True),
    }
    | {f"{name}-healthy": replace(c, open_count=0, paper_s=None) for name, c in _ROWS.items()}
)


@dataclass(frozen=True, eq=False)
class Trial:
    frames_c: Frames
    times_s: Array
    outlines: tuple[Outline, ...]
    open_names: frozenset[str]
    supply: Supply  # this and the irradiance are as read, with their errors
    irradiance_w_m2: float
    description: str


def simulate(case: str, seed: int, *, pixels: tuple[int, int] | None = None) -> Trial:
    rng, setup = np.random.default_rng([crc32(case.encode()), seed]), CASES[case]
    design = replace(setup.design, pixels=pixels or setup.design.pixels)
    frame_times_s = np.arange(setup.frames, dtype=float) * INTERVAL_S
    times_s = np.arange(-heat.SETTLING_S, frame_times_s[-1] + heat.STEP_S, heat.STEP_S)
    shots = np.searchsorted(times_s, frame_times_s)
    weather = heat.draw_weather(rng, times_s, rng.uniform(*setup.light_w_m2))
    cluster, places = design.cell_places()
    order = rng.permutation(cluster.max() + 1)
    opened, notes = order[: setup.open_count], [weather.description]

    light_w_m2 = np.outer(weather.light_w_m2, np.ones(len(order)))  # a column per cluster
    if setup.has_shadow:
        from_s, depth = rng.uniform(10, 250), rng.uniform(0.5, 0.8)
        light_w_m2[:, order[-1]] *= 1 - depth * expit((times_s - from_s) / 2)
        notes.append(f"shadow on {_name(design, order[-1])} from {from_s:.0f} s")
    cells_w, boxes_w, supply = _electric(rng, setup, cluster, opened, light_w_m2, shots[0])
    cells_c, boxes_c = _temperatures(
        rng, design, weather, places, light_w_m2[:, cluster], cells_w, boxes_w
    )
    floor_c = heat.surface_c(
        weather,
        rng.uniform(0.5, 0.8) * weather.light_w_m2[:, None],
        heat.convection_w_m2k(weather.wind_m_s)[:, None],
        _FLOOR_J_M2K,
        rng.uniform(0, 8) * weather.light_w_m2[0] / 1000,
    )
    view = View(design, rng)
    scene = view.paint(cells_c[shots], boxes_c[shots], floor_c[shots, 0], weather.air_c[shots])
    frames_c, camera = view.photograph(scene)
    return Trial(
        frames_c,
        frame_times_s,
        view.outlines(),
        frozenset(_name(design, number) for number in opened),
        supply,
        float(weather.light_w_m2[shots[0]] * rng.normal(1, 0.05)),
        ", ".join([*notes, camera]),
    )


def _name(design: Design, cluster: int) -> str:
    return f"M{cluster // design.clusters + 1}-{cluster % design.clusters + 1}"


def _electric(
    rng: np.random.Generator,
    case: Case,
    cluster: Indices,
    opened: Indices,
    light_w_m2: Array,
    first_step: int,
) -> tuple[Array, Array, Supply]:
    """The power in each cell and in each module's diodes, and what the supply reads."""
    design, count = case.design, light_w_m2.shape[1]
    photo_a = design.isc_a * light_w_m2 / 1000
    cluster_v = np.full(count, _DIODE_V)
    if len(opened):
        # An open cluster holds the current to its own, so the other diodes carry little.
        supply_v = case.voc_multiple * design.voc_v + _DIODE_V * max(0, count - 4)
        parts = rng.uniform(0.7, 1.3, len(opened))
        cluster_v[opened] = (supply_v - _DIODE_V * (count - len(opened))) * parts / parts.sum()
        cell_v = cluster_v[opened].mean() * count / len(cluster)
        leak_a = rng.uniform(*_LEAK_A) * (cell_v / _LEAK_AT_CELL_V) ** _LEAK_EXPONENT
        current_a = photo_a[:, opened[0]] + leak_a
    else:
        supply_v = _DIODE_V * count
        limit = rng.uniform(min(light_w_m2[first_step, 0] / 1000, 1) + 0.25, 1.25)
        current_a = np.full(len(photo_a), limit * design.isc_a)
    cells_a = np.minimum(photo_a * rng.uniform(0.94, 1, count), current_a[:, None])
    cells_a[:, opened] = current_a[:, None]
    is_on = np.arange(len(photo_a))[:, None] >= first_step
    diodes_w = is_on * _DIODE_V * (current_a[:, None] - cells_a)
    weights = rng.lognormal(0, rng.uniform(*case.unevenness), len(cluster))
    shares = weights / np.bincount(cluster, weights)[cluster]
    supply = Supply(
        voltage_v=round(supply_v * rng.normal(1, 0.01), 1),
        current_a=round(float(current_a[first_step]) * rng.normal(1, 0.01), 3),
        string_clusters=count,
        photocurrent_a=float(photo_a[first_step].max()) * rng.normal(1, 0.05),
        cluster_area_m2=design.cluster_area_m2,
    )
    boxes_w = diodes_w.reshape(len(photo_a), -1, design.clusters).sum(2)
    return (is_on * cells_a * cluster_v)[:, cluster] * shares, boxes_w, supply


def _temperatures(
    rng: np.random.Generator,
    design: Design,
    weather: heat.Weather,
    places: Array,
    light_w_m2: Array,
    cells_w: Array,
    boxes_w: Array,
) -> tuple[Array, Array]:
    """Of each cell, and how much warmer than the cells the glass over each junction box is."""
    (steps, cells), modules = cells_w.shape, design.module_count
    module = np.arange(cells) * modules // cells
    slope = rng.normal(0, 0.08, 2) + 0.08 * heat.wander(rng, (steps, 2), 20)
    shelter = rng.normal(0, 0.06, modules) + 0.05 * heat.wander(rng, (steps, modules), 20)
    wind_m_s = weather.wind_m_s[:, None] * np.exp(slope @ places.T + shelter[:, module])
    convection = heat.convection_w_m2k(wind_m_s) * rng.normal(1, 0.03, cells)
    absorptance = rng.normal(0.9, 0.01, modules)[module] + rng.normal(0, 0.012, cells)
    heat_w_m2 = absorptance * light_w_m2 + cells_w / design.cell_m**2
    # A box's patch is its module's mean cell, less well cooled, with a part of the diodes' heat.
    box_heat, box_convection = (
        values.reshape(steps, modules, -1).mean(2) for values in (heat_w_m2, convection)
    )
    box_heat += rng.uniform(0.3, 0.6) * boxes_w / BOX_AREA_M2
    sun = weather.light_w_m2[0] / 1000
    # Modules that were lately shaded or at work are still warming, each a little differently.
    lags_c = sun * rng.uniform(0, 4) * rng.normal(1, 0.1, modules)
    cell_lags_c = lags_c[module] + rng.normal(0, 0.02 + 0.2 * sun, cells)
    all_c = heat.surface_c(
        weather,
        np.hstack([heat_w_m2, box_heat]),
        np.hstack([convection, 0.8 * box_convection]),
        rng.uniform(*_CAPACITY_J_M2K),
        np.concatenate([cell_lags_c, lags_c]),
    )
    cells_c = all_c[:, :cells]
    return cells_c, all_c[:, cells:] - cells_c.reshape(steps, modules, -1).mean(2)
