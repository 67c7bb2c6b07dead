"""Estimate the panels' tilt and azimuth from the shape of their output on clear days.

Every orientation is tried against the same clear moments. Each fortnight has its own level and
the clock may be off, so that neither a loss nor a wrong clock passes for a turn of the roof.
Output far under the model counts as shade: it costs a fit no more than a near miss does.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray
from pvlib import iam

from diagnostics._arrays import Floats
from diagnostics._expectation import parts
from diagnostics._plane import plane_irradiance_w_m2, plane_terms, plane_weights
from diagnostics.daily._clear_slots import ClearSlots, clear_slots
from diagnostics.daily.samples import FineSky, expected_kw
from diagnostics.system import Array, Equipment, System

__all__ = ["Orientation", "estimate_orientation"]


# Our choices.
_COARSE_DEG, _FINE_DEG, _FINE_REACH_DEG = 8.0, 1.5, 15.0
_MISS = 0.05  # of output: about what Erbs and Perez miss a clear hour by
_LEAST_FORTNIGHTS = 3  # to tell how far they differ
_MODEL_ERROR_DEG = 5.0  # what a year of data leaves
_LEAST_DISAGREEMENT_DEG = 15.0  # people register direction by eight compass points
# A slot costs 0 if it is met, about 0.5 if it is missed by _MISS, and up to 1 in shade.
_WRONG_CLOCK_COST = 0.02
_CLOCK_CHANGE_COST = 0.15
_MOST_MISFIT = 0.5  # beyond it no orientation explains the output
_LEAST_EXCESS = 0.4  # of the registration's misfit over the best, given a whole year
_YEAR_FORTNIGHTS = 26
_RESAMPLES = 200


@dataclass(frozen=True)
class Orientation:
    """Azimuth is 0 at south and positive to the west. Uncertainties are about 95% half-widths."""

    tilt_deg: float
    azimuth_deg: float
    tilt_uncertainty_deg: float
    azimuth_uncertainty_deg: float  # up to 180: a flat roof has no direction
    disagrees: bool  # with the registration, by more than shade or a wrong clock explains


def estimate_orientation(
    sky: FineSky, power_kw: NDArray[np.floating], system: System
) -> Orientation | None:
    """Estimate tilt and azimuth from the last year under the latest equipment.

    `power_kw` has a value for each interval of `sky`, NaN if unknown or curtailed. The result is
    None if the faces differ in orientation, or fewer than three fortnights have clear weather.
    """
    if np.shape(power_kw) != sky.day.shape:
        raise ValueError("the power must have one value for each interval of the sky")
    if not len(sky.day):
        return None
    last = date.fromordinal(sky.day[-1])
    spans = parts(system, date.fromordinal(last.toordinal() - 364), last)
    if not spans:
        return None
    (_, _, since, _), equipment = spans[0]
    if len({(face.tilt_deg, face.azimuth_deg) for face in equipment.arrays}) != 1:
        return None
    recent = sky.day >= since.toordinal()
    slots = clear_slots(sky._only(recent), np.asarray(power_kw, float)[recent], equipment.pcs_kw)
    if len(slots.fortnights) < _LEAST_FORTNIGHTS:
        return None
    return _fit(slots, max(equipment.arrays, key=lambda face: face.kw))


def _fit(slots: ClearSlots, face: Array) -> Orientation:
    registered = _tilt_vector(face.tilt_deg, face.azimuth_deg)
    coarse = _grid(np.zeros(2), _COARSE_DEG, 90)
    coarse_misfit = _misfits(slots, face, coarse)
    fine = _grid(coarse[coarse_misfit.sum(axis=1).argmin()], _FINE_DEG, _FINE_REACH_DEG)
    # Planes this near the registered one stand for it, to allow for model and clock error.
    near = _grid(registered, _FINE_DEG, _MODEL_ERROR_DEG)
    planes = np.vstack([near, fine, coarse])
    misfit = np.vstack([_misfits(slots, face, np.vstack([near, fine])), coarse_misfit])
    mean_misfit = misfit.mean(axis=1)
    best = planes[mean_misfit.argmin()]

    # The uncertainty comes from a bootstrap over the fortnights.
    count = misfit.shape[1]
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    moved_deg = np.hypot(*(planes[(misfit @ draws.T).argmin(axis=0)] - best).T)
    inflation = np.sqrt(_YEAR_FORTNIGHTS / count)  # one season's errors do not cancel another's
    uncertainty_deg = float(np.hypot(np.quantile(moved_deg, 0.95), _MODEL_ERROR_DEG * inflation))

    tilt_deg, azimuth_deg = map(float, _angles(best))
    sideways_deg = (
        np.degrees(np.arcsin(uncertainty_deg / tilt_deg)) if uncertainty_deg < tilt_deg else 180
    )
    disagrees = (
        np.hypot(*(best - registered)) > max(_LEAST_DISAGREEMENT_DEG, uncertainty_deg)
        and mean_misfit.min() <= _MOST_MISFIT
        and mean_misfit[: len(near)].min() >= (1 + _LEAST_EXCESS * inflation) * mean_misfit.min()
    )
    return Orientation(tilt_deg, azimuth_deg, uncertainty_deg, float(sideways_deg), bool(disagrees))


def _misfits(slots: ClearSlots, face: Array, planes: Floats) -> Floats:
    """The mean cost of a slot under the best clock, by plane (rows) and fortnight (columns)."""
    model = slots.log_means(_modelled_kw(slots.sky, face, planes))
    columns = []
    for fortnight in slots.fortnights:
        miss = slots.log_power[:, np.newaxis, fortnight] - model[:, fortnight]
        # The level is set a little above the middle, since shade only ever lowers output.
        miss -= np.sort(miss)[..., [miss.shape[-1] * 3 // 5]]
        square = (miss / _MISS) ** 2
        columns.append(np.where(miss < 0, square / (1 + square), np.log1p(square)).mean(axis=-1))
    costs = np.stack(columns, axis=-1, dtype=float)  # by clock error, plane and fortnight
    # One clock error serves the whole year, unless a fortnight fits far better with its own.
    costs = np.minimum(costs, costs.min(axis=0) + _CLOCK_CHANGE_COST)
    costs[1:] += _WRONG_CLOCK_COST
    return np.asarray(costs[costs.sum(axis=-1).argmin(axis=0), np.arange(len(planes))])


def _modelled_kw(sky: FineSky, face: Array, planes: Floats) -> NDArray[np.float32]:
    """Expected power less the reflection loss, which would otherwise bias the tilt."""
    tilt_deg, azimuth_deg = _angles(planes)
    faces = (
        replace(face, tilt_deg=tilt, azimuth_deg=azimuth)
        for tilt, azimuth in zip(tilt_deg, azimuth_deg, strict=True)
    )
    power_kw = expected_kw(sky, [System((Equipment((turned,)),)) for turned in faces])
    weights = plane_weights(tilt_deg, azimuth_deg)
    towards_sun, (beam, circumsolar) = sky._light[:3], sky._light[3:5]
    facing = (weights[:, :3] @ towards_sun).clip(0, 1)
    reflected_w_m2 = (
        (beam + circumsolar) * facing * (1 - iam.martin_ruiz(np.degrees(np.arccos(facing))))
    )
    power_kw *= 1 - reflected_w_m2 / plane_irradiance_w_m2(weights, plane_terms(sky._light))
    return power_kw


def _tilt_vector(tilt_deg: float, azimuth_deg: float) -> Floats:
    """A plane as degrees tilted to the south and west, which is continuous at flat and north."""
    return tilt_deg * np.array([np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))])


def _angles(planes: Floats) -> tuple[Floats, Floats]:
    south, west = planes.T
    return np.hypot(south, west), np.degrees(np.arctan2(west, south))


def _grid(centre: Floats, spacing_deg: float, reach_deg: float) -> Floats:
    steps = np.arange(-(reach_deg // spacing_deg), reach_deg // spacing_deg + 1) * spacing_deg
    planes = centre + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return np.asarray(planes[np.hypot(*planes.T) <= 90 + 1e-9])
