"""The rules that name each period's causes, from the smoothed estimates."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import exp

import numpy as np

from diagnostics.history._extremes import implausible_level, is_near_zero, slip_of
from diagnostics.history._replay import LEAST_LOSS, Assessment, optional
from diagnostics.history._seasons import LOW_SUN
from diagnostics.history._smoothing import LIKELY, Smoothed, shows_season
from diagnostics.history._types import Cause, Evidence, NamedCause, Slip
from diagnostics.monthly import ALARM_BELOW, Status

# All our choices.
_LEAST_SHADE = 0.08  # under the best season; the JIS figure itself is off by less
_PLAIN_SHADE = 0.15  # named even where the index stays above the alarm level
_LEAST_SNOW = 0.03
_SOLD = 0.2, 0.8  # of what a house generates, the share that it sells
_TOO_MUCH = 1.3  # times the usual
_PLAUSIBLE_LEVELS = 0.78, 1.35  # the alarm level less the noise; a roof without losses, and more
_MOST_OF_A_YEAR = 9  # calendar months seen before a seasonal shape is reported
_BASELINE_SLACK = 1.1  # how far the baseline at the time may exceed the final one


class CauseFinder:
    """Names the causes of the periods of one run."""

    def __init__(self, judged: Sequence[Assessment], smoothed: Smoothed) -> None:
        self._judged, self._smoothed = judged, smoothed
        deepest_shade = 1 - exp(smoothed.season.min() - smoothed.best_season)
        self._may_be_plainly_shaded = deepest_shade >= _PLAIN_SHADE

    @cached_property
    def _implausible_level(self) -> float | None:
        return implausible_level(self._judged)

    def causes(self, n: int) -> list[NamedCause]:
        """The causes of the nth period, likeliest first."""
        own = self._judged[n]
        given = [
            self._with_evidence(n, Cause(name))
            for name in own.period.causes
            if name in set(Cause) and (name != Cause.ENTRY_ERROR or _may_be_typed(own))
        ]
        if own.step is None:
            if level := self._wrong_size(own):
                return [(Cause.WRONG_SETUP, {"level": level}), *given]
            if is_near_zero(own):
                return [self._near_zero_cause(n)]
            return given or self._without_weather(n)
        if own.status == Status.NORMAL:
            if too_high := list(self._too_high(own)):
                return given + too_high
            return given + self._lasting_causes(n) if self._may_be_plainly_shaded else given
        if own.weather < 1 - LEAST_LOSS and not own.is_unusual:  # it only fell with its neighbours
            return given + self._lasting_causes(n)
        faults = list(self._one_off_causes(n))
        faults = faults or [*self._smoothed.losses(own), *self._maybe_sold(n)]
        lasting = self._lasting_causes(n)
        if own.is_unusual and not faults and not self._smoothed.turned_out_usual(own):
            # The season must not excuse a period that is low even for the season.
            return given + [named for named in lasting if named[0] == Cause.WRONG_SETUP]
        return faults + given + lasting if own.is_unusual else given + faults + lasting

    def _wrong_size(self, own: Assessment) -> float | None:
        """The system's level, if that is implausible and this extreme reading agrees with it."""
        level = self._implausible_level or own.usual or 1.0
        is_out = self._implausible_level or level > _PLAUSIBLE_LEVELS[1]
        agrees = 1 / _TOO_MUCH < (own.period.index or 0) / level < _TOO_MUCH
        return level if is_out and agrees else None

    def _with_evidence(self, n: int, cause: Cause) -> NamedCause:
        """Add evidence to a cause that the monthly check gave."""
        own = self._judged[n]
        if cause == Cause.ENTRY_ERROR:
            slip = slip_of(own.period, self._smoothed.baseline(own), self._judged[:n])
            return self._entry_error(own, slip)
        key = {Cause.SNOW: "snow_share", Cause.CURTAILMENT: "curtailed_kwh"}.get(cause)
        return cause, {key: optional(own.period, key)} if key else {}

    def _entry_error(self, own: Assessment, slip: Slip) -> NamedCause:
        likely_kwh = self._smoothed.baseline(own) * (own.period.expected_kwh or 0)
        return Cause.ENTRY_ERROR, {"slip": slip.value, "likely_kwh": likely_kwh}

    def _beside_near_zero(self, n: int) -> bool:
        beside = [*self._judged[max(n - 1, 0) : n], *self._judged[n + 1 : n + 2]]
        return any(is_near_zero(own) and not self._seems_mistyped(own) for own in beside)

    def _seems_mistyped(self, own: Assessment) -> bool:
        baseline = self._smoothed.baseline(own)
        return _may_be_typed(own) and slip_of(own.period, baseline) == Slip.LOST_DIGIT

    def _near_zero_cause(self, n: int) -> NamedCause:
        """A lost digit if one typed reading is a tenth of its baseline; else a stop."""
        own = self._judged[n]
        follows_near_zero = n > 0 and is_near_zero(self._judged[n - 1])
        lasts = follows_near_zero or any(map(is_near_zero, self._judged[n + 1 : n + 2]))
        if self._seems_mistyped(own) and not lasts:
            return self._entry_error(own, Slip.LOST_DIGIT)
        cause, evidence = self._stop(n)
        return cause, evidence | {"lost_kwh_per_year": self._smoothed.yearly_kwh(own)}

    def _stop(self, n: int) -> NamedCause:
        own, first = self._judged[n], n
        while first and is_near_zero(self._judged[first - 1]):
            first -= 1
        if first and is_near_zero(self._judged[first]) and self._is_part_stopped(first - 1):
            first -= 1
        size = max(1 - (own.period.index or 0) / self._smoothed.baseline(own), 0)
        return Cause.STOPPED, {"onset": self._judged[first].period.start.isoformat(), "size": size}

    def _is_part_stopped(self, n: int) -> bool:
        """Whether it fell just before a stop, or had not quite come back just after one."""
        own = self._judged[n]
        was_low = n > 0 and self._judged[n - 1].is_unusual and not is_near_zero(self._judged[n - 1])
        is_edge = own.is_unusual and not was_low and self._beside_near_zero(n)
        return is_edge and (own.residual or 0) < -2 * LEAST_LOSS

    def _one_off_causes(self, n: int) -> Iterator[NamedCause]:
        """The causes of a single low period: part of a stop, or else a typing error."""
        own = self._judged[n]
        if self._is_part_stopped(n):
            yield self._stop(n)
            return
        assert own.step is not None
        highest = self._smoothed.final_baseline(own) * _BASELINE_SLACK
        ratio = (own.period.index or 0) / min(self._smoothed.baseline(own), highest)
        later = self._smoothed.observed[own.step + 1 : own.step + 2]
        before = self._judged[n - 1]
        is_alone = not (n and before.is_unusual and self._has_fallen(before))
        is_over = bool(later) and not self._has_fallen(self._judged[later[0]])
        is_odd = own.is_unusual or self._smoothed.outlier_probability(own) > LIKELY
        if is_odd and is_alone and is_over and ratio < _SOLD[1] and not own.period.causes:
            if self._smoothed.loss_probability(self._judged[later[0]]) > LIKELY:
                return
            # One number cannot tell these two apart.
            if n and _may_be_typed(own):  # a first period is more often only partly run
                yield self._entry_error(own, Slip.SOLD if ratio > _SOLD[0] else Slip.OTHER)
            yield self._stop(n)

    def _maybe_sold(self, n: int) -> Iterator[NamedCause]:
        """Suggest that a deep fall in the latest reading is the energy sold, typed by mistake."""
        own = self._judged[n]
        is_new = 0 < n == self._smoothed.observed[-1] and not self._has_fallen(self._judged[n - 1])
        is_like_sold = _SOLD[0] < (own.period.index or 0) / self._smoothed.baseline(own) < _SOLD[1]
        if is_new and is_like_sold and _may_be_typed(own) and any(self._smoothed.losses(own)):
            yield self._entry_error(own, Slip.SOLD)

    def _has_fallen(self, own: Assessment) -> bool:
        return (own.period.index or 0) < self._smoothed.baseline(own) * (1 - 3 * LEAST_LOSS)

    def _without_weather(self, n: int) -> list[NamedCause]:
        """Give a period without weather the sudden loss that is known to span it."""
        period = self._judged[n].period
        later = next((self._judged[m] for m in self._smoothed.observed if m > n), None)
        if later is None or period.index is not None or not period.actual_kwh:
            return []
        return [
            (cause, evidence)
            for cause, evidence in self._smoothed.losses(later)
            if cause == Cause.SUDDEN_LOSS and str(evidence["onset"]) <= period.start.isoformat()
        ]

    def _lasting_causes(self, n: int) -> list[NamedCause]:
        """What keeps the baseline itself low, largest first: a wrong setup, shade or snow."""
        own = self._judged[n]
        found: list[tuple[float, NamedCause]] = []
        if (
            own.status == Status.LOW
            and (level := self._smoothed.best_season_index(own))
            and level < _PLAUSIBLE_LEVELS[0]
        ):
            found.append((1 - level, (Cause.WRONG_SETUP, {"level": level})))
        depth = 1 - exp(self._smoothed.season @ own.months - self._smoothed.best_season)
        years = float(max(round(float(self._smoothed.months_seen @ own.months)), 1))
        is_plain = depth >= _PLAIN_SHADE and years > 1 and LOW_SUN @ own.months > 0.5
        is_shaded = is_plain if own.status == Status.NORMAL else depth >= _LEAST_SHADE
        knows_seasons = np.count_nonzero(self._smoothed.months_seen) >= _MOST_OF_A_YEAR
        if is_shaded and knows_seasons and shows_season(own):
            evidence: Evidence = {"shade_depth": depth, "years_seen": years}
            found.append((depth, (Cause.SEASONAL_SHADE, evidence)))
        snow = optional(own.period, "snow_share")
        tipped = snow >= _LEAST_SNOW and (own.period.index or 0) >= ALARM_BELOW * (1 - snow)
        if own.status == Status.LOW and tipped and Cause.SNOW not in own.period.causes:
            found.append((snow, self._with_evidence(n, Cause.SNOW)))
        return [named for _, named in sorted(found, key=lambda item: -item[0])]

    def _too_high(self, own: Assessment) -> Iterator[NamedCause]:
        """The cause of an implausibly high index: an entry error, or a wrong setup."""
        index = own.period.index or 0
        if index <= _PLAUSIBLE_LEVELS[1]:
            return
        too_much = _TOO_MUCH * self._smoothed.baseline(own) / (own.allowance * own.weather)
        if own.high and index > max(own.high, too_much) and _may_be_typed(own):
            yield self._entry_error(own, Slip.OTHER)
        elif (level := self._smoothed.best_season_index(own)) and level > _PLAUSIBLE_LEVELS[1]:
            yield Cause.WRONG_SETUP, {"level": level}


def _may_be_typed(own: Assessment) -> bool:
    """Whether the reading may have been typed by hand. Only a logger's data has gaps."""
    return not optional(own.period, "is_measured") and optional(own.period, "measured", 1.0) >= 1
