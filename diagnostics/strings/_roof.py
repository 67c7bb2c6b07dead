"""Who is compared with whom: a face's strings, the faces, and the best string with the outside."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnostics._robust import Flags, Floats, largest, mean, median, only, quantile
from diagnostics.strings._comparing import Comparison
from diagnostics.strings._curves import Signatures, signatures, voltage_in_light
from diagnostics.strings._faces import Faces
from diagnostics.strings._grid import Grid
from diagnostics.strings._lineup import DIM, OTHER_FACE, SAME_FACE, USABLE, Lineup, Trust, logarithm
from diagnostics.strings._surroundings import Surroundings
from diagnostics.strings._tracking import is_far_off, is_stuck, wanders
from diagnostics.strings._types import Confidence, Finding, Remark, Status, Verdict, Wiring
from diagnostics.strings._units import rated

_SUNNY_SHARE = 0.6  # of a clear sky's light
_FACING_SHARE = 0.85  # of the best face's
_LEAST_COMMON_LOSS = 0.04
_WEATHER_DRIFT = 0.022  # of the voltage, from day to day
_CLIPPING_SHARE = 0.95  # of the inverter's limit, on its DC side
_PLATEAU_SHARE = 0.15  # of the samples in good light; an unclipped noon holds fewer


@dataclass(frozen=True, eq=False)
class Roof:
    wiring: Wiring
    grid: Grid
    faces: Faces
    around: Surroundings
    is_clear: Flags  # per day: free of snow

    def compare(self, columns: list[int]) -> dict[int, Verdict]:
        """A string that has nothing to be compared with gets no verdict."""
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

    def _among(self, columns: list[int], judged: list[int], trust: Trust) -> dict[int, Verdict]:
        if len(columns) < 2:
            return {}
        face = self.faces.of_string[columns]
        light = self.faces.light[..., face]
        raw = logarithm(self._usable(self.grid.voltage[..., columns]))
        voltage = raw - self._voltage_due[..., face]
        current = logarithm(self.grid.current[..., columns] / np.fmax(light, DIM))
        # A face that the sun only grazes falls behind the others without any shade.
        clear = median(self.faces.clear_light[..., face], 2)
        is_sunny = self._is_sunny[..., face] & (
            clear >= _FACING_SHARE * largest(clear, -1)[..., None]
        )
        lineup = Lineup(voltage, current, raw, light, is_sunny, trust)
        found = self._comparison(lineup, median(only(voltage, light >= DIM), 2)).verdicts(
            [columns.index(column) for column in judged],
            lambda place: self._signatures(columns[place], shared=True),
        )
        return {columns[place]: verdict for place, verdict in found.items()}

    def _all_alike(self, columns: list[int], verdicts: dict[int, Verdict]) -> dict[int, Verdict]:
        """What a face's seemingly healthy strings have in common, or all that a lone one shows."""
        strings, is_lone = self.wiring.strings, columns[0] not in verdicts
        faulty = {c for c, verdict in verdicts.items() if verdict.status == Status.FAULT}
        calm = sorted(
            set(columns) - faulty, key=lambda c: not is_lone and bool(verdicts[c].finding)
        )
        if not calm:
            return {}
        if self.around.light is None or not self.around.is_seen[self.faces.of_string[calm[0]]]:
            verdict = None if is_lone else self._against_season(calm[0])
        else:
            verdict = self._against_light(calm[0], self.around.light)
        if verdict is None or is_lone:
            return {calm[0]: verdict} if verdict else {}
        if verdict.status != Status.FAULT or (verdict.loss or 1) < _LEAST_COMMON_LOSS:
            return {}
        tracker = strings[calm[0]].mppt
        partners = [c for c in columns if tracker and strings[c].mppt == tracker]
        # One string's fault, or its shade, moves the tracker for all that share it.
        if verdict.finding != Finding.MPPT and any(
            verdicts[c].finding for c in partners if c in verdicts
        ):
            return {}
        # Off its best point, a tracker magnifies small differences between its strings.
        alike = {*calm, *partners}
        remarks = (*verdict.remarks, *[Remark.ALL_ALIKE] * (len(alike) > 1))
        sure = Confidence.MEDIUM if verdict.confidence == Confidence.HIGH else Confidence.LOW
        return dict.fromkeys(alike, replace(verdict, confidence=sure, remarks=remarks))

    def _own_and_due(self, column: int) -> tuple[Floats, Floats]:
        own = logarithm(self._usable(self.grid.voltage[..., column]))
        return own, only(self._voltage_due[..., self.faces.of_string[column]], np.isfinite(own))

    def _against_light(self, column: int, light: Floats) -> Verdict | None:
        """The sensors, or the weather, stand in the lineup as a perfect string."""
        face = self.faces.of_string[column]
        own, due = self._own_and_due(column)
        current = logarithm(self.grid.current[..., column] / np.fmax(light[..., face], DIM))
        lineup = Lineup(
            np.stack([own - due, 0 * due], -1),
            np.stack([current, 0 * due], -1),
            np.stack([own, due], -1),
            light[..., [face, face]],
            self._is_sunny[..., [face, face]],
            self.around.trust,
        )
        comparison = self._comparison(lineup, np.full(lineup.is_sunny.shape, np.nan))
        return comparison.verdicts([0], lambda _: self._signatures(column, shared=False)).get(0)

    def _against_season(self, column: int) -> Verdict | None:
        """With nothing known of the light, only the voltage can show a tracker gone wrong."""
        light = self.faces.light[..., self.faces.of_string[column]]
        is_working = self.grid.current[..., column] >= USABLE
        own, due = (only(values, is_working) for values in self._own_and_due(column))
        days = ~self.grid.is_judged, self.grid.is_judged
        if (
            is_far_off(own - due, light, days)
            or is_stuck(own[days[1]], due[days[1]])
            or wanders(own - due, light, days, _WEATHER_DRIFT)
        ):
            return Verdict("", Status.FAULT, Finding.MPPT, confidence=Confidence.LOW)
        return None

    def _comparison(self, lineup: Lineup, common_voltage: Floats) -> Comparison:
        is_judged, drift = self.grid.is_judged, self.around.voltage_drift
        return Comparison(lineup, self.grid.days, is_judged, common_voltage, drift)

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
        """How many strings, and how many modules."""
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
        """An inverter at its limit leaves the best point on purpose."""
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
    def _voltage_due(self) -> Floats:
        warming_c = self.around.temp_module_c - 25
        due = voltage_in_light(np.fmax(self.around.own_light, DIM / 2))
        return logarithm(due + self.wiring.module.vmp_temp_coeff * warming_c)

    @cached_property
    def _is_sunny(self) -> Flags:
        return median(self.faces.light / self.faces.clear_light, 2) >= _SUNNY_SHARE
