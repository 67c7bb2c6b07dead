"""Weigh each fault's signature against a string's shift, from its past to the judged days."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import median, only, scatter
from diagnostics.strings._curves import (
    CHANNELS,
    COMMON,
    CURRENT,
    LIGHTS,
    VOLTAGE,
    Fault,
    Signatures,
)
from diagnostics.strings._normalised import USABLE, Tolerance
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
    tolerance: Tolerance,
    common_drift: float,
) -> Match | None:
    """Find the likeliest fault and the evidence for any; None without usable judged hours.

    `channels` are by channel, day and hour. `days` flags the past and the judged days.
    """
    is_usable = np.isfinite(channels[VOLTAGE] + channels[CURRENT])
    bands = _bands(channels, only(light, is_usable), days)
    if not bands.is_now.any():
        return None
    has_past = not bands.is_now.all()
    shift = np.array([bands.shift(values) for values in bands.values])
    offsets = (*(tolerance.offset if has_past else tolerance.prior_offset), _COMMON_OFFSET)
    errors = list(
        zip(
            offsets,
            (*tolerance.slope, _COMMON_SLOPE),
            (*tolerance.drift, common_drift),
            strict=True,
        )
    )
    spills = _SPILL @ np.abs(shift[:COMMON])

    at_light = np.array([np.interp(bands.light, LIGHTS, unit) for unit in np.eye(len(LIGHTS))])
    expected = known.changes @ at_light
    expected = np.concatenate([expected * bands.is_now, expected][: 1 + has_past])
    observed_white, expected_white = [], []
    for channel, values in enumerate(bands.values):
        covariance = _covariance(bands, channel, *errors[channel])
        covariance += np.outer(bands.is_now, bands.is_now) * spills[channel] ** 2
        covariance += np.diag(bands.is_now * (_SHAPE_ERROR * shift[channel]) ** 2)
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        observed_white.append(whiten @ np.nan_to_num(values))
        expected_white.append(expected[:, channel] @ whiten.T)

    prior = np.log([fault.prior / 4 for fault in known.faults])
    prior = np.concatenate([prior, prior - _OLD_FAULT_COST][: 1 + has_past])
    # The healthy strings' voltage helps to name a fault, but is no evidence that there is one.
    fits = _log_odds(observed_white[:COMMON], expected_white[:COMMON])
    # Where not even the best signature fits, the model is wrong: temper the odds.
    observed = np.concatenate(observed_white[:COMMON])
    misfit = (observed @ observed - 2 * max(fits.max(), 0)) / len(observed)
    evidence = logsumexp(prior + fits / max(misfit - 1, 1))
    odds = prior + _log_odds(observed_white, expected_white)
    chances = np.exp(odds - logsumexp(odds))
    faults = known.faults * (1 + has_past)
    shares: dict[Finding, float] = defaultdict(float)
    for fault, chance in zip(faults, chances.tolist(), strict=True):
        shares[fault.finding] += chance
    finding = max(shares, key=shares.__getitem__)
    best = int((chances * [fault.finding == finding for fault in faults]).argmax())
    is_old = best >= len(known.faults)
    power = bands.values[VOLTAGE] + bands.values[CURRENT]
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
        """The mean over some bands, weighted by hours and by the square of their light."""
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
    by_band = only(
        np.concatenate([channels, light[None]])[:, None], member
    )  # light is the last row
    values = median(by_band.reshape(len(CHANNELS) + 1, len(member), light.size), 2)
    residual = np.fmax.reduce((by_band - values[..., None, None])[:-1], axis=1, initial=np.nan)
    by_part = (residual[:, part].reshape(len(CHANNELS), -1) for part in days)
    hour_noise = np.max([scatter(own, 1) for own in by_part], axis=0)
    day_residual = median(residual, 2)
    day_counts = [np.isfinite(day_residual[VOLTAGE, part]).sum() for part in days]
    reference_days = days[0] if day_counts[0] > 2 else days[1]
    hours_a_day = max(hours.sum() / max(sum(day_counts), 1), 1)
    day_variance = scatter(day_residual[:, reference_days], 1) ** 2 - hour_noise**2 / hours_a_day
    day_noise = np.sqrt(day_variance.clip(0) * sum(1 / n for n in day_counts if n))
    noise = _MEDIAN_ERROR * hour_noise[:, None] / np.sqrt(hours)
    return _Bands(values[:-1], noise, day_noise, values[-1], hours.astype(float), is_now)


def _covariance(bands: _Bands, channel: int, offset: float, slope: float, drift: float) -> Floats:
    """Σ of one channel of a healthy string: an offset that varies with light, drift, noise."""
    shapes = [
        np.full(len(bands.light), offset),
        (bands.light - 0.5) * slope,
        bands.is_now * (bands.light - 0.5) * drift,
        bands.is_now * np.hypot(drift, bands.day_noise[channel]),
        (channel == CURRENT) * _ZERO_ERROR / bands.light,
    ]
    own = bands.noise[channel] ** 2 + (_BAND_ERROR[channel] * drift) ** 2
    own = np.where(np.isnan(bands.values[channel]), 1.0, own)
    return sum((np.outer(shape, shape) for shape in shapes), np.diag(own))


def _log_odds(observed: list[Floats], expected: list[Floats]) -> Floats:
    """Each signature's log likelihood ratio, with its size uncertain by `_SIZE_ERROR`."""
    signature = np.concatenate(expected, axis=1)
    along, strength = signature @ np.concatenate(observed), (signature**2).sum(axis=1)
    slack = 1 + _SIZE_ERROR**2 * strength
    stretch = _SIZE_ERROR**2 * (along - strength) ** 2 / slack
    return along - strength / 2 + (stretch - np.log(slack)) / 2
