"""Fault signatures: how each fault moves the operating point of a single-diode string.

Voltages and currents are shares of the rated point. The curve is that of a typical crystalline
module: its open-circuit voltage is 1.24 times the rated, and its short-circuit current 1.07 times.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Floats
from diagnostics.strings._types import Finding

LIGHTS = np.array([0.15, 0.3, 0.45, 0.6, 0.8, 1.05])  # in suns, at which signatures are computed
# A signature's channels: voltage and current against the healthy strings, and their own voltage.
CHANNELS = VOLTAGE, CURRENT, COMMON = range(3)

_THERMAL = 0.062  # the diode's modified thermal voltage
_SERIES = 0.07  # resistance
_SHORT_CIRCUIT = 1 + _THERMAL / (1 - _SERIES)  # which puts the maximum power at (1, 1)
_SATURATION = (_SHORT_CIRCUIT - 1) * np.exp(-(1 + _SERIES) / _THERMAL)
_BYPASS_DROP = 0.06  # of a cluster's voltage
_CURRENTS = 1 - np.linspace(1, 0, 400)[:-1] ** 2  # of the photocurrent, closest near the knee
_VOLTAGES = np.linspace(0.3, 1.3, 1001)
_NO_CURRENT = 0.01


class Fault(NamedTuple):
    finding: Finding
    prior: float  # within its finding, about
    clusters: int = 0  # that no longer work
    light_lost: float = 0.0  # by the whole string
    module_light_lost: float = 0.0  # by one module
    resistance: float = 0.0  # as the share of the string's voltage that it drops at rated current
    is_in_cluster: bool = False  # the resistance is a joint that a bypass diode can relieve
    tracking: float = 0.0  # how far from its best the tracker holds the voltage


class Signatures(NamedTuple):
    faults: tuple[Fault, ...]
    changes: Floats  # logarithmic, by fault, channel and light


def voltage_in_light(light: Floats) -> Floats:
    """The best voltage at 25 °C: 97.5% of the rated at 200 W/m², as on a usual data sheet."""
    return 1 + 0.045 * np.log(light) + 0.06 * (1 - light)


@lru_cache(maxsize=256)
def signatures(clusters: int, diodes: int, others_length: float, others: float) -> Signatures:
    """The signatures of a string whose tracker has `others` more, `others_length` times as long."""
    faults = _faults(clusters, diodes, is_alone=not others)
    changes = np.empty((len(faults), len(CHANNELS), len(LIGHTS)))
    for column, light in enumerate(LIGHTS):
        healthy = Fault(Finding.MPPT, 0)
        own = _currents(healthy, light, clusters, diodes)
        rest = np.interp(_VOLTAGES / others_length, _VOLTAGES, own, right=0)
        before = _operating_point(healthy, own, rest, others)
        for row, fault in enumerate(faults):
            own = _currents(fault, light, clusters, diodes)
            voltage, current, rest_current = _operating_point(fault, own, rest, others) - before
            changes[row, :, column] = (
                (0, current - rest_current, voltage) if others else (voltage, current, 0)
            )
    return Signatures(faults, changes)


def _faults(clusters: int, diodes: int, is_alone: bool) -> tuple[Fault, ...]:
    """The candidate faults with their priors. Sizes are spread evenly on a log scale."""
    several = np.unique(np.geomspace(2, max(clusters // 2, 2), 7).round().astype(int))
    faults = [
        Fault(Finding.LOST_CLUSTER, 0.8, clusters=1),
        *(Fault(Finding.LOST_CLUSTER, 0.12 / n**1.5, clusters=int(n)) for n in several),
        *(
            Fault(Finding.LOST_CLUSTER, 0.03, 1, resistance=size / clusters, is_in_cluster=True)
            for size in (2, 2.8, 4)
        ),
        *(
            Fault(Finding.HIGH_RESISTANCE, 0.04, resistance=size / clusters, is_in_cluster=True)
            for size in (1.1, 1.3, 1.6)
        ),
        *(
            Fault(Finding.HIGH_RESISTANCE, 0.06, resistance=size)
            for size in np.geomspace(0.012, 0.5, 17)
        ),
        *(
            Fault(Finding.LOW_CURRENT, 0.03, light_lost=size)
            for size in np.geomspace(0.04, 0.9, 17)
        ),
        *(
            Fault(Finding.LOW_CURRENT, 0.05, module_light_lost=size)
            for size in np.geomspace(0.08, 0.4, 10)
        ),
    ]
    if is_alone:  # a shared tracker moves all its strings alike
        sizes = (*-np.geomspace(0.05, 0.55, 12), *np.geomspace(0.035, 0.21, 12))
        faults += [Fault(Finding.MPPT, 0.04, tracking=size) for size in sizes]
    return tuple(faults)


def _currents(fault: Fault, light: float, clusters: int, diodes: int) -> Floats:
    """The string's current at each of `_VOLTAGES`."""
    light *= 1 - fault.light_lost
    weak_light = light * (1 - fault.module_light_lost)
    current = _SHORT_CIRCUIT * np.union1d(light * _CURRENTS, weak_light * _CURRENTS)
    sound = _cluster_voltage(current, light)
    voltage = clusters * sound + diodes * (_cluster_voltage(current, weak_light) - sound)
    drop = clusters * fault.resistance * current
    if fault.is_in_cluster:
        voltage -= np.minimum(drop, sound + _BYPASS_DROP)
    else:
        voltage -= drop + fault.clusters * (sound + _BYPASS_DROP)
    return np.interp(_VOLTAGES, voltage[::-1] / clusters, current[::-1])


def _cluster_voltage(current: Floats, light: float) -> Floats:
    spare = np.maximum(_SHORT_CIRCUIT * light - current, 0)
    return np.maximum(_THERMAL * np.log1p(spare / _SATURATION) - _SERIES * current, -_BYPASS_DROP)


def _operating_point(fault: Fault, own: Floats, rest: Floats, others: float) -> Floats:
    """Logarithms of the voltage, the string's current and the other strings' current."""
    voltage = _VOLTAGES[(_VOLTAGES * (own + others * rest)).argmax()] * (1 + fault.tracking)
    currents = (np.interp(voltage, _VOLTAGES, curve) for curve in (own, rest))
    return np.log([voltage, *(max(i, _NO_CURRENT * rest[0]) for i in currents)])
