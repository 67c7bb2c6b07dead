"""The faults that are planted in a simulated string, with the ranges their sizes come from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from diagnostics.strings._types import Finding
from testkit.simulated._string_circuit import Clusters, Datasheet, Floats
from testkit.simulated._string_sky import Face, Sky, wander


class Scene(NamedTuple):
    rng: np.random.Generator
    sheet: Datasheet
    sky: Sky
    face: Face
    is_shared: bool  # with other strings, on one tracker


@dataclass(frozen=True)
class Fault:
    """Arrays have a value for each instant of the sky."""

    finding: Finding | None = None
    size: str = ""
    clusters: tuple[Clusters, ...] = ()  # in place of as many healthy ones
    series_ohm: float = 0.0
    light: float | Floats = 1.0
    aim: float | Floats = 1.0  # the tracker's voltage over the best one
    is_stuck: bool = False  # then `aim` is over the usual best voltage
    open_reads: str | None = None
    is_from_start: bool = False


Plant = Callable[[Scene], Fault]


def healthy(scene: Scene) -> Fault:
    return Fault()


def cracked_glass(scene: Scene) -> Fault:
    """One module's cells lose light unevenly: the worst by 15-40%, the rest by 30-100% of that."""
    worst = scene.rng.uniform(0.15, 0.4)
    lost = worst * scene.rng.uniform(0.3, 1, (scene.sheet.clusters, 2))
    lost[0, 0] = worst
    clusters = tuple(Clusters(1, tuple(1 - parts)) for parts in lost)
    return Fault(Finding.LOW_CURRENT, f"worst cells -{worst:.0%}", clusters)


def lost_cluster(scene: Scene) -> Fault:
    return Fault(Finding.LOST_CLUSTER, "1 cluster", (Clusters(1, is_open=True),))


def bad_joint(scene: Scene) -> Fault:
    """From a joint that heats with 20 W in full sun to one that sends the current round it."""
    ohm = float(np.exp(scene.rng.uniform(np.log(0.4), np.log(4))))
    return Fault(Finding.HIGH_RESISTANCE, f"joint {ohm:.2f} ohm", (Clusters(1, joint_ohm=ohm),))


def added_resistance(scene: Scene) -> Fault:
    ohm = scene.rng.uniform(1.5, 8)
    return Fault(Finding.HIGH_RESISTANCE, f"{ohm:.1f} ohm", series_ohm=ohm)


def open_string(scene: Scene) -> Fault:
    reads = str(scene.rng.choice(["2 V", "Voc", "shared"][: 3 if scene.is_shared else 2]))
    return Fault(Finding.OPEN_STRING, f"reads {reads}", open_reads=reads)


def bad_tracking(scene: Scene) -> Fault:
    rng, kind = scene.rng, scene.rng.choice(["offset", "stuck", "wandering"])
    if kind == "wandering":
        depth, steps = rng.uniform(0.08, 0.18), rng.uniform(10, 60) / scene.sky.step_min
        aim = (1 + depth * wander(rng, len(scene.sky.hour), steps)).clip(0.5)
        return Fault(Finding.MPPT, f"wandering {depth:.0%}", aim=aim)
    # Power falls faster above the best voltage than below it.
    off = rng.uniform(0.07, 0.15) if rng.random() < 0.5 else -rng.uniform(0.1, 0.3)
    return Fault(Finding.MPPT, f"{kind} {off:+.0%}", aim=1 + off, is_stuck=kind == "stuck")


def morning_shade(scene: Scene) -> Fault:
    """One to four modules get no beam until the sun passes an edge, at 9 to 11 solar time."""
    rng, sky = scene.rng, scene.sky
    modules, until_h = int(rng.integers(1, 5)), rng.uniform(9, 11)
    last_day = sky.hour > sky.hour[-1] - 24
    morning = last_day & (sky.solar_h > 6) & (sky.solar_h < 13)
    leaves_h = until_h - rng.uniform(0.1, 0.4) * np.arange(modules)
    edges = np.interp(leaves_h, sky.solar_h[morning], sky.azimuth[morning])
    clusters = tuple(
        Clusters(scene.sheet.clusters, (np.where(sky.azimuth < edge, scene.face.diffuse_share, 1),))
        for edge in edges
    )
    size = f"{modules} modules until {until_h:.1f} h"
    return Fault(Finding.SHADE, size, clusters, is_from_start=rng.random() < 0.5)


def dirt(scene: Scene) -> Fault:
    """It builds evenly on one string from the first day to the last, whatever the rain."""
    final = scene.rng.uniform(0.08, 0.2)
    light = 1 - final * scene.sky.hour / scene.sky.hour[-1]
    return Fault(Finding.LOW_CURRENT, f"up to {final:.0%}", light=light, is_from_start=True)
