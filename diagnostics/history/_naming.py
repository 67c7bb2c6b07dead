"""Name the causes of each period, in the light of the whole history."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from math import exp, log

import numpy as np

from diagnostics.history._beliefs import LEVEL, LOSS, RATE, SEASON, Floats
from diagnostics.history._events import Kind
from diagnostics.history._extremes import is_dark, slip_of, wild_level
from diagnostics.history._replay import LEARNT_AFTER, LEAST_LOSS, Judged, days, optional
from diagnostics.history._seasons import LOW_SUN
from diagnostics.history._stories import KIND, Step
from diagnostics.history._types import Cause, Evidence, Slip
from diagnostics.monthly import ALARM_BELOW, Status

Named = tuple[Cause, Evidence]

# All our choices.
_LIKELY = 0.5  # the chance from which a loss is named
_CLEARLY = 0.65  # the share of that chance that one kind of loss needs to be named alone
_LEAST_SHADE = 0.08  # under the best season; the JIS figure itself is off by less
_PLAIN_SHADE = 0.15  # named even where the index stays above the alarm level
_LEAST_SNOW = 0.03
_SOLD = 0.2, 0.8  # of what a house generates, the share that it sells
_TOO_MUCH = 1.3  # times the usual
_PLAUSIBLE_LEVELS = 0.78, 1.35  # the alarm level less the noise; a roof without losses, and more
_MOST_OF_A_YEAR = 9  # calendar months seen before a shape is believed
_YEAR_DAYS = 365.25


class Naming:
    """Most periods need no cause, so what only causes need is worked out on demand."""

    def __init__(self, judged: Sequence[Judged], steps: Sequence[Step], row: int) -> None:
        self._judged, self._all_steps, self._row = judged, steps, row
        self._season = np.zeros(12)
        self._best_season = self._last_level = 0.0
        if steps:
            state = (steps[-1].state[:, row] * steps[-1].weight[row]).sum(axis=1)
            self._last_level, self._season = float(state[LEVEL]), state[SEASON]
            # The mean of the best months, since the very best is partly luck.
            self._best_season = sum(sorted(self._season.tolist())[-5:]) / 5
        self._may_be_plainly_shaded = (
            1 - exp(self._season.min() - self._best_season) >= _PLAIN_SHADE
        )

    @cached_property
    def _learnt(self) -> list[int]:
        return [n for n, own in enumerate(self._judged) if own.step is not None]

    @cached_property
    def _seen(self) -> Floats:
        return sum((self._judged[n].months for n in self._learnt), np.zeros(12))

    @cached_property
    def _wild_level(self) -> float | None:
        return wild_level(self._judged)

    @cached_property
    def _steps(self) -> list[Step]:
        return [step.of(self._row) for step in self._all_steps]

    @cached_property
    def _weights(self) -> list[Floats]:
        """Of each step's stories, given all that came after."""
        weights = [self._steps[-1].weight]
        for later in self._steps[:0:-1]:
            weights.append(np.bincount(later.parent, weights[-1], len(KIND)).astype(float))
        return weights[::-1]

    def causes(self, n: int) -> list[Named]:
        """Of the nth period, likeliest first."""
        own = self._judged[n]
        given = [self._given(n, Cause(name)) for name in own.period.causes if name in set(Cause)]
        if own.step is None:
            if level := self._wrong_size(own):
                return [(Cause.WRONG_SETUP, {"level": level}), *given]
            return [self._dark(n)] if is_dark(own) else given or self._unjudged(n)
        if own.status == Status.NORMAL:
            if too_high := list(self._too_high(own)):
                return given + too_high
            return given + self._lasting(n) if self._may_be_plainly_shaded else given
        faults = list(self._one_off(n)) or [*self._losses(own), *self._unconfirmed(n)]
        lasting = self._lasting(n)
        if own.is_unusual and not faults and not self._turned_out_usual(own):
            # The season must not excuse a period that is low even for the season.
            return given + [named for named in lasting if named[0] == Cause.WRONG_SETUP]
        return faults + given + lasting if own.is_unusual else given + faults + lasting

    def _wrong_size(self, own: Judged) -> float | None:
        """The level of a system so far out that this reading, though extreme, is usual for it."""
        level = self._wild_level or own.usual or 1.0
        is_out = self._wild_level or level > _PLAUSIBLE_LEVELS[1]
        return (
            level
            if is_out and 1 / _TOO_MUCH < (own.period.index or 0) / level < _TOO_MUCH
            else None
        )

    def _turned_out_usual(self, own: Judged) -> bool:
        """As a first shaded winter does, once the spring has come."""
        assert own.step is not None
        is_past = own.step + LEARNT_AFTER < len(self._steps)
        return is_past and (own.period.index or 0) > self._settled(own) * (1 - 2 * LEAST_LOSS)

    def _given(self, n: int, cause: Cause) -> Named:
        own = self._judged[n]
        if cause == Cause.ENTRY_ERROR:
            return self._slip(own, slip_of(own.period, self._usual(own), self._judged[:n]))
        key = {Cause.SNOW: "snow_share", Cause.CURTAILMENT: "curtailed_kwh"}.get(cause)
        return cause, {key: optional(own.period, key)} if key else {}

    def _usual(self, own: Judged) -> float:
        return own.usual or self._settled(own)

    def _settled(self, own: Judged) -> float:
        """Its usual index, going by the whole history."""
        return exp(self._last_level + self._season @ own.months) * own.allowance

    def _slip(self, own: Judged, slip: Slip) -> Named:
        likely_kwh = self._usual(own) * (own.period.expected_kwh or 0)
        return Cause.ENTRY_ERROR, {"slip": slip.value, "likely_kwh": likely_kwh}

    def _beside_dark(self, n: int) -> bool:
        beside = [*self._judged[max(n - 1, 0) : n], *self._judged[n + 1 : n + 2]]
        return any(is_dark(own) and not self._seems_mistyped(own) for own in beside)

    def _seems_mistyped(self, own: Judged) -> bool:
        return _may_be_typed(own) and slip_of(own.period, self._usual(own)) == Slip.LOST_DIGIT

    def _dark(self, n: int) -> Named:
        own = self._judged[n]
        follows_dark = n > 0 and is_dark(self._judged[n - 1])
        lasts = follows_dark or any(map(is_dark, self._judged[n + 1 : n + 2]))
        if self._seems_mistyped(own) and not lasts:
            return self._slip(own, Slip.LOST_DIGIT)
        cause, evidence = self._stop(n)
        return cause, evidence | {"lost_kwh_per_year": self._yearly_kwh(own)}

    def _stop(self, n: int) -> Named:
        own, first = self._judged[n], n
        while first and is_dark(self._judged[first - 1]):
            first -= 1
        if first and is_dark(self._judged[first]) and self._is_part_stopped(first - 1):
            first -= 1
        size = max(1 - (own.period.index or 0) / self._usual(own), 0)
        return Cause.STOPPED, {"onset": self._judged[first].period.start.isoformat(), "size": size}

    def _is_part_stopped(self, n: int) -> bool:
        """Whether it fell just before a stop, or had not quite come back just after one."""
        own = self._judged[n]
        was_low = n > 0 and self._judged[n - 1].is_unusual and not is_dark(self._judged[n - 1])
        is_edge = own.is_unusual and not was_low and self._beside_dark(n)
        return is_edge and (own.surprise or 0) < -2 * LEAST_LOSS

    def _one_off(self, n: int) -> Iterator[Named]:
        own = self._judged[n]
        if self._is_part_stopped(n):
            yield self._stop(n)
            return
        assert own.step is not None
        ratio = (own.period.index or 0) / min(self._usual(own), self._settled(own) * 1.1)
        later = self._learnt[own.step + 1 : own.step + 2]
        is_alone = not (n and self._judged[n - 1].is_unusual and self._fell(self._judged[n - 1]))
        is_over = bool(later) and not self._fell(self._judged[later[0]])
        is_odd = own.is_unusual or self._chance_of_blip(own) > _LIKELY
        if is_odd and is_alone and is_over and ratio < _SOLD[1] and not own.period.causes:
            if self._chance_of_loss(self._judged[later[0]]) > _LIKELY:
                return
            # One number cannot tell these two apart.
            if n and _may_be_typed(own):  # a first period is more often only partly run
                yield self._slip(own, Slip.SOLD if ratio > _SOLD[0] else Slip.OTHER)
            yield self._stop(n)

    def _unconfirmed(self, n: int) -> Iterator[Named]:
        """A deep fall in the latest reading may yet turn out to be the energy sold."""
        own = self._judged[n]
        is_new = 0 < n == self._learnt[-1] and not self._fell(self._judged[n - 1])
        is_like_sold = _SOLD[0] < (own.period.index or 0) / self._usual(own) < _SOLD[1]
        if is_new and is_like_sold and _may_be_typed(own) and any(self._losses(own)):
            yield self._slip(own, Slip.SOLD)

    def _fell(self, own: Judged) -> bool:
        return (own.period.index or 0) < self._usual(own) * (1 - 3 * LEAST_LOSS)

    def _chance_of_blip(self, own: Judged) -> float:
        assert own.step is not None
        return float(self._weights[own.step] @ (self._steps[own.step].blip != 0))

    def _chance_of_loss(self, own: Judged) -> float:
        assert own.step is not None
        return float(self._weights[own.step] @ (KIND != Kind.SOUND))

    def _losses(self, own: Judged) -> Iterator[Named]:
        assert own.step is not None
        step = self._steps[own.step]
        loss = step.state[:, LOSS]
        weight = self._weights[own.step] * (loss < -LEAST_LOSS)
        if weight.sum() < _LIKELY:
            return
        chances = np.bincount(KIND, weight, len(Kind)) / weight.sum()
        for kind in sorted((Kind.SUDDEN, Kind.GRADUAL), key=lambda kind: -chances[kind]):
            if chances[kind] <= 1 - _CLEARLY:
                continue
            share = weight * (kind == KIND) / (chances[kind] * weight.sum())
            onset = self._learnt[np.bincount(step.onset, share).argmax()]
            size = 1 - exp(share @ loss)
            evidence: Evidence = {
                "onset": self._onset(onset, size).isoformat(),
                "size": size,
                "lost_kwh_per_year": size * self._yearly_kwh(own),
            }
            if kind == Kind.SUDDEN:
                yield Cause.SUDDEN_LOSS, evidence
            else:
                rate = 1 - exp(share @ step.state[:, RATE])
                yield Cause.GRADUAL_LOSS, evidence | {"yearly_rate": rate}

    def _onset(self, n: int, size: float) -> date:
        """A large fall can be dated by energy alone, among periods that have no weather."""
        after = _daily_kwh(self._judged[n])
        while n and size > 0.3 and self._judged[n - 1].period.index is None:
            before = _daily_kwh(self._judged[n - 1])
            if not before or not after or log(before / after) > -log(1 - size) / 2:
                break
            n -= 1
        return self._judged[n].period.start

    def _unjudged(self, n: int) -> list[Named]:
        """A period without weather shares in a sudden loss that is known to span it."""
        period = self._judged[n].period
        later = next((self._judged[m] for m in self._learnt if m > n), None)
        if later is None or period.index is not None or not period.actual_kwh:
            return []
        return [
            (cause, evidence)
            for cause, evidence in self._losses(later)
            if cause == Cause.SUDDEN_LOSS and str(evidence["onset"]) <= period.start.isoformat()
        ]

    def _level(self, own: Judged) -> float | None:
        """The index of its best season when sound, once enough periods agree on it."""
        assert own.step is not None
        last = min(own.step + 12, len(self._steps) - 1)
        step, weight = self._steps[last], self._weights[last]
        sound = np.where(KIND == Kind.SUDDEN, step.onset, last + 1)
        if weight @ sound < LEARNT_AFTER - 0.5:
            return None
        state = self._weights[own.step] @ self._steps[own.step].state
        # Level and season are known only as a sum, so the sum is carried over to the last shape.
        here = state[LEVEL] + state[SEASON] @ own.months
        return exp(here - self._season @ own.months + self._best_season)

    def _lasting(self, n: int) -> list[Named]:
        """What holds it down when it is no lower than usual, largest first."""
        own = self._judged[n]
        found: list[tuple[float, Named]] = []
        if (
            own.status == Status.LOW
            and (level := self._level(own))
            and level < _PLAUSIBLE_LEVELS[0]
        ):
            found.append((1 - level, (Cause.WRONG_SETUP, {"level": level})))
        depth = 1 - exp(self._season @ own.months - self._best_season)
        years = float(max(round(float(self._seen @ own.months)), 1))
        is_plain = depth >= _PLAIN_SHADE and years > 1 and LOW_SUN @ own.months > 0.5
        is_shaded = is_plain if own.status == Status.NORMAL else depth >= _LEAST_SHADE
        if is_shaded and np.count_nonzero(self._seen) >= _MOST_OF_A_YEAR:
            evidence: Evidence = {"shade_depth": depth, "years_seen": years}
            found.append((depth, (Cause.SEASONAL_SHADE, evidence)))
        snow = optional(own.period, "snow_share")
        tipped = snow >= _LEAST_SNOW and (own.period.index or 0) >= ALARM_BELOW * (1 - snow)
        if own.status == Status.LOW and tipped and Cause.SNOW not in own.period.causes:
            found.append((snow, self._given(n, Cause.SNOW)))
        return [named for _, named in sorted(found, key=lambda item: -item[0])]

    def _too_high(self, own: Judged) -> Iterator[Named]:
        index = own.period.index or 0
        if index <= _PLAUSIBLE_LEVELS[1]:
            return
        if own.high and index > max(own.high, _TOO_MUCH * self._usual(own) / own.allowance):
            yield self._slip(own, Slip.OTHER)
        elif (level := self._level(own)) and level > _PLAUSIBLE_LEVELS[1]:
            yield Cause.WRONG_SETUP, {"level": level}

    def _yearly_kwh(self, own: Judged) -> float:
        """What it makes in a year when sound, going by the year up to this period."""
        year = [
            other
            for other in self._judged
            if other.period.expected_kwh and 0 <= (own.period.end - other.period.end).days < 360
        ]
        kwh = sum(self._usual(other) * (other.period.expected_kwh or 0) for other in year)
        covered = sum(days(o.period) * optional(o.period, "measured", 1.0) for o in year)
        return kwh * _YEAR_DAYS / covered if covered else 0.0


def _may_be_typed(own: Judged) -> bool:
    """Only a logger's data has gaps."""
    return optional(own.period, "measured", 1.0) >= 1


def _daily_kwh(own: Judged) -> float | None:
    covered = days(own.period) * optional(own.period, "measured", 1.0)
    return own.period.actual_kwh / covered if own.period.actual_kwh and covered else None
