"""What a device's register shows besides output: codes for "no value", and where it wraps."""

import numpy as np
from numpy.typing import NDArray

__all__ = ["RARE_WIDTHS_KWH", "USUAL_WIDTHS_KWH", "is_code"]

_STEPS = 10.0 ** np.arange(-3, 1)  # a register counts in steps from W or Wh up to kW or kWh

# The top of 16- to 32-bit registers, which ECHONET Lite and Modbus devices send for "no value",
# and the nines of loggers.
_TOPS = [2**bits - less for bits in (16, 24, 32) for less in (1, 2)]
_TOPS += [2**bits - less for bits in (15, 31) for less in (0, 1)]
_NINES = [10**digits - 1 for digits in range(4, 11)]
_CODES_MILLI = np.unique(np.rint(np.outer(_TOPS + _NINES, _STEPS * 1000)))
_LEAST_64_BIT_CODE = 2**63 / 1000 * 0.99  # a float cannot hold such a code exactly
# Our choices: any other code is one value that keeps returning, far above a variety of others.
_LEAST_RETURNS, _TIMES_OTHERS, _LEAST_VARIETY = 3, 1.5, 10


def _widths_kwh(leading_digits: range, bits: range | list[int]) -> NDArray[np.float64]:
    decimal = np.outer(leading_digits, 10.0 ** np.arange(1, 10))
    return np.sort(np.append(decimal, np.outer(2.0 ** np.array(bits), _STEPS)))


USUAL_WIDTHS_KWH = _widths_kwh(range(1, 2), [15, 16, 24, 31, 32])
RARE_WIDTHS_KWH = _widths_kwh(range(2, 10), range(14, 31))


def is_code(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether each value of a series looks like a code for "no value"."""
    found = np.abs(values) > _CODES_MILLI[0] / 1000 - 0.001
    milli = np.rint(np.abs(values[found]) * 1000)
    nearest = np.minimum(_CODES_MILLI.searchsorted(milli), len(_CODES_MILLI) - 1)
    found[found] = (_CODES_MILLI[nearest] == milli) | (milli > _LEAST_64_BIT_CODE * 1000)
    others = np.where(found | np.isnan(values), 0, values)
    is_top = others == (top := others.max(initial=0))
    returns = np.count_nonzero(is_top[1:] & ~is_top[:-1])
    if returns >= _LEAST_RETURNS and top > _TIMES_OTHERS * others[~is_top].max(initial=0):
        found |= is_top & (len(np.unique(others)) > _LEAST_VARIETY)
    return found
