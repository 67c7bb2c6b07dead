"""Detect open clusters: with a given threshold, as published, or automatically."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import mean, median
from diagnostics.thermal._field import fit_weights, make_basis
from diagnostics.thermal._heating import (
    SIGMAS,
    Heating,
    early_and_whole_c,
    find_heating,
    find_shadowed,
    share_of_last,
)
from diagnostics.thermal._rises import Rises
from diagnostics.thermal._rule import is_over_limit, measure, noise_thresholds, rule_holds, smooth
from diagnostics.thermal._strength import Scene, least_fault_c
from diagnostics.thermal._types import Reason

_NEARLY = 0.7  # our choice, of the least rise that counts: above it a cluster is not called normal
_FEW = 8  # clusters; our choice: among so few, all but one may be open


class Detection(NamedTuple):
    threshold_c: Floats  # per frame
    curves_c: Floats  # by frame and cluster
    shares: Floats  # the same
    detected_s: Floats  # per cluster, like the rest. NaN unless it is open
    visible_c: Floats  # the least rise that would have been found
    unclear: dict[int, Reason]


def detect_as_published(rises: Rises, threshold_c: float) -> Detection:
    for picture_c in rises.pictures_c:
        smooth(picture_c)
    thresholds_c = np.full(len(rises.times_s), threshold_c)
    curves_c, shares = measure(rises.pictures_c, rises.layout, thresholds_c)
    detected_s = _first_time_s(rule_holds(shares, np.zeros(shares.shape[1], bool)), rises.times_s)
    # With none singled out, a cluster that passed the threshold may be open or merely sunned.
    is_unclear = is_over_limit(shares).any(axis=0) & np.isnan(detected_s).all()
    unclear = dict.fromkeys(np.flatnonzero(is_unclear).tolist(), Reason.TOO_UNSTEADY)
    visible_c = np.full(len(detected_s), threshold_c)
    return Detection(thresholds_c, curves_c, shares, detected_s, visible_c, unclear)


def detect_automatically(rises: Rises, scene: Scene, light_w_m2: float) -> Detection:
    """Find the open clusters from the whole sequence, then time them by the paper's rule."""
    least_c = least_fault_c(light_w_m2, float(rises.kept_s[-1]))
    is_shadowed = find_shadowed(rises)
    rises = replace(rises, is_seen=rises.is_seen & ~is_shadowed[:, None])
    layout, is_in_view = rises.layout, rises.is_seen.any(axis=1)
    basis = make_basis(layout, rises.first_c)
    heating = find_heating(rises, basis, scene.swing_c, light_w_m2, least_c)
    is_reference = is_in_view & ~heating.is_heating
    weights = fit_weights(
        basis, heating.field, rises.tiles_c, heating.is_even & is_reference[:, None]
    )
    for number, frame_weights in zip(np.flatnonzero(rises.is_kept), weights, strict=True):
        rises.pictures_c[number] -= basis.picture(frame_weights)
        smooth(rises.pictures_c[number])
    thresholds_c = noise_thresholds(rises.pictures_c, layout, is_reference)
    thresholds_c[~rises.is_kept] = np.nan
    curves_c, shares = measure(rises.pictures_c, layout, thresholds_c)

    visible_c = np.maximum(SIGMAS * heating.error_c, least_c)
    unclear = _unclear(rises, scene, heating, visible_c)
    unclear |= dict.fromkeys(np.flatnonzero(is_shadowed).tolist(), Reason.TOO_UNSTEADY)
    is_open = heating.is_heating & ~np.isin(np.arange(len(is_reference)), list(unclear))
    holds = rule_holds(shares[rises.is_kept], heating.is_heating)
    holds[:-1] &= holds[1:]  # one frame alone may be a gust
    holds[-1] = True  # a rise too faint for single pixels is known at the end
    detected_s = np.where(is_open, _first_time_s(holds, rises.kept_s), np.nan)
    return Detection(thresholds_c, curves_c, shares, detected_s, visible_c, unclear)


def _unclear(rises: Rises, scene: Scene, heating: Heating, visible_c: Floats) -> dict[int, Reason]:
    """The reason for each cluster that is neither clearly open nor clearly normal."""
    is_heating = heating.is_heating
    is_unsteady = np.where(is_heating, ~heating.is_lasting, heating.rise_c > _NEARLY * visible_c)
    above_c = heating.level_c - np.nanmin(heating.level_c)
    if is_heating.any():  # the others must then all be much cooler than those
        is_unsteady |= ~is_heating & (above_c > median(above_c[is_heating]) / 2)
    if np.isfinite(above_c).sum() <= _FEW and (heating.rise_c < -_NEARLY * visible_c).any():
        is_unsteady |= ~is_heating & (above_c > _NEARLY * visible_c)
    is_unsteady |= _the_rest_cooled(rises, scene, heating)
    is_partly = np.where(is_heating, ~heating.is_whole, heating.has_hot_spot)
    return {
        cluster: Reason.TOO_UNSTEADY if is_unsteady[cluster] else Reason.PARTLY_WARM
        for cluster in np.flatnonzero(is_unsteady | is_partly).tolist()
    }


def _first_time_s(holds: Flags, times_s: Floats) -> Floats:
    return np.where(holds.any(axis=0), times_s[holds.argmax(axis=0)], np.nan)


def _the_rest_cooled(rises: Rises, scene: Scene, heating: Heating) -> bool:
    """Whether most clusters only seem to heat because the others cooled, as under a shadow."""
    is_heating, is_in_view = heating.is_heating, rises.is_seen.any(axis=1)
    if 2 * is_heating.sum() < is_in_view.sum():
        return False
    early_c, whole_c = early_and_whole_c(rises)
    if 2 * is_heating.sum() == is_in_view.sum() and (early_c > whole_c / 2)[is_heating].all():
        return False  # they parted as the voltage came on, which a shadow would do only by chance
    curve = share_of_last(rises.kept_s)
    around_c = np.nan_to_num(scene.surroundings_c - scene.surroundings_c[0])
    own_c = mean(rises.tiles_c[:, rises.is_seen & is_heating[:, None]], 1) - around_c
    half_c = median(heating.rise_c[is_heating]) / 2
    # Over the first quarter too, since a later cloud cools modules more than their surroundings.
    ends = (max(len(curve) // 4, 2), len(curve))
    return all(curve[:end] @ own_c[:end] < half_c * curve[:end] @ curve[:end] for end in ends)
