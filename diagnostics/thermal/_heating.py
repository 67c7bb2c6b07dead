"""Find the clusters that heat up against the rest, over the whole sequence."""

from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, mean, median, only, quantile
from diagnostics.thermal._field import Basis, Field, learn_field
from diagnostics.thermal._layout import TILES
from diagnostics.thermal._rises import Rises

TIME_CONSTANT_S = 300.0  # of a glass module in light wind

# Our choices.
SIGMAS = 4.5
LEAST_RISE_C = 0.1  # half the least that the paper detects
_TILES_PER_CELL = 2.0  # at most; a cell's own quirk is in all of its tiles
_SPOT_TILES = 4  # a junction box warms that many at most
_SPOT_SIGMAS = 4.0
_QUARTILE_SIGMAS = 0.674
_HOT_SPOT_C, _HOT_SPOT_RATIO = 5.0, 3.0  # the second against the other clusters' spots
# Healthy clusters, and whole modules, follow the scene's warming unequally by these shares.
_CLUSTER_SHARE, _MODULE_SHARE = 0.025, 0.06
_MODULE_C_PER_W_M2 = 0.0004  # a breeze on one module, which cools it more the hotter it is
_GUST_GAIN = 2.0  # a slow gust moves the fitted rise by this many times what it leaves unfitted
_FREE = 1e3  # a variance this many times the others leaves the common level free
_WARM_SHARE = 0.25  # of a cluster's rise, for one tile of it or one stretch of time to be warm
_SHADOW_C = 1.5
_MOST_TILES = 0.6  # as in the paper's rule


class Heating(NamedTuple):
    """The result for each cluster. A rise is that at the end of the sequence."""

    level_c: Floats  # with the smooth field taken out, from no particular zero
    rise_c: Floats  # the residual from what the reference clusters predict
    error_c: Floats
    is_heating: Flags
    is_lasting: Flags  # its curve is that of steady heating
    is_whole: Flags  # most of its tiles share the rise
    has_hot_spot: Flags
    is_even: Flags  # by cluster and tile: seen, and not under a spot
    field: Field


def heat_curve(times_s: Floats) -> Floats:
    """The share of its final rise that steady heating has reached."""
    return -np.expm1(-times_s / TIME_CONSTANT_S)


def share_of_last(times_s: Floats) -> Floats:
    """The rise of steady heating, as a share of that in the last frame."""
    return heat_curve(times_s) / heat_curve(times_s[-1:])


def early_and_whole_c(rises: Rises) -> tuple[Floats, Floats]:
    """Each cluster's final rise over the middle one's: going by the first tenth, and by all."""
    curve = share_of_last(rises.kept_s)
    curves_c = mean(only(rises.tiles_c, rises.is_seen), 2)
    apart_c = curves_c - median(curves_c, 1)[:, None]
    early, whole = (
        curve[:end] @ apart_c[:end] / (curve[:end] @ curve[:end])
        for end in (max(len(curve) // 10, 2), len(curve))
    )
    return early, whole


def find_shadowed(rises: Rises) -> Flags:
    """Flag clusters that a shadow reached: they fall far behind, but not from the start."""
    early, whole = early_and_whole_c(rises)
    is_shadowed = (whole < -_SHADOW_C) & (early > _WARM_SHARE * whole)
    return is_shadowed & ((np.isfinite(whole) & ~is_shadowed).sum() > 2)


def find_heating(
    rises: Rises, basis: Basis, swing_c: float, light_w_m2: float, least_c: float
) -> Heating:
    """Test each cluster's rise against the others'.

    `swing_c` is the most that the weather moved the modules, and `least_c` the least fault's rise.
    """
    tiles_c, is_seen, layout = rises.tiles_c, rises.is_seen, rises.layout
    curve = share_of_last(rises.kept_s)
    fitted_c = np.tensordot(curve / (curve @ curve), tiles_c, 1)
    is_spot, has_hot_spot = _spots(only(fitted_c, is_seen))
    is_seen = is_seen & ~is_spot
    pictures_c = only(np.concatenate([fitted_c[None], tiles_c]), is_seen)
    field = learn_field(basis, pictures_c, is_seen)
    rest_c = pictures_c - field.explained_c
    level_c = mean(rest_c[0], 1)
    curves_c = mean(rest_c[1:], 2)

    apart_c = curves_c - median(curves_c, 1)[:, None]
    unfitted_c = apart_c - np.outer(curve, curve @ apart_c / (curve @ curve))
    gust_c = float(quantile(np.sqrt(mean(unfitted_c**2, 0)), 0.4))
    # With half the clusters open, their own heat is in the modules' median.
    scene_c = min(swing_c, np.abs(quantile(mean(pictures_c[1:], 2), 0.25, 1)).max())
    own_c2 = field.tile_noise_c**2 * _TILES_PER_CELL / np.maximum(is_seen.sum(axis=1), 1)
    own_c2 += (_GUST_GAIN * gust_c) ** 2 + (_CLUSTER_SHARE * scene_c) ** 2
    same_module = layout.module[:, None] == layout.module
    module_c = np.hypot(_MODULE_SHARE * scene_c, _MODULE_C_PER_W_M2 * light_w_m2)
    covariance = field.covariance + np.diag(own_c2) + same_module * module_c**2
    covariance += _FREE * covariance.max()
    rise_c, error_c, is_heating = _outliers(level_c, covariance, least_c)

    is_reference = ~is_heating & np.isfinite(level_c)
    own_curves_c = curves_c - mean(curves_c[:, is_reference], 1)[:, None]
    stretches = [part for part in np.array_split(np.arange(1, len(curve)), 4)[1:] if len(part)]
    is_lasting = np.ones(len(level_c), bool)
    for part in stretches:
        is_lasting &= mean(own_curves_c[part], 0) > _WARM_SHARE * rise_c * curve[part].mean()
    is_warm = rest_c[0] - (level_c - rise_c)[:, None] > _WARM_SHARE * rise_c[:, None]
    is_whole = is_warm.sum(axis=1) >= _MOST_TILES * is_seen.sum(axis=1)
    return Heating(
        level_c, rise_c, error_c, is_heating, is_lasting, is_whole, has_hot_spot, is_seen, field
    )


def _spots(fitted_c: Floats) -> tuple[Flags, Flags]:
    """The few tiles that stand out of their cluster, and whether any is far hotter than a box."""
    above_c = fitted_c - median(fitted_c, 1)[:, None]
    noise_c = -quantile(above_c, 0.25, 1) / _QUARTILE_SIGMAS
    least_c = np.maximum(_SPOT_SIGMAS * noise_c, quantile(above_c, 1 - _SPOT_TILES / TILES, 1))
    peak_c = largest(above_c, 1)
    usual_c = quantile(peak_c, 0.5)
    return above_c > least_c[:, None], peak_c > np.fmax(_HOT_SPOT_C, _HOT_SPOT_RATIO * usual_c)


def _outliers(level_c: Floats, covariance: Floats, least_c: float) -> tuple[Floats, Floats, Flags]:
    """Each level's residual and standard error, and whether it is an outlier above the rest.

    Two neighbours that both heat would mask each other. So the hottest is set aside in turn,
    however little it stands out, and the largest set in which all stand out is kept.
    """
    is_known = np.isfinite(level_c)
    level_c = np.nan_to_num(level_c - median(level_c))
    is_aside = np.zeros(len(level_c), bool)
    found = *_against_reference(level_c, covariance, is_known), is_aside.copy()
    rise_c, error_c = found[:2]
    for _ in range(min(is_known.sum() - 1, is_known.sum() // 2 + 2)):
        is_reference = is_known & ~is_aside
        hottest = np.where(is_reference, level_c + rise_c, -np.inf).argmax()
        if level_c[hottest] - level_c[is_reference].min() < least_c:
            break
        is_aside[hottest] = True
        rise_c, error_c = _against_reference(level_c, covariance, is_known & ~is_aside)
        if (rise_c >= np.maximum(SIGMAS * error_c, least_c))[is_aside].all():
            found = rise_c, error_c, is_aside.copy()
    return found


def _against_reference(
    level_c: Floats, covariance: Floats, is_reference: Flags
) -> tuple[Floats, Floats]:
    """Each level's residual and standard error, given the other reference clusters."""
    precision = np.linalg.inv(covariance[np.ix_(is_reference, is_reference)])
    gain = covariance[:, is_reference] @ precision
    rise_c = level_c - gain @ level_c[is_reference]
    variance = np.diag(covariance) - (gain * covariance[:, is_reference]).sum(axis=1)
    variance[is_reference] = 1 / np.diag(precision)
    rise_c[is_reference] = variance[is_reference] * (precision @ level_c[is_reference])
    return rise_c, np.sqrt(variance.clip(0))
