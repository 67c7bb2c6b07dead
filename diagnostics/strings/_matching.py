"""Weigh each fault's signature against a string's shift, from its past to the judged days."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from diagnostics._robust import Flags, Floats, median, only, scatter
from diagnostics.strings._curves import LIGHTS, Fault, Signatures
from diagnostics.strings._lineup import USABLE, Trust
from diagnostics.strings._types import Finding

# Our choices, as standard deviations of logarithms unless they say otherwise.
_LIGHT_EDGES = np.array([USABLE, 0.25, 0.4, 0.55, 0.72, np.inf])
_ZERO_ERROR = 0.005  # of a current sensor, in suns
_BAND_ERROR = (0.3, 0.25, 0.8)  # in one band of light, as a share of the drift
_COMMON_OFFSET, _COMMON_SLOPE = 0.04, 0.07  # of the healthy strings' voltage against the rated
_SIZE_ERROR = 0.15  # of a signature, as a share: modules differ, and so do the sizes tried
_SHAPE_ERROR = 0.04
# How much of a shift in the voltage or the current may spill into each channel, on another curve.
_SPILL = np.array([[0, 0.04], [0.12, 0], [0, 0.08]])
_OLD_FAULT_COST = 5.0  # log odds against a fault that is older than the data
_MEDIAN_ERROR = 1.25  # of a median, against a mean's


class Match(NamedTuple):
    evidence: float  # log odds of some fault against none
    fault: Fault  # the likeliest of the likeliest finding
    shares: dict[Finding, float]  # how likely each finding is, given a fault
    loss: float  # of power, in good light
    is_old: bool


def match(
    channels: Floats,
    light: Floats,
    days: tuple[Flags, Flags],
    known: Signatures,
    trust: Trust,
    common_drift: float,
) -> Match | None:
    """`channels` are those of a signature, by day and hour. `days` are the past and the judged."""
    is_usable = np.isfinite(channels[0] + channels[1])
    bands = _bands(channels, only(light, is_usable), days)
    if not bands.is_now.any():
        return None
    has_past = not bands.is_now.all()
    shift = np.array([bands.shift(values) for values in bands.values])
    offsets = (*(trust.offset if has_past else trust.untaught_offset), _COMMON_OFFSET)
    errors = list(
        zip(offsets, (*trust.slope, _COMMON_SLOPE), (*trust.drift, common_drift), strict=True)
    )
    spills = _SPILL @ np.abs(shift[:2])

    at_light = np.array([np.interp(bands.light, LIGHTS, unit) for unit in np.eye(len(LIGHTS))])
    expected = known.changes @ at_light
    expected = np.concatenate([expected * bands.is_now, expected][: 1 + has_past])
    seen_white, expected_white = [], []
    for channel, values in enumerate(bands.values):
        covariance = _covariance(bands, channel, *errors[channel])
        covariance += np.outer(bands.is_now, bands.is_now) * spills[channel] ** 2
        covariance += np.diag(bands.is_now * (_SHAPE_ERROR * shift[channel]) ** 2)
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        seen_white.append(whiten @ np.nan_to_num(values))
        expected_white.append(expected[:, channel] @ whiten.T)

    prior = np.log([fault.prior / 4 for fault in known.faults])
    prior = np.concatenate([prior, prior - _OLD_FAULT_COST][: 1 + has_past])
    # The healthy strings' voltage helps to name a fault, but is no evidence that there is one.
    fits = _log_odds(seen_white[:2], expected_white[:2])
    # Where not even the best signature fits, something else is going on: trust the odds less.
    seen = np.concatenate(seen_white[:2])
    misfit = (seen @ seen - 2 * max(fits.max(), 0)) / len(seen)
    evidence = logsumexp(prior + fits / max(misfit - 1, 1))
    odds = prior + _log_odds(seen_white, expected_white)
    chances = np.exp(odds - logsumexp(odds))
    faults = known.faults * (1 + has_past)
    shares: dict[Finding, float] = defaultdict(float)
    for fault, chance in zip(faults, chances.tolist(), strict=True):
        shares[fault.finding] += chance
    finding = max(shares, key=shares.__getitem__)
    best = int((chances * [fault.finding == finding for fault in faults]).argmax())
    is_old = best >= len(known.faults)
    power = bands.values[0] + bands.values[1]
    loss = -np.expm1(bands.level(power, bands.is_now) if is_old else bands.shift(power))
    return Match(float(evidence), faults[best], dict(shares), float(loss), is_old)


class _Bands(NamedTuple):
    """Medians in each band of light that has any hours: the past's, then the judged days'."""

    values: Floats  # by channel and band
    noise: Floats  # the same
    day_noise: Floats  # by channel: of the shift, from how the days differ
    light: Floats
    hours: Floats
    is_now: Flags

    def level(self, values: Floats, part: Flags) -> float:
        """Weighted as energy is, and more so, since dim light tells least."""
        weights = (self.hours * self.light**2)[part]
        return float(np.average(np.nan_to_num(values[part]), weights=weights)) if any(part) else 0

    def shift(self, values: Floats) -> float:
        return self.level(values, self.is_now) - self.level(values, ~self.is_now)


def _bands(channels: Floats, light: Floats, days: tuple[Flags, Flags]) -> _Bands:
    in_band = (light >= _LIGHT_EDGES[:-1, None, None]) & (light < _LIGHT_EDGES[1:, None, None])
    member = np.concatenate([in_band & part[:, None] for part in days])
    is_now = np.repeat([False, True], len(in_band))
    hours = member.sum(axis=(1, 2))
    member, is_now, hours = member[hours > 0], is_now[hours > 0], hours[hours > 0]
    by_band = only(np.concatenate([channels, light[None]])[:, None], member)
    values = median(by_band.reshape(4, len(member), light.size), 2)
    residue = np.fmax.reduce((by_band - values[..., None, None])[:3], axis=1, initial=np.nan)
    hour_noise = np.max([scatter(residue[:, part].reshape(3, -1), 1) for part in days], axis=0)
    day_residue = median(residue, 2)
    day_counts = [np.isfinite(day_residue[0, part]).sum() for part in days]
    calm = days[0] if day_counts[0] > 2 else days[1]
    hours_a_day = max(hours.sum() / max(sum(day_counts), 1), 1)
    day_variance = scatter(day_residue[:, calm], 1) ** 2 - hour_noise**2 / hours_a_day
    day_noise = np.sqrt(day_variance.clip(0) * sum(1 / n for n in day_counts if n))
    noise = _MEDIAN_ERROR * hour_noise[:, None] / np.sqrt(hours)
    return _Bands(values[:3], noise, day_noise, values[3], hours.astype(float), is_now)


def _covariance(bands: _Bands, channel: int, offset: float, slope: float, drift: float) -> Floats:
    """Of a healthy string: an offset that may bend with the light, a drift, and noise."""
    shapes = [
        np.full(len(bands.light), offset),
        (bands.light - 0.5) * slope,
        bands.is_now * (bands.light - 0.5) * drift,
        bands.is_now * np.hypot(drift, bands.day_noise[channel]),
        (channel == 1) * _ZERO_ERROR / bands.light,
    ]
    own = bands.noise[channel] ** 2 + (_BAND_ERROR[channel] * drift) ** 2
    own = np.where(np.isnan(bands.values[channel]), 1.0, own)
    return sum((np.outer(shape, shape) for shape in shapes), np.diag(own))


def _log_odds(seen: list[Floats], expected: list[Floats]) -> Floats:
    """Of each signature against none, when its size is only known to within `_SIZE_ERROR`."""
    signature = np.concatenate(expected, axis=1)
    along, strength = signature @ np.concatenate(seen), (signature**2).sum(axis=1)
    slack = 1 + _SIZE_ERROR**2 * strength
    stretch = _SIZE_ERROR**2 * (along - strength) ** 2 / slack
    return along - strength / 2 + (stretch - np.log(slack)) / 2
