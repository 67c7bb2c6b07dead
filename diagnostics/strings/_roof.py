"""Choose each string's reference: its own face, else other faces, and sensors or weather."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, mean, median, only, quantile
from diagnostics.strings._comparing import Comparison
from diagnostics.strings._conditions import Conditions
from diagnostics.strings._curves import Signatures, signatures, voltage_in_light
from diagnostics.strings._faces import Faces
from diagnostics.strings._grid import Grid
from diagnostics.strings._normalised import (
    DIM,
    OTHER_FACE,
    SAME_FACE,
    USABLE,
    Normalised,
    Tolerance,
    logarithm,
)
from diagnostics.strings._tracking import is_far_off, is_stuck, wanders
from diagnostics.strings._types import Confidence, Finding, Remark, Status, Verdict, Wiring
from diagnostics.strings._units import rated

# Our choices.
_SUNNY_SHARE = 0.6  # of a clear sky's light
_FACING_SHARE = 0.85  # of the best face's
_LEAST_COMMON_LOSS = 0.04
_WEATHER_DRIFT = 0.022  # of the voltage, from day to day
_CLIPPING_SHARE = 0.95  # of the inverter's limit, on its DC side
_PLATEAU_SHARE = 0.15  # of the samples in good light; an unclipped noon holds fewer


@dataclass(frozen=True, eq=False)
class Roof:
    """One system's data, and the comparisons that are run on it."""

    wiring: Wiring
    grid: Grid
    faces: Faces
    ambient: Conditions
    is_clear: Flags  # per day: free of snow

    def compare(self, columns: list[int]) -> dict[int, Verdict]:
        """Judge these strings. One that has no reference gets no verdict."""
        on_face = {
            face: [column for column in columns if self.faces.of_string[column] == face]
            for face in self.faces.of_string[columns].tolist()
        }
        verdicts: dict[int, Verdict] = {}
        for own in on_face.values():
            verdicts |= self._among(own, own, SAME_FACE)
        if alone := [column for column in columns if column not in verdicts]:
            sound = [c for c in columns if c in alone or verdicts[c].status == Status.NORMAL]
            for column, verdict in self._among(sound, alone, OTHER_FACE).items():
                verdicts[column] = replace(verdict, remarks=(*verdict.remarks, Remark.OTHER_FACE))
        for own in on_face.values():
            verdicts |= self._all_alike(own, verdicts)
        return verdicts

    def _among(
        self, columns: list[int], judged: list[int], tolerance: Tolerance
    ) -> dict[int, Verdict]:
        if len(columns) < 2:
            return {}
        face = self.faces.of_string[columns]
        light = self.faces.light[..., face]
        raw = logarithm(self._usable(self.grid.voltage[..., columns]))
        voltage = raw - self._expected_voltage[..., face]
        current = logarithm(self.grid.current[..., columns] / np.fmax(light, DIM))
        # A face that the sun only grazes falls behind the others without any shade.
        clear = median(self.faces.clear_light[..., face], 2)
        is_sunny = self._is_sunny[..., face] & (
            clear >= _FACING_SHARE * largest(clear, -1)[..., None]
        )
        normalised = Normalised(voltage, current, raw, light, is_sunny, tolerance)
        found = self._comparison(normalised, median(only(voltage, light >= DIM), 2)).verdicts(
            [columns.index(column) for column in judged],
            lambda place: self._signatures(columns[place], shared=True),
        )
        return {columns[place]: verdict for place, verdict in found.items()}

    def _all_alike(self, columns: list[int], verdicts: dict[int, Verdict]) -> dict[int, Verdict]:
        """Find a fault common to a face's seemingly healthy strings, or judge a lone string."""
        strings, is_lone = self.wiring.strings, columns[0] not in verdicts
        faulty = {c for c, verdict in verdicts.items() if verdict.status == Status.FAULT}
        healthy = sorted(
            set(columns) - faulty, key=lambda c: not is_lone and bool(verdicts[c].finding)
        )
        if not healthy:
            return {}
        if self.ambient.light is None or not self.ambient.is_seen[self.faces.of_string[healthy[0]]]:
            verdict = None if is_lone else self._against_season(healthy[0])
        else:
            verdict = self._against_light(healthy[0], self.ambient.light)
        if verdict is None or is_lone:
            return {healthy[0]: verdict} if verdict else {}
        if verdict.status != Status.FAULT or (verdict.loss or 1) < _LEAST_COMMON_LOSS:
            return {}
        tracker = strings[healthy[0]].mppt
        partners = [c for c in columns if tracker and strings[c].mppt == tracker]
        # One string's fault, or its shade, moves the tracker for all that share it.
        if verdict.finding != Finding.MPPT and any(
            verdicts[c].finding for c in partners if c in verdicts
        ):
            return {}
        # Off its best point, a tracker magnifies small differences between its strings.
        alike = {*healthy, *partners}
        remarks = (*verdict.remarks, *[Remark.ALL_ALIKE] * (len(alike) > 1))
        confidence = Confidence.MEDIUM if verdict.confidence == Confidence.HIGH else Confidence.LOW
        return dict.fromkeys(alike, replace(verdict, confidence=confidence, remarks=remarks))

    def _own_and_expected(self, column: int) -> tuple[Floats, Floats]:
        own = logarithm(self._usable(self.grid.voltage[..., column]))
        return own, only(
            self._expected_voltage[..., self.faces.of_string[column]], np.isfinite(own)
        )

    def _against_light(self, column: int, light: Floats) -> Verdict | None:
        """Compare a string with an ideal one under the sensors' or the weather's light."""
        face = self.faces.of_string[column]
        own, expected = self._own_and_expected(column)
        current = logarithm(self.grid.current[..., column] / np.fmax(light[..., face], DIM))
        normalised = Normalised(
            np.stack([own - expected, 0 * expected], -1),
            np.stack([current, 0 * expected], -1),
            np.stack([own, expected], -1),
            light[..., [face, face]],
            self._is_sunny[..., [face, face]],
            self.ambient.tolerance,
        )
        comparison = self._comparison(normalised, np.full(normalised.is_sunny.shape, np.nan))
        return comparison.verdicts([0], lambda _: self._signatures(column, shared=False)).get(0)

    def _against_season(self, column: int) -> Verdict | None:
        """Look for a tracker fault in the voltage alone, when the light is unknown."""
        light = self.faces.light[..., self.faces.of_string[column]]
        is_working = self.grid.current[..., column] >= USABLE
        own, expected = (only(values, is_working) for values in self._own_and_expected(column))
        days = ~self.grid.is_judged, self.grid.is_judged
        if (
            is_far_off(own - expected, light, days)
            or is_stuck(own[days[1]], expected[days[1]])
            or wanders(own - expected, light, days, _WEATHER_DRIFT)
        ):
            return Verdict("", Status.FAULT, Finding.MPPT, confidence=Confidence.LOW)
        return None

    def _comparison(self, normalised: Normalised, common_voltage: Floats) -> Comparison:
        is_judged, drift = self.grid.is_judged, self.ambient.voltage_drift
        return Comparison(normalised, self.grid.days, is_judged, common_voltage, drift)

    def _signatures(self, column: int, shared: bool) -> Signatures:
        string, diodes = self.wiring.strings[column], max(self.wiring.module.bypass_diodes, 1)
        strings, modules = self._on_tracker.get(string.mppt, (0, 0)) if shared else (0, 0)
        others = max(strings - string.parallel, 0)
        length = (modules - string.parallel * string.modules) / others if others else string.modules
        return signatures(
            string.modules * diodes, diodes, length / string.modules, others / string.parallel
        )

    @cached_property
    def _on_tracker(self) -> dict[str | None, tuple[int, int]]:
        """The number of strings and of modules on each shared tracker."""
        totals: dict[str | None, tuple[int, int]] = {}
        for string in self.wiring.strings:
            if string.mppt is not None:
                strings, modules = totals.get(string.mppt, (0, 0))
                modules += string.parallel * string.modules
                totals[string.mppt] = strings + string.parallel, modules
        return totals

    def _usable(self, values: Floats) -> Floats:
        keep = self._is_unclipped & self.is_clear[:, None, None]
        return only(values, keep if values.ndim == keep.ndim else keep[..., None])

    @cached_property
    def _is_unclipped(self) -> Flags:
        """Samples under the inverter's limit, at which it leaves the maximum power point."""
        rated_v, rated_a = rated(self.wiring)
        shares = self.grid.voltage * self.grid.current
        shares = np.where(np.isnan(shares), mean(shares, -1)[..., None], shares)
        power_w = shares @ (rated_v * rated_a)
        is_below = power_w / 1000 < _CLIPPING_SHARE * (self.wiring.pcs_kw or np.inf)
        lit_w = power_w[power_w > USABLE * (rated_v * rated_a).sum()]
        top_w = _CLIPPING_SHARE * quantile(lit_w, 0.98)
        if (lit_w > top_w).sum() > _PLATEAU_SHARE * len(lit_w):  # a limit that nobody declared
            is_below &= power_w < top_w
        return is_below

    @cached_property
    def _expected_voltage(self) -> Floats:
        warming_c = self.ambient.temp_module_c - 25
        expected = voltage_in_light(np.fmax(self.ambient.own_light, DIM / 2))
        return logarithm(expected + self.wiring.module.vmp_temp_coeff * warming_c)

    @cached_property
    def _is_sunny(self) -> Flags:
        return median(self.faces.light / self.faces.clear_light, 2) >= _SUNNY_SHARE
