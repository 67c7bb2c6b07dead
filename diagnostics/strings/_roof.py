"""Who is compared with whom: a face's strings, the faces, and the best string with the outside."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnostics.strings._comparing import Comparison
from diagnostics.strings._curves import Signatures, signatures, voltage_in_light
from diagnostics.strings._faces import Faces
from diagnostics.strings._grid import Grid
from diagnostics.strings._lineup import DIM, OTHER_FACE, SAME_FACE, SEASON, Lineup, Trust, logarithm
from diagnostics.strings._robust import Flags, Floats, median, only
from diagnostics.strings._surroundings import Surroundings
from diagnostics.strings._types import Confidence, Finding, Remark, Status, Verdict, Wiring
from diagnostics.strings._units import rated

_SUNNY_SHARE = 0.6  # of a clear sky's light
_CLIPPING_SHARE = 0.98  # of the inverter's limit, on its DC side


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
        lineup = Lineup(voltage, current, raw, light, self._is_sunny[..., face], trust)
        found = self._comparison(lineup, median(only(voltage, light >= DIM), 2)).verdicts(
            [columns.index(column) for column in judged],
            lambda place: self._signatures(columns[place], shared=True),
        )
        return {columns[place]: verdict for place, verdict in found.items()}

    def _all_alike(self, columns: list[int], verdicts: dict[int, Verdict]) -> dict[int, Verdict]:
        """What the strings that seem healthy have in common, or all that a lone string shows."""
        strings, around = self.wiring.strings, self.around
        disturbed = {strings[c].mppt for c, v in verdicts.items() if v.finding} - {None}
        calm = [c for c in columns if strings[c].mppt not in disturbed]
        calm = [c for c in calm if c not in verdicts or not verdicts[c].finding]
        if not calm or (around.light is None and calm[0] not in verdicts):
            return {}
        column, face = calm[0], self.faces.of_string[calm[0]]
        light = (self.faces.light if around.light is None else around.light)[..., face]
        raw = logarithm(self._usable(self.grid.voltage[..., column]))
        due = only(self._voltage_due[..., face], np.isfinite(raw))
        current = logarithm(self.grid.current[..., column] / np.fmax(light, DIM))
        outside = np.zeros_like(due)
        lineup = Lineup(
            np.stack([raw - due, 0 * due], -1),
            np.stack([outside if around.light is None else current, outside], -1),
            np.stack([raw, due], -1),
            np.stack([light, light], -1),
            self._is_sunny[..., [face, face]],
            around.trust,
        )
        comparison = self._comparison(lineup, np.full(lineup.is_sunny.shape, np.nan))
        verdict = comparison.verdicts([0], lambda _: self._signatures(column, shared=False)).get(0)
        if verdict is None or column not in verdicts:
            return {column: verdict} if verdict else {}
        if verdict.status != Status.FAULT:
            return {}
        if around.trust is SEASON:  # a voltage alone cannot tell one cause from another
            verdict = replace(verdict, finding=Finding.MPPT, loss=None, look_alike=None)
            verdict = replace(verdict, clusters=None, resistance_ohm=None)
        remarks = (*verdict.remarks, *[Remark.ALL_ALIKE] * (len(calm) > 1))
        sure = Confidence.MEDIUM if verdict.confidence == Confidence.HIGH else Confidence.LOW
        return dict.fromkeys(calm, replace(verdict, confidence=sure, remarks=remarks))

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
        power_w = np.nansum(self.grid.voltage * self.grid.current * rated_v * rated_a, axis=-1)
        return power_w / 1000 < _CLIPPING_SHARE * (self.wiring.pcs_kw or np.inf)

    @cached_property
    def _voltage_due(self) -> Floats:
        light = self.faces.light if self.grid.poa is None else self.around.light
        assert light is not None
        warming_c = self.around.temp_module_c - 25
        due = voltage_in_light(np.fmax(light, DIM / 2))
        return logarithm(due + self.wiring.module.vmp_temp_coeff * warming_c)

    @cached_property
    def _is_sunny(self) -> Flags:
        return median(self.faces.light / self.faces.clear_light, 2) >= _SUNNY_SHARE
