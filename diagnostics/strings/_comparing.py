"""Compare each column of `Normalised` strings with the columns that have kept their power."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, mean, median, only, quantile, scatter
from diagnostics.strings._baseline import Baseline, learn_baseline
from diagnostics.strings._curves import VOLTAGE, Signatures
from diagnostics.strings._matching import Match, match
from diagnostics.strings._normalised import USABLE, Normalised
from diagnostics.strings._shade import Shade, find_shade
from diagnostics.strings._tracking import is_stuck, wanders
from diagnostics.strings._types import Confidence, Finding, Remark, Status, Verdict

# Our choices.
_EVIDENCE = 4.0  # log odds for a fault: about four standard deviations
_STRONG_EVIDENCE = 12.0
_LEAST_LOSS = 0.008
_SURE_SHARE = 0.9
_LOOK_ALIKE_SHARE = 0.1
_MOST_CONTRAST = 0.3  # between faces, unless too few hours are that even
_MOST_REFERENCES = 4
_OLD_LOSS = 0.05  # against the others, from the first day
_OLD_OFFSETS = 1.2
_SLOW_DAYS = 10


@dataclass(frozen=True, eq=False)
class Comparison:
    """The comparison of one set of columns, such as the strings of a roof face."""

    normalised: Normalised
    days: NDArray[np.int64]
    is_judged: Flags
    common_voltage: Floats  # by day, hour and column: against what the temperature leads to expect
    common_drift: float

    def verdicts(
        self, columns: Iterable[int], signatures_of: Callable[[int], Signatures]
    ) -> dict[int, Verdict]:
        """Judge the columns, most anomalous first. A faulty one is no reference for the rest.

        Verdicts have no name yet. A column that has no hour in common with another gets none.
        """
        lag = self._baseline.now(self.is_judged) + self._old_lag
        voltage = self._hourly(self.normalised.hourly.voltage)
        voltage = median(self._days_of(voltage, self.is_judged), 0) - np.nan_to_num(
            median(self._days_of(voltage, ~self.is_judged), 0)
        )
        anomaly = lag + np.nan_to_num(np.abs(voltage - median(voltage))) + self._voltage_scatter
        has_data = np.isfinite(mean(self._baseline.loss[self.is_judged], 0))
        sound = [column for column in np.argsort(lag).tolist() if has_data[column]]
        verdicts = {}
        for column in sorted((c for c in columns if has_data[c]), key=lambda c: -anomaly[c]):
            others = [c for c in sound[: 2 * _MOST_REFERENCES] if c != column]
            others = others[len(others) // _MOST_REFERENCES :][:_MOST_REFERENCES]
            others = [c for c in others if lag[c] <= lag[others[0]] + 2 * self._baseline.margin[c]]
            verdicts[column] = self._verdict(column, others, signatures_of(column))
            if verdicts[column].status == Status.FAULT:
                sound.remove(column)
        return verdicts

    @cached_property
    def shade(self) -> Shade:
        return find_shade(self.normalised, self.is_judged)

    @cached_property
    def _is_even(self) -> Flags:
        """By day and hour: whether the light is bright and even enough to compare columns."""
        is_lit = median(self.normalised.light, 2).min(axis=-1) >= USABLE
        contrast = only(self.normalised.contrast, is_lit)
        return contrast <= np.fmax(_MOST_CONTRAST, quantile(contrast[self.is_judged], 0.25))

    @cached_property
    def _baseline(self) -> Baseline:
        hourly = self.normalised.hourly
        return learn_baseline(self._hourly(hourly.power), hourly.light, self.normalised.tolerance)

    @cached_property
    def _old_lag(self) -> Floats:
        """How far each column has always been behind, beyond what an offset explains."""
        behind = self._baseline.level.max() - self._baseline.level
        return np.maximum(behind - 2 * np.hypot(*self.normalised.tolerance.prior_offset), 0)

    @cached_property
    def _voltage_scatter(self) -> Floats:
        """How much each column's own voltage jumps about within the judged days."""
        normalised = self.normalised
        voltage = only(normalised.voltage, normalised.light >= USABLE)[self.is_judged]
        voltage = voltage.reshape(len(voltage), -1, voltage.shape[-1])
        return scatter((voltage - median(voltage, 1)[:, None]).reshape(-1, voltage.shape[-1]), 0)

    def _hourly(self, values: Floats) -> Floats:
        return only(values, self._is_even[..., None] & (self.shade.dip == 0))

    @staticmethod
    def _days_of(values: Floats, days: Flags) -> Floats:
        return values[days].reshape(-1, values.shape[-1])

    def _verdict(self, column: int, others: list[int], known: Signatures) -> Verdict:
        if not others:
            return self._healthy(column, Confidence.LOW, ())
        baseline, normalised = self._baseline, self.normalised
        onset = baseline.onset(column)
        first = int(self.is_judged.argmax()) if onset is None else onset
        days = is_before, _ = self._past_and_now([column, *others], first, onset)
        voltage, current = (
            self._against(self._hourly(values), column, others)
            for values in (normalised.hourly.voltage, normalised.hourly.current)
        )
        common = mean(self.common_voltage[..., others], -1)
        light = normalised.hourly.light[..., column]
        channels = np.array([voltage, current, common])
        found = match(channels, light, days, known, normalised.tolerance, self.common_drift)
        has_past = bool(np.isfinite(voltage[is_before]).any())
        remarks: tuple[Remark, ...] = () if has_past else (Remark.NO_PAST,)

        if (verdict := self._bad_tracking(column, others, days)) is None:
            if found is None or found.evidence < _EVIDENCE or found.loss < self._least_loss(found):
                behind = baseline.level[others].mean() - baseline.level[column]
                remarks += (Remark.ALWAYS_LOW,) * bool(has_past and behind > _OLD_LOSS)
                confidence = Confidence.HIGH if has_past and found else Confidence.MEDIUM
                return self._healthy(column, confidence, remarks)
            verdict = _fault_verdict(found, has_past)
            if found.is_old:
                return replace(verdict, remarks=(Remark.ALWAYS_LOW,))
        if verdict.finding == Finding.LOW_CURRENT and self._may_be_dirt(column, onset):
            remarks += (Remark.DIRT,)
        if verdict.finding != Finding.MPPT and self.shade.hours[:, column].any():
            remarks += (Remark.SHADED,)
        began = date.fromordinal(int(self.days[first])) if has_past else None
        return replace(verdict, onset=began, remarks=remarks)

    def _least_loss(self, found: Match) -> float:
        """The least loss reported. One that was always there must exceed the sensors' offsets."""
        return (
            _OLD_OFFSETS * np.hypot(*self.normalised.tolerance.offset)
            if found.is_old
            else _LEAST_LOSS
        )

    def _past_and_now(
        self, columns: list[int], first: int, onset: int | None
    ) -> tuple[Flags, Flags]:
        """Earlier days when all were sound, and the judged ones since any onset or repair."""
        baseline, number = self._baseline, np.arange(len(self.days))
        was_lossy = (baseline.loss[:, columns] > 2 * baseline.margin[columns]).any(axis=1)
        since = max(onset or 0, *(baseline.recovery(column) or 0 for column in columns))
        return (number < first) & ~was_lossy, self.is_judged & (number >= since)

    @staticmethod
    def _against(values: Floats, column: int, others: list[int]) -> Floats:
        """The column less the mean of the others, aligned so that a gap in one moves nothing."""
        apart = values[..., [column]] - values[..., others]
        offsets = np.nan_to_num(median((apart - apart[..., :1]).reshape(-1, len(others)), 0))
        return mean(apart - offsets, -1) + offsets.mean()

    def _bad_tracking(
        self, column: int, others: list[int], days: tuple[Flags, Flags]
    ) -> Verdict | None:
        """An MPPT fault if the voltage is stuck or wanders; else None."""
        normalised, (is_before, is_now) = self.normalised, days
        light = normalised.light[..., column]
        is_lit = (light >= USABLE) & self._is_even[..., None]
        voltage, current = (
            only(self._against(values, column, others), is_lit)
            for values in (normalised.voltage, normalised.current)
        )
        raw = only(normalised.raw_voltage, is_lit[..., None])[is_now]
        is_roughest = self._voltage_scatter[column] > self._voltage_scatter[others].max()
        if not is_stuck(raw[..., column], mean(raw[..., others], -1)) and not (
            is_roughest and wanders(voltage, light, days, normalised.tolerance.drift[VOLTAGE])
        ):
            return None
        power = np.exp(voltage + current)
        # Without a past, the string's best moments stand for its health.
        healthy = mean(power[is_before]) if np.isfinite(power[is_before]).any() else np.nan
        healthy = healthy if healthy > 0 else max(float(quantile(power[is_now], 0.8)), 1e-3)
        loss = max(float(1 - mean(power[is_now]) / healthy), 0.0)
        return Verdict("", Status.FAULT, Finding.MPPT, loss, confidence=Confidence.MEDIUM)

    def _healthy(self, column: int, confidence: Confidence, remarks: tuple[Remark, ...]) -> Verdict:
        if not self.shade.hours[:, column].any():
            return Verdict("", Status.NORMAL, confidence=confidence, remarks=remarks)
        light = np.nan_to_num(self.normalised.hourly.light[self.is_judged, :, column])
        loss = float((self.shade.dip[self.is_judged, :, column] * light).sum() / light.sum())
        return Verdict(
            "", Status.NORMAL, Finding.SHADE, loss, confidence=confidence, remarks=remarks
        )

    def _may_be_dirt(self, column: int, onset: int | None) -> bool:
        """Whether the loss built up over many days, or an earlier one went away, as after rain."""
        loss, margin = self._baseline.loss[:, column], self._baseline.margin[column]
        known = np.flatnonzero(np.isfinite(loss))
        size = float(median(loss[known[-3:]]))
        on_the_way = (loss > size / 5) & (loss < size * 4 / 5)
        earlier = loss[known[known < (onset or 0)]]
        washed = largest(np.append(np.minimum(earlier[1:], earlier[:-1]), 0), 0) > 2 * margin
        return bool(washed or on_the_way.sum() >= _SLOW_DAYS / 2 < len(known) / 2)


def _fault_verdict(found: Match, has_past: bool) -> Verdict:
    fault = found.fault
    others = {f: share for f, share in found.shares.items() if f != fault.finding}
    runner_up = max(others, key=others.__getitem__)
    weaknesses = (
        (found.evidence < _STRONG_EVIDENCE)
        + (found.shares[fault.finding] < _SURE_SHARE)
        + (found.is_old or not has_past)
    )
    return Verdict(
        "",
        Status.FAULT,
        fault.finding,
        found.loss,
        confidence=(Confidence.HIGH, Confidence.MEDIUM, Confidence.LOW)[min(weaknesses, 2)],
        look_alike=runner_up if others[runner_up] >= _LOOK_ALIKE_SHARE else None,
        clusters=fault.clusters or None,
        resistance_ohm=fault.resistance if fault.finding == Finding.HIGH_RESISTANCE else None,
    )
