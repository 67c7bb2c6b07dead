"""Each string's healthy level against the others, and the change points of its daily loss."""

from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, mean, median, only, scatter
from diagnostics.strings._normalised import Tolerance

# Our choices. The costs are in units of log likelihood.
_BLOCK_DAYS = 3
_MOST_BLOCKS = 12
_FAILURE_COST = 4.0
_RECOVERY_COST = 3.0
_DAY_SIGMAS = 3.0
_CLEAR_MARGINS = 2.0
_GROSS_LOSS = 1.0  # as a logarithm
_BRIGHT_SHARE = 0.6
_FEWEST_DAYS = 2  # of a fault that began within the judged days


class Baseline(NamedTuple):
    level: Floats  # per column: its power against the others', in health
    loss: Floats  # by day and column, against that
    margin: Floats  # per column: a day's loss that may be noise
    day_light: Floats

    def now(self, is_judged: Flags) -> Floats:
        return np.nan_to_num(mean(self.loss[is_judged], 0))

    def recovery(self, column: int) -> int | None:
        """The first day of the sound run that ends the data, if a clear loss came just before."""
        days = np.flatnonzero(np.isfinite(self.loss[:, column]))
        loss, light = self.loss[days, column], self.day_light[days, column]
        lossy = np.flatnonzero(loss > _CLEAR_MARGINS * self.margin[column])
        if not len(lossy) or lossy[-1] == len(days) - 1:
            return None
        last, after = lossy[-1], slice(lossy[-1] + 1, None)
        # A dull day hides a resistance, but not a string that was as good as dead.
        is_conclusive = (
            len(loss[after]) >= _FEWEST_DAYS and light[after].max() > _BRIGHT_SHARE * light[last]
        )
        is_gone = (loss[after] < loss[last] / 4).all() and (
            is_conclusive or loss[last] > _GROSS_LOSS
        )
        return int(days[last + 1]) if is_gone else None

    def onset(self, column: int) -> int | None:
        """The change point from which the loss lasts to the end, by a light-weighted CUSUM."""
        days = np.flatnonzero(np.isfinite(self.loss[:, column]))
        if len(days) <= _FEWEST_DAYS:
            return None
        loss, weight = self.loss[days, column], self.day_light[days, column] ** 2
        size = float(median(loss[-_FEWEST_DAYS - 1 :]))
        if size < self.margin[column]:
            size = float(np.average(loss[-5:], weights=weight[-5:]))
        if size < self.margin[column] / 2:
            return None
        gain = np.cumsum((weight * (np.minimum(loss, size) - size / 2))[::-1])[::-1]
        first = int(gain[: 1 - _FEWEST_DAYS].argmax())
        # Dull days hide a resistance, so a run goes back over those that lean the same way.
        while first > 1 and loss[first - 1] > self.margin[column] / 2:
            first -= 1
        return int(days[first]) if first and gain[first] > 0 else None


def learn_baseline(power: Floats, light: Floats, tolerance: Tolerance) -> Baseline:
    """Estimate the healthy levels and daily losses from hourly log power without shade."""
    day_light = largest(only(light, np.isfinite(power)), 1)
    daily = median(only(power, light >= _BRIGHT_SHARE * day_light[:, None]), 1)
    daily = only(daily, (np.isfinite(daily).sum(axis=1) > 1)[:, None])
    changes = np.diff(daily, axis=0)
    noise = scatter(changes - median(changes, 1)[:, None], 0) if daily.shape[1] > 2 else 0.0
    noise = np.maximum(noise, scatter(changes[:, -1] - changes[:, 0])) / np.sqrt(2)
    margin = np.hypot(_DAY_SIGMAS * noise, 1.5 * np.hypot(*np.minimum(tolerance.drift, 0.1)))
    margin = np.broadcast_to(margin, daily.shape[1:])
    level = _healthy_level(daily, margin, tolerance)
    return Baseline(level, _loss(daily, level), margin, day_light)


def _loss(daily: Floats, level: Floats) -> Floats:
    change = daily - level
    ordered = -np.sort(-change, axis=1)
    # Among many strings the second best, so that one sensor's jump is not a loss in the rest.
    best = ordered[:, 0] if change.shape[1] < 4 else np.fmin(ordered[:, 0], ordered[:, 1])
    return best[:, None] - change


def _healthy_level(daily: Floats, margin: Floats, tolerance: Tolerance) -> Floats:
    """Of the levels that held for some days, the one that needs the fewest failures and repairs."""
    known = daily[np.isfinite(daily).any(axis=1)]
    if not len(known):
        return np.zeros(daily.shape[1])
    starts = np.unique(np.linspace(0, max(len(known) - _BLOCK_DAYS, 0), _MOST_BLOCKS).astype(int))
    blocks = np.array([median(known[start : start + _BLOCK_DAYS], 0) for start in starts])
    costs = []
    for number, level in enumerate(blocks):
        is_behind = _loss(blocks, level) > 2 * margin
        unevenness = np.nansum((level - mean(level)) ** 2) / np.hypot(*tolerance.offset) ** 2
        costs.append(
            unevenness
            + _FAILURE_COST * (is_behind.any(axis=0) | np.isnan(level)).sum()
            + _RECOVERY_COST * is_behind[:number].any(axis=0).sum()
            + number / _MOST_BLOCKS  # a slow loss is measured from its start
        )
    level = blocks[np.argmin(costs)]
    level = np.where(np.isnan(level), np.nan_to_num(median(known, 0)), level)
    # All the days that agree with those few fix the level more closely.
    loss = _loss(known, level)
    agreed = median(only(-loss, loss < margin), 0)
    return level + np.nan_to_num(agreed)
