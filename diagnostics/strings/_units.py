"""Rated values, and the check for swapped columns and wrong units."""

import numpy as np

from diagnostics._arrays import Floats
from diagnostics.strings._types import Slip, StringSamples, UnitError, Wiring

# Our choices, as multiples of the rated value. No light doubles a current; no cold, a voltage.
_THOUSANDFOLD = 50.0
_IMPOSSIBLE = 2.0
_PLAUSIBLE_V = (0.5, 1.5)
_HIGH_QUANTILE = 0.98  # above it lie a logger's glitches


def rated(wiring: Wiring) -> tuple[Floats, Floats]:
    """Each string's voltage and current at its maximum power point."""
    return (
        np.array([wiring.module.vmp_v * string.modules for string in wiring.strings], float),
        np.array([wiring.module.imp_a * string.parallel for string in wiring.strings], float),
    )


def high_value(values: Floats) -> float:
    """A column's size in good light, whatever its sign. Zero if it is empty."""
    known = np.sort(np.abs(values[np.isfinite(values)]))
    return float(known[int(_HIGH_QUANTILE * len(known))]) if len(known) else 0.0


def check_units(wiring: Wiring, samples: StringSamples) -> None:
    """Raise `UnitError` for the first string with swapped columns, or with thousandths."""
    for column, (string, rated_v, rated_a) in enumerate(
        zip(wiring.strings, *rated(wiring), strict=True)
    ):
        volts = high_value(samples.voltage_v[:, column])
        amperes = high_value(samples.current_a[:, column])
        low, high = _PLAUSIBLE_V
        if (
            volts < min(low * rated_v, _IMPOSSIBLE * rated_a)
            and low * rated_v < amperes < high * rated_v
        ):
            raise UnitError(string.name, Slip.SWAPPED)
        if amperes > _THOUSANDFOLD * rated_a:
            raise UnitError(string.name, Slip.MILLIAMPERES)
        if volts > _THOUSANDFOLD * rated_v:
            raise UnitError(string.name, Slip.MILLIVOLTS)
