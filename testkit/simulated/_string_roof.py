"""One simulated roof, with its own small mismatches, run with or without a fault."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from diagnostics.strings._types import Wiring
from testkit.simulated._string_circuit import (
    BYPASS_V,
    Clusters,
    Curve,
    Datasheet,
    Floats,
    Tracker,
    clip,
    string_curve,
)
from testkit.simulated._string_faults import Fault
from testkit.simulated._string_sky import Face

DARK_W_M2 = 5  # below this the inverter sleeps, and everything reads zero
DITHER = 0.005  # of the voltage, as the tracker hunts
CABLE_OHM = 0.3
INVERTER_EFFICIENCY = 0.95
_CHUNK = 512  # samples solved together, so that their curves stay in the processor's cache


class Roof:
    def __init__(
        self,
        rng: np.random.Generator,
        noise_rng: np.random.Generator,
        sheet: Datasheet,
        wiring: Wiring,
        faces: Sequence[Face],  # one per string
    ) -> None:
        self._sheet, self._wiring, count = sheet, wiring, len(faces)
        gains = rng.uniform(0.94, 1) * rng.normal(1, 0.007, count)
        self._light_w_m2 = np.column_stack([face.light_w_m2 for face in faces]) * gains
        self._cell_c = np.column_stack([face.temp_cell_c for face in faces])
        self._cell_c += rng.normal(0, 1.5, count) * self._light_w_m2 / 1000
        self._bins = rng.normal(1, 0.01, (count, 3))  # each string's modules, in three grades
        self._dither = noise_rng.normal(1, DITHER, self._cell_c.shape)
        self._faces = faces
        labels = [string.mppt or string.name for string in wiring.strings]
        self._trackers = [
            [n for n in range(count) if labels[n] == label] for label in dict.fromkeys(labels)
        ]

    def run(self, when: NDArray[np.bool_], fault: Fault, hit: Sequence[int]) -> Floats:
        """True voltages and currents, stacked, with the fault in the strings that are hit."""
        points = np.zeros((2, *self._cell_c.shape))
        lit = np.flatnonzero(when & (self._light_w_m2.min(axis=1) > DARK_W_M2))
        by_string = [fault if n in hit else Fault() for n in range(len(self._faces))]
        stuck_v = {n: self._usual_v(n, lit) for n in hit if fault.is_stuck}
        for start in range(0, len(lit), _CHUNK):
            rows = lit[start : start + _CHUNK]
            points[:, rows] = self._operate(rows, by_string, stuck_v)
        return points

    def is_bypassed(self, string: int, cluster: Clusters, current_a: Floats) -> NDArray[np.bool_]:
        """Whether the string carries more than this cluster can before its diode conducts."""
        light_w_m2, cell_c = self._light_w_m2[:, string].clip(DARK_W_M2), self._cell_c[:, string]
        curve = string_curve(self._sheet, [cluster], light_w_m2, cell_c)
        carried_a = np.where(curve.voltage_v > -BYPASS_V, curve.current_a, 0).max(axis=1)
        return np.asarray(current_a[:, string] > carried_a)

    def _usual_v(self, string: int, lit: NDArray[np.intp]) -> float:
        rows = lit[::7]
        best_v = Tracker([self._curve(string, rows, Fault())]).best_v()
        return float(np.average(best_v, weights=self._light_w_m2[rows, string]))

    def _operate(
        self, rows: NDArray[np.intp], faults: Sequence[Fault], stuck_v: dict[int, float]
    ) -> Floats:
        curves = [self._curve(n, rows, fault) for n, fault in enumerate(faults)]
        live = [[n for n in strings if not faults[n].open_reads] for strings in self._trackers]
        live = [strings for strings in live if strings]
        trackers = [Tracker([curves[n] for n in strings]) for strings in live]
        aims_v = []
        for tracker, (first, *_) in zip(trackers, live, strict=True):
            base_v = stuck_v.get(first) or tracker.best_v() * self._dither[rows, first]
            aims_v.append(np.minimum(base_v * _at(faults[first].aim, rows), tracker.open_v))
        limit_w = 1000 * (self._wiring.pcs_kw or 1e6) / INVERTER_EFFICIENCY
        voltage_v, current_a = points = np.zeros((2, len(rows), len(curves)))
        held = clip(trackers, aims_v, limit_w)
        for strings, tracker, held_v in zip(live, trackers, held, strict=True):
            voltage_v[:, strings] = held_v[:, None]
            current_a[:, strings] = tracker.currents_a(held_v)
        for n, fault in enumerate(faults):
            if fault.open_reads:
                open_v = curves[n].voltage_v[:, 0]
                readings = {"2 V": np.full(len(rows), 2.0), "Voc": open_v, "shared": held[0]}
                voltage_v[:, n] = readings[fault.open_reads]
        return points

    def _curve(self, string: int, rows: NDArray[np.intp], fault: Fault) -> Curve:
        groups = [
            group._replace(light=tuple(_at(share, rows) for share in group.light))
            for group in fault.clusters
        ]
        total = self._wiring.strings[string].modules * self._sheet.clusters
        healthy = total - sum(group.number for group in groups)
        groups += [
            Clusters((healthy + n) // 3, (share,)) for n, share in enumerate(self._bins[string])
        ]
        light_w_m2 = self._light_w_m2[rows, string] * _at(fault.light, rows)
        cell_c = self._cell_c[rows, string]
        return string_curve(self._sheet, groups, light_w_m2, cell_c, CABLE_OHM + fault.series_ohm)


def _at(values: float | Floats, rows: NDArray[np.intp]) -> float | Floats:
    return values[rows] if isinstance(values, np.ndarray) else values
