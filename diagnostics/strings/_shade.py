"""Detect shade: a loss that recurs at the same hours of sunny days.

A fault differs in that its loss never lifts in equally bright light.
"""

from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, median, only, scatter
from diagnostics.strings._normalised import Normalised

# Our choices.
_AS_BRIGHT = 0.8
_SHARE_OF_LOSS = 0.4  # twice what a resistance's loss changes between lights that are as bright
_ZERO_ERROR = 0.006  # of a current sensor, in suns
_PER_CONTRAST = 0.6
_NOISE_SIGMAS = 4.0
_SHARE_OF_SUNNY_DAYS = 0.6
_FEWEST_DAYS = 2
_EARLIER_DAYS = 10  # count too, or a week with one sunny morning could show no shade
_PLAIN_DIP = 0.05  # beyond the margin: enough where an hour was sunny on one day only


class Shade(NamedTuple):
    dip: Floats  # by day, hour and column: the power lost beyond the day's least, or 0
    hours: Flags  # by hour and column: where dips recur in the judged days


def find_shade(normalised: Normalised, is_judged: Flags) -> Shade:
    power, light = normalised.hourly.power, normalised.hourly.light
    power = power - np.nan_to_num(median(power.reshape(-1, power.shape[-1]), 0).clip(-0.05))
    loss = largest(power, -1)[..., None] - power
    as_bright = light[:, None] >= _AS_BRIGHT * light[:, :, None]
    least = -largest(only(-loss[:, None], as_bright), 2)
    noise = scatter(np.diff(loss, axis=1).reshape(-1, loss.shape[-1]), 0) / np.sqrt(2)
    margin = (
        np.maximum(normalised.tolerance.hour, _NOISE_SIGMAS * noise)
        + _ZERO_ERROR / (light * np.exp(median(largest(normalised.current, -1), 2))[..., None])
        + _PER_CONTRAST * normalised.contrast[..., None]
    )
    dips = loss - least > np.maximum(margin, _SHARE_OF_LOSS * loss)

    is_sunny = normalised.is_sunny & np.isfinite(loss)
    recent = is_judged | (np.arange(len(is_judged)) >= is_judged.argmax() - _EARLIER_DAYS)
    hours = _recurs(dips[is_judged], is_sunny[is_judged])
    hours |= _recurs(dips[recent], is_sunny[recent]) & dips[is_judged].any(axis=0)
    is_plain = (dips & is_sunny & (loss - least > _PLAIN_DIP + margin))[is_judged]
    hours |= is_plain.any(axis=0) & (is_sunny[is_judged].sum(axis=0) == 1)
    return Shade(np.where(dips, -np.expm1(least - loss), 0), hours)


def _recurs(dips: Flags, is_sunny: Flags) -> Flags:
    on_sunny_days = (dips & is_sunny).sum(axis=0)
    enough = np.maximum(_SHARE_OF_SUNNY_DAYS * is_sunny.sum(axis=0), _FEWEST_DAYS)
    return (on_sunny_days >= enough) | ((dips.sum(axis=0) >= enough) & (on_sunny_days > 0))
