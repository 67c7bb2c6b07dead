"""Statistics that skip NaN quietly, and are quick on short axes, unlike numpy's own."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_SIGMA_PER_MAD = 1.4826


def quantile(values: Floats, share: float, axis: int | None = None) -> Floats:
    """NaN where nothing is known."""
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
    """A standard deviation about zero that outliers do not move. Zero where nothing is known."""
    return np.nan_to_num(_SIGMA_PER_MAD * median(np.abs(deviations), axis))


def only(values: Floats, keep: Flags) -> Floats:
    return np.where(keep, values, np.nan)
