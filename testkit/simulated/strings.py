"""Simulated strings with planted faults under real JMA weather, sharing no code with the engine.

The two systems and the cases D-0 to A-3 are Kato's (AIST). The slides give each module's power
and diodes; the rest of the datasheets is assumed, as usual for polysilicon of that time.
"""

import zlib
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.strings._types import Finding, Module, String, StringSamples, Wiring
from diagnostics.system import Array
from testkit.simulated import _string_faults as faults
from testkit.simulated._string_circuit import Datasheet, Floats
from testkit.simulated._string_faults import Fault, Plant, Scene
from testkit.simulated._string_roof import Roof
from testkit.simulated._string_sky import Face, Sky, draw_window, wander

JUDGED_DAYS = 5
STEPS_MIN = 1, 5, 15, 60


class Design(NamedTuple):
    sheet: Datasheet
    modules: int
    mppt: str | None
    string_v_per_c: float  # as measured in the slides


DESIGNS = {
    "D": Design(Datasheet(19.2, 6.56, 24.1, 7.16, 40, 2), 10, "a", -0.766),
    "A": Design(Datasheet(19.9, 7.54, 25.2, 8.25, 42, 3), 9, None, -0.856),
}


class Case(NamedTuple):
    design: str
    plants: tuple[Plant, ...]  # the seed picks one
    is_extra: bool = False  # reported apart
    is_east_west: bool = False
    is_unequal: bool = False
    has_past: bool = True
    is_on_all: bool = False


_BOTH = faults.lost_cluster, faults.open_string, faults.added_resistance
_ANY = {"D": (*_BOTH, faults.cracked_glass), "A": (*_BOTH, faults.bad_joint, faults.bad_tracking)}
_MIXED = {name: (*plants, faults.healthy) for name, plants in _ANY.items()}
CASES = {
    "D-0": Case("D", (faults.healthy,)),
    "D-1": Case("D", (faults.cracked_glass,)),
    "D-2": Case("D", (faults.lost_cluster,)),
    "A-0": Case("A", (faults.healthy,)),
    "A-1": Case("A", (faults.bad_joint,)),
    "A-2": Case("A", (faults.lost_cluster,)),
    "A-3": Case("A", (faults.bad_tracking,)),
    **{f"{d}-open": Case(d, (faults.open_string,)) for d in DESIGNS},
    **{f"{d}-resistance": Case(d, (faults.added_resistance,)) for d in DESIGNS},
    **{f"{d}-shade": Case(d, (faults.morning_shade,)) for d in DESIGNS},
    **{f"{d}-east-west": Case(d, (faults.healthy,), is_east_west=True) for d in DESIGNS},
    "A-unequal": Case("A", _MIXED["A"], True, is_unequal=True),
    **{f"{d}-east-west-fault": Case(d, _ANY[d], True, is_east_west=True) for d in DESIGNS},
    **{f"{d}-no-past": Case(d, _MIXED[d], True, has_past=False) for d in DESIGNS},
    **{f"{d}-all-tracking": Case(d, (faults.bad_tracking,), True, is_on_all=True) for d in DESIGNS},
    **{f"{d}-dirt": Case(d, (faults.dirt,), True) for d in DESIGNS},
}


@dataclass(frozen=True, eq=False)
class Trial:
    wiring: Wiring
    samples: StringSamples
    latitude: float
    longitude: float
    weather: pd.DataFrame  # the station's hours, indexed by their ends
    truth: tuple[Finding | None, ...]  # per string
    onset: date | None  # None if healthy, or so from the first day
    power_loss: tuple[float, ...]  # per string in the judged days, against the roof when healthy
    description: str


def simulate(
    case: str, seed: int, data: Path, *, past_days: int = 20, step_min: int | None = None
) -> Trial:
    kind = CASES[case]
    design, past_days = DESIGNS[kind.design], past_days if kind.has_past else 0
    # A stream each, so that another step leaves the roof and its fault as they were.
    rng, fault_rng, noise_rng = np.random.default_rng([zlib.crc32(case.encode()), seed]).spawn(3)
    site, wiring = draw_window(rng, data, past_days + JUDGED_DAYS), _draw_wiring(rng, kind)
    drawn_min, is_mean = int(rng.choice(STEPS_MIN)), rng.random() < 0.5
    step_min = drawn_min if step_min is None else step_min
    if step_min not in STEPS_MIN:
        raise ValueError(f"the step must be one of {STEPS_MIN} minutes, not {step_min}")
    sky = Sky(noise_rng, site, min(step_min, 5))
    by_array = [sky.on(array) for array in wiring.arrays]
    faces = [by_array[string.array or 0] for string in wiring.strings]
    roof = Roof(rng, noise_rng, design.sheet, wiring, faces)

    hit = [0, 1, 2] if kind.is_on_all else [int(rng.integers(3))]
    plant = kind.plants[rng.integers(len(kind.plants))]
    fault = plant(Scene(fault_rng, design.sheet, sky, faces[hit[0]], design.mppt is not None))
    days_early = 0 if rng.random() < 0.5 else int(rng.integers(1, 8))
    onset_day = 0 if fault.is_from_start else past_days - min(days_early, past_days // 2)
    is_after, is_judged = sky.hour >= 24 * onset_day, sky.hour >= 24 * past_days
    before = roof.run(~is_after | is_judged, Fault(), [])
    after = roof.run(is_after, fault, hit)
    voltage_v, current_a = np.where(is_after[:, None], after, before)
    healthy_w, actual_w = (np.prod(run, axis=0)[is_judged] for run in (before, after))

    finding = fault.finding
    if plant is faults.bad_joint:
        is_bypassed = roof.is_bypassed(hit[0], fault.clusters[0], current_a)[is_judged]
        if np.average(is_bypassed, weights=actual_w[:, hit[0]]) > 0.5:  # for most of the energy
            finding = Finding.LOST_CLUSTER
    spread = (
        rng.uniform(0.03, 0.04) if past_days and rng.random() < 0.25 else rng.uniform(0.01, 0.02)
    )
    if kind.is_east_west and rng.random() < 0.25:  # the form did not say which string is where
        wiring = replace(wiring, strings=tuple(replace(s, array=None) for s in wiring.strings))
    read = _read_sensors(noise_rng, sky, by_array[0], voltage_v, current_a, spread)
    first_day = site.frame.index[0].date()
    return Trial(
        wiring,
        _log(noise_rng, sky.time_s, read, step_min // sky.step_min, is_mean),
        site.latitude,
        site.longitude,
        site.frame,
        tuple(finding if n in hit else None for n in range(3)),
        first_day + timedelta(onset_day) if finding and onset_day else None,
        tuple((1 - actual_w.sum(axis=0) / healthy_w.sum(axis=0)).tolist()),
        f"{plant.__name__} {fault.size}; {site.latitude:.0f}N from {first_day}, onset day"
        f" {onset_day}, {step_min} min, gains {spread:.1%} apart",
    )


def _draw_wiring(rng: np.random.Generator, kind: Case) -> Wiring:
    sheet, modules, mppt, string_v_per_c = DESIGNS[kind.design]
    lengths = rng.choice(range(6, 12), 3, replace=False) if kind.is_unequal else np.full(3, modules)
    tilt_deg, azimuth_deg = rng.uniform(15, 35), rng.uniform(-25, 25)
    turns, on = [0], np.zeros(3, int)
    if kind.is_east_west:
        turns, on = (
            rng.permutation([-90, 90]).tolist(),
            rng.permutation([0, 1, int(rng.integers(2))]),
        )
    module_kw = sheet.vmp_v * sheet.imp_a / 1000
    return Wiring(
        Module(sheet.vmp_v, sheet.imp_a, sheet.clusters, string_v_per_c / (modules * sheet.vmp_v)),
        tuple(String(f"s{n + 1}", int(lengths[n]), mppt, int(on[n])) for n in range(3)),
        tuple(
            Array(float(lengths[on == n].sum() * module_kw), tilt_deg, azimuth_deg + turn)
            for n, turn in enumerate(turns)
        ),
        # The paper's 4 kW hardly ever clips, so three roofs in ten get a smaller inverter.
        4.0 if rng.random() < 0.7 else float(lengths.sum() * module_kw * rng.uniform(0.7, 0.9)),
    )


def _read_sensors(
    rng: np.random.Generator, sky: Sky, face: Face, true_v: Floats, true_a: Floats, spread: float
) -> Floats:
    """Three voltages, three currents, irradiance on the first face, and a module's back."""

    def read(true: Floats, zero: float, noise: float) -> Floats:
        gain = (
            1 + rng.uniform(-0.01, 0.01) + spread * rng.permutation([-0.5, rng.random() - 0.5, 0.5])
        )
        scatter = rng.normal(1, noise, true.shape)
        return (
            true * gain * scatter
            + rng.uniform(-zero, zero, 3)
            + rng.normal(0, zero / 3, true.shape)
        )

    count = len(sky.hour)
    drift = wander(rng, count, 360 / sky.step_min)  # stands for the spectrum, dew and dust
    poa = face.poa_w_m2 * rng.uniform(0.95, 1.05) * (rng.normal(1, 0.015, count) + 0.01 * drift)
    back_c = face.temp_cell_c - 0.003 * face.poa_w_m2 + rng.normal(rng.uniform(-2, 2), 0.5, count)
    return np.column_stack([read(true_v, 0.3, 0.003), read(true_a, 0.03, 0.005), poa, back_c])


def _log(
    rng: np.random.Generator, time_s: NDArray[np.int64], read: Floats, every: int, is_mean: bool
) -> StringSamples:
    """What a logger keeps: means or instants, less stray values and one outage."""
    blocks = read.reshape(-1, every, read.shape[1])
    if is_mean:
        kept, time_s = blocks.mean(axis=1), time_s.reshape(-1, every).sum(axis=1) // every
    else:
        kept, time_s = blocks[:, 0], time_s[::every]
    kept = np.where(rng.random(kept.shape) < rng.uniform(0, 0.02), np.nan, kept.round(2))
    since_s = time_s - rng.choice(time_s)
    kept[(since_s >= 0) & (since_s < rng.uniform(0, 12 * 3600))] = np.nan
    return StringSamples(time_s, kept[:, :3], kept[:, 3:6], kept[:, 6], kept[:, 7])
