"""Gaussian priors for the twelve monthly log indexes: an open roof, winter shade, or other."""

from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_MONTHS = np.arange(12)  # 0 is January in the north and July in the south
_APART = np.sin(np.pi * (_MONTHS[:, np.newaxis] - _MONTHS) / 12) ** 2
LOW_SUN = (1 + np.cos(2 * np.pi * (_MONTHS - 11.2) / 12)) / 2  # 1 at the solstice


def _periodic_kernel(std: float, width: float) -> NDArray[np.float64]:
    return np.asarray(std**2 * np.exp(-2 * _APART / width**2))


# Our choices. The JIS figure is off by a few percent with the season on any roof. Winter shade
# takes about a fifth, over a short or a long winter. Other shapes are smooth, as of a wrong tilt.
_OPEN = _periodic_kernel(0.035, 1.5) + _periodic_kernel(0.012, 0.5)
_WINTERS = np.array([LOW_SUN**1.5, LOW_SUN**5])
_SHADED = (
    _OPEN
    + 0.13**2 * _WINTERS.T @ _WINTERS
    + _periodic_kernel(0.07, 0.4) * np.outer(LOW_SUN, LOW_SUN)
)
SHAPE_PRIORS = np.array([0.6, 0.25, 0.15])
SHAPE_MEANS = np.array([np.zeros(12), -0.1 * _WINTERS.sum(axis=0), np.zeros(12)])
SHAPE_COVARIANCES = np.array([_OPEN, _SHADED, _OPEN + _periodic_kernel(0.1, 1.0)])


@lru_cache(maxsize=4096)
def month_shares(start: date, end: date, is_south: bool) -> NDArray[np.float64]:
    """The share of the period's days in each month."""
    days = np.arange(np.datetime64(start), np.datetime64(end) + 1)
    months = (days.astype("datetime64[M]").astype(int) + 6 * is_south) % 12
    return np.bincount(months, minlength=12) / len(days)
