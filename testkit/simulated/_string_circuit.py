"""Single-diode cells in clusters behind bypass diodes, in strings, on trackers.

Arrays have a row per sample. Each string has a blocking diode, as in a Japanese junction box.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pvlib
from numpy.typing import NDArray

Floats = NDArray[np.floating]

BYPASS_V = 0.5  # the forward drop of a Schottky diode
# Shares of the photocurrent at which a curve is solved, closest together around its knee.
_CURRENTS = np.r_[np.linspace(0, 0.8, 21)[:-1], np.linspace(0.8, 1.03, 44)].astype(np.float32)
_SWEEP = np.linspace(0.3, 1, 57)  # shares of the open-circuit voltage that a tracker searches


@dataclass(frozen=True)
class Datasheet:
    vmp_v: float
    imp_a: float
    voc_v: float
    isc_a: float
    cells: int
    clusters: int

    @cached_property
    def desoto(self) -> dict[str, float]:
        """The module's five parameters, with temperature coefficients usual for polysilicon."""
        points = self.vmp_v, self.imp_a, self.voc_v, self.isc_a
        per_c = 0.0005 * self.isc_a, -0.0034 * self.voc_v
        guess = pvlib.ivtools.sdm.fit_desoto_batzelis(*points, *per_c)
        names = {"IL_0": "I_L_ref", "Io_0": "I_o_ref", "Rs_0": "R_s", "Rsh_0": "R_sh_ref"}
        start = {name: guess[key] for name, key in (names | {"a_0": "a_ref"}).items()}
        fit, _ = pvlib.ivtools.sdm.fit_desoto(*points, *per_c, self.cells, init_guess=start)
        return {key: float(fit[key]) for key in (*names.values(), "a_ref", "alpha_sc")}


class Clusters(NamedTuple):
    """So many identical clusters. Each entry of `light` is an equal part of a cluster's cells."""

    number: int
    light: tuple[float | Floats, ...] = (1.0,)  # as a share of the string's
    joint_ohm: float = 0.0  # inside the bypass diode's loop
    is_open: bool = False


class Curve(NamedTuple):
    """A string's current-voltage curve for each sample, from open circuit to short circuit."""

    voltage_v: Floats
    current_a: Floats

    def current_at(self, voltage_v: Floats) -> Floats:
        """Takes a row of voltages per sample."""
        # Laid end to end, all the curves are read by one interpolation.
        shift_v = 1e4 * np.arange(len(voltage_v))[:, None]
        asked_v = np.minimum(voltage_v, self.voltage_v[:, :1])
        known_v, known_a = self.voltage_v[:, ::-1] + shift_v, self.current_a[:, ::-1]
        return np.interp(asked_v + shift_v, known_v.ravel(), known_a.ravel())


def string_curve(
    sheet: Datasheet,
    groups: Sequence[Clusters],
    light_w_m2: Floats,
    temp_cell_c: Floats,
    series_ohm: float = 0.0,
) -> Curve:
    parameters = pvlib.pvsystem.calcparams_desoto(light_w_m2, temp_cell_c, **sheet.desoto)
    photo_a, dark_a, own_ohm, shunt_ohm, thermal_v = map(_column, parameters)
    brightest = np.ones_like(photo_a)
    for group in groups:
        for share in group.light:
            brightest = np.maximum(brightest, _column(share))
    current_a = photo_a * brightest * _CURRENTS
    voltage_v = -series_ohm * current_a
    for group in groups:
        if group.is_open:
            voltage_v -= group.number * BYPASS_V
            continue
        cluster_v = -(group.joint_ohm + own_ohm / sheet.clusters) * current_a
        for share in map(_column, group.light):
            spare_a = photo_a * share - current_a
            junction_v = _junction_v(spare_a, dark_a, shunt_ohm / share, thermal_v)
            cluster_v += junction_v / (sheet.clusters * len(group.light))
        voltage_v += group.number * np.maximum(cluster_v, -BYPASS_V)
    return Curve(voltage_v, current_a)


def _column(values: float | Floats) -> Floats:
    return np.asarray(values, np.float32).reshape(-1, 1)


def _junction_v(spare_a: Floats, dark_a: Floats, shunt_ohm: Floats, thermal_v: Floats) -> Floats:
    """Where diode and shunt together take the spare current; negative in reverse bias.

    The equation reduces to y + exp(y) = x, which two Newton steps solve from its asymptotes.
    """
    offset = np.log(dark_a * shunt_ohm / thermal_v)
    x = offset + (spare_a + dark_a) * (shunt_ohm / thermal_v)
    y = np.minimum(x, np.log(np.maximum(x, 1)))
    for _ in range(2):
        grown = np.exp(np.maximum(y, -30))
        y -= (y + grown - x) / (1 + grown)
    return thermal_v * (y - offset)


class Tracker:
    """Strings in parallel, and their power over a sweep of their shared voltage."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = curves
        self.open_v = np.max([curve.voltage_v[:, 0] for curve in curves], axis=0)
        self._sweep_v = self.open_v[:, None] * _SWEEP
        self._sweep_w = self._sweep_v * sum(curve.current_at(self._sweep_v) for curve in curves)
        self._rows = np.arange(len(self.open_v))

    def best_v(self) -> Floats:
        """The global maximum, placed between the sweep's points by a parabola."""
        peak = self._sweep_w.argmax(axis=1).clip(1, len(_SWEEP) - 2)
        below, top, above = (self._sweep_w[self._rows, peak + n] for n in (-1, 0, 1))
        steps = (above - below) / (2 * np.maximum(2 * top - below - above, 1e-9))
        return self.open_v * (_SWEEP[peak] + steps.clip(-1, 1) * (_SWEEP[1] - _SWEEP[0]))

    def currents_a(self, voltage_v: Floats) -> Floats:
        return np.hstack([curve.current_at(voltage_v[:, None]) for curve in self.curves])

    def limited_v(self, power_w: Floats) -> Floats:
        """The highest voltage that still gives this power: an inverter clips towards open."""
        enough = self._sweep_w >= np.minimum(power_w, self._sweep_w.max(axis=1))[:, None]
        last = (len(_SWEEP) - 1 - enough[:, ::-1].argmax(axis=1)).clip(max=len(_SWEEP) - 2)
        over, under = (self._sweep_w[self._rows, last + n] for n in (0, 1))
        steps = ((over - power_w) / np.maximum(over - under, 1e-9)).clip(0, 1)
        return self.open_v * (_SWEEP[last] + steps * (_SWEEP[1] - _SWEEP[0]))


def clip(trackers: Sequence[Tracker], aims_v: Sequence[Floats], limit_w: float) -> list[Floats]:
    """Each tracker's voltage once all have given up the same share to keep within the limit."""
    pairs = list(zip(trackers, aims_v, strict=True))
    powers_w = [aim_v * tracker.currents_a(aim_v).sum(axis=1) for tracker, aim_v in pairs]
    kept = limit_w / np.maximum(np.sum(powers_w, axis=0), limit_w)
    return [
        np.where(kept < 1, tracker.limited_v(kept * power_w), aim_v)
        for (tracker, aim_v), power_w in zip(pairs, powers_w, strict=True)
    ]
