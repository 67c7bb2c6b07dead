"""Robust statistics that skip NaN without warnings, and are quicker than numpy's on short axes."""

import numpy as np

from diagnostics._arrays import Flags, Floats

_SIGMA_PER_MAD = 1.4826


def quantile(values: Floats, share: float, axis: int | None = None) -> Floats:
    """The quantile of the known values; NaN where there are none."""
    values = values.ravel() if axis is None else np.moveaxis(values, axis, -1)
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)
    ordered = np.sort(values).reshape(-1, values.shape[-1])
    place = share * np.maximum((ordered == ordered).sum(axis=1) - 1, 0)
    row, below = np.arange(len(ordered)), place.astype(int)
    low, high = ordered[row, below], ordered[row, np.ceil(place).astype(int)]
    return (low + (high - low) * (place - below)).reshape(values.shape[:-1])


def median(values: Floats, axis: int | None = None) -> Floats:
    return quantile(values, 0.5, axis)


def mean(values: Floats, axis: int | None = None) -> Floats:
    count = (values == values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count, count, np.nan)


def largest(values: Floats, axis: int) -> Floats:
    return np.fmax.reduce(values, axis=axis)


def scatter(deviations: Floats, axis: int | None = None) -> Floats:
    """A robust standard deviation about zero, from the median deviation; 0 if none is known."""
    return np.nan_to_num(_SIGMA_PER_MAD * median(np.abs(deviations), axis))


def only(values: Floats, keep: Flags) -> Floats:
    """The values where `keep` is true, and NaN elsewhere."""
    return np.where(keep, values, np.nan)
