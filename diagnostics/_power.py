"""Power from plane-of-array irradiance, by JIS C 8907 as Itagaki and others (2013) use it.

    T = T_air + (A / (B·V^0.8 + 1) + 2)·G - 2      module temperature, G in kW/m²
    P = K'·(1 + α·(T - 25))·kW·G

Multiplied out, P = G·(cool + heating·G), where each coefficient is a sum of products of a
number for the face and a number for the time: a matrix product again.
"""

import numpy as np
from numpy.typing import NDArray

from diagnostics._arrays import Floats
from diagnostics.constants import Constants
from diagnostics.system import Cell, Mounting

_RATED_TEMP_C = 25.0
_RATED_W_M2 = 1000.0


def power_weights(
    kw: Floats,
    cell: NDArray[np.intp],
    mounting: NDArray[np.intp],
    constants: Constants,
) -> NDArray[np.float32]:
    """A row per face: kW per W/m², its change per °C, and that again under its own mounting."""
    alpha = np.array([constants.temp_coeff_per_c[kind] for kind in Cell])[cell]
    gain = constants.design_factor * kw / _RATED_W_M2
    weights = np.zeros((len(kw), 2 + len(Mounting)), np.float32)
    weights[:, 0] = gain
    weights[:, 1] = weights[np.arange(len(kw)), 2 + mounting] = gain * alpha
    return weights


def power_terms(temp_air_c: Floats, wind_m_s: Floats, constants: Constants) -> NDArray[np.float32]:
    """A column per time: 1, an unlit module's °C above rated, and each mounting's °C per W/m²."""
    cooling = wind_m_s**0.8
    heating = (constants.heating[kind] for kind in Mounting)
    rise = [(a / (b * cooling + 1) + 2) / _RATED_W_M2 for a, b in heating]
    return np.array([np.ones_like(cooling), temp_air_c - 2 - _RATED_TEMP_C, *rise], np.float32)


def power_kw(
    poa_w_m2: NDArray[np.float32], weights: NDArray[np.float32], terms: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Power before the inverter's limit, with a row per face and a column per time."""
    power = weights[:, 2:] @ terms[2:]
    power *= poa_w_m2
    power += weights[:, :2] @ terms[:2]
    power *= poa_w_m2
    return power
