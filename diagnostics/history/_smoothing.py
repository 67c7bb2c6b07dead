"""Estimates for each period given the whole history: baseline, season and losses.

The last posterior's weights are passed back to each hypothesis's ancestors. A period's state stays
its filter's own.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from math import exp, log

import numpy as np

from diagnostics._arrays import Floats
from diagnostics.history._events import Kind
from diagnostics.history._hypotheses import KIND, Posterior
from diagnostics.history._kalman import LEVEL, LOSS, RATE, SEASON
from diagnostics.history._replay import LEARNT_AFTER, LEAST_LOSS, Assessment, days, optional
from diagnostics.history._types import Cause, Evidence, NamedCause

# Our choices.
LIKELY = 0.5  # the probability from which a loss is named
_POSSIBLE = 0.2
_CLEARLY = 0.65  # the share of that probability that one kind of loss needs to be named alone
_BEST_MONTHS = 5  # averaged for the best season, since the very best month is partly luck
_DATABLE_LOSS = 0.3  # shows in the energy alone, without weather
_YEAR_DAYS = 365.25
_SEASON_DAYS = 185  # a longer period mixes the seasons


def shows_season(own: Assessment) -> bool:
    return days(own.period) <= _SEASON_DAYS


class Smoothed:
    """One run's smoothed estimates. Most periods need none, so they are computed on demand."""

    def __init__(self, judged: Sequence[Assessment], steps: Sequence[Posterior], row: int) -> None:
        self._judged, self._all_steps, self._row = judged, steps, row
        self.season = np.zeros(12)
        self.best_season = self._last_level = 0.0
        if steps:
            state = (steps[-1].state[:, row] * steps[-1].weight[row]).sum(axis=1)
            self._last_level, self.season = float(state[LEVEL]), state[SEASON]
            self.best_season = sum(sorted(self.season.tolist())[-_BEST_MONTHS:]) / _BEST_MONTHS

    @cached_property
    def observed(self) -> list[int]:
        """The numbers of the periods that the filter used."""
        return [n for n, own in enumerate(self._judged) if own.step is not None]

    @cached_property
    def months_seen(self) -> Floats:
        """How many times each calendar month was observed, by periods that show a season."""
        observed = (self._judged[n] for n in self.observed)
        return sum((own.months for own in observed if shows_season(own)), np.zeros(12))

    @cached_property
    def _steps(self) -> list[Posterior]:
        return [step.of(self._row) for step in self._all_steps]

    @cached_property
    def _weights(self) -> list[Floats]:
        """The smoothed weights of each posterior's hypotheses."""
        weights = [self._steps[-1].weight]
        for later in self._steps[:0:-1]:
            weights.append(np.bincount(later.parent, weights[-1], len(KIND)).astype(float))
        return weights[::-1]

    def baseline(self, own: Assessment) -> float:
        """The baseline predicted at the time, or else the final one."""
        return own.usual or self.final_baseline(own)

    def final_baseline(self, own: Assessment) -> float:
        """The period's baseline by the last estimate of level and season."""
        return exp(self._last_level + self.season @ own.months) * own.allowance * own.weather

    def best_season_index(self, own: Assessment) -> float | None:
        """The index without loss in the best season; None until enough periods agree on it."""
        assert own.step is not None
        last = min(own.step + 12, len(self._steps) - 1)
        step, weight = self._steps[last], self._weights[last]
        sound = np.where(KIND == Kind.SUDDEN, step.onset, last + 1)
        if weight @ sound < LEARNT_AFTER - 0.5:
            return None
        state = self._weights[own.step] @ self._steps[own.step].state
        # Level and season are known only as a sum, so the sum is carried over to the last shape.
        here = state[LEVEL] + state[SEASON] @ own.months
        return exp(here - self.season @ own.months + self.best_season)

    def turned_out_usual(self, own: Assessment) -> bool:
        """Whether later periods show it to be normal for its season, as a first shaded winter."""
        assert own.step is not None
        is_past = own.step + LEARNT_AFTER < len(self._steps)
        return is_past and (own.period.index or 0) > self.final_baseline(own) * (1 - 2 * LEAST_LOSS)

    def outlier_probability(self, own: Assessment) -> float:
        assert own.step is not None
        return float(self._weights[own.step] @ (self._steps[own.step].outlier != 0))

    def loss_probability(self, own: Assessment) -> float:
        assert own.step is not None
        return float(self._weights[own.step] @ (KIND != Kind.SOUND))

    def losses(self, own: Assessment) -> Iterator[NamedCause]:
        """The sudden or gradual loss that the period is likely in, or both if that is unclear."""
        assert own.step is not None
        step = self._steps[own.step]
        loss = step.state[:, LOSS]
        weight = self._weights[own.step] * (loss < -LEAST_LOSS)
        # Nothing can show yet that the latest fall was a one-off, so a loss is named on less.
        is_open = own.is_unusual and own.step == len(self._steps) - 1
        if weight.sum() < (_POSSIBLE if is_open else LIKELY):
            return
        chances = np.bincount(KIND, weight, len(Kind)) / weight.sum()
        for kind in sorted((Kind.SUDDEN, Kind.GRADUAL), key=lambda kind: -chances[kind]):
            if chances[kind] <= 1 - _CLEARLY:
                continue
            share = weight * (kind == KIND) / (chances[kind] * weight.sum())
            onset = self.observed[np.bincount(step.onset, share).argmax()]
            size = 1 - exp(share @ loss)
            evidence: Evidence = {
                "onset": self._onset(onset, size).isoformat(),
                "size": size,
                "lost_kwh_per_year": size * self.yearly_kwh(own),
            }
            if kind == Kind.SUDDEN:
                yield Cause.SUDDEN_LOSS, evidence
            else:
                rate = 1 - exp(share @ step.state[:, RATE])
                yield Cause.GRADUAL_LOSS, evidence | {"yearly_rate": rate}

    def _onset(self, n: int, size: float) -> date:
        """The first day of a loss. A large one is traced back through periods without weather."""
        after = _daily_kwh(self._judged[n])
        while n and size > _DATABLE_LOSS and self._judged[n - 1].period.index is None:
            before = _daily_kwh(self._judged[n - 1])
            if not before or not after or log(before / after) > -log(1 - size) / 2:
                break
            n -= 1
        return self._judged[n].period.start

    def yearly_kwh(self, own: Assessment) -> float:
        """The energy of a year without loss, from the baselines of the year up to this period."""
        year = [
            other
            for other in self._judged
            if other.period.expected_kwh and 0 <= (own.period.end - other.period.end).days < 360
        ]
        kwh = sum(self.baseline(other) * (other.period.expected_kwh or 0) for other in year)
        covered = sum(days(o.period) * optional(o.period, "measured", 1.0) for o in year)
        return kwh * _YEAR_DAYS / covered if covered else 0.0


def _daily_kwh(own: Assessment) -> float | None:
    covered = days(own.period) * optional(own.period, "measured", 1.0)
    return own.period.actual_kwh / covered if own.period.actual_kwh and covered else None
