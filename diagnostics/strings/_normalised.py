"""Log voltage and current of strings, with the effects of light and temperature removed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import median, only

DIM = 0.1  # in suns; our choice: below it, inverters and sensors are too inaccurate
USABLE = 0.15  # in suns; our choice: the least light in which strings are compared
_FLOOR = 0.005  # keeps the logarithm of a dead string finite


class Tolerance(NamedTuple):
    """How far a healthy string strays from what it is compared with.

    Each pair is a standard deviation of the logarithm: of the voltage, then of the current.
    """

    offset: tuple[float, float]  # when it can be learnt from the string's past
    prior_offset: tuple[float, float]  # when there is no past
    slope: tuple[float, float]  # of that offset, per sun
    drift: tuple[float, float]  # between the past and the judged days
    hour: float  # of the power in one hour, beyond the noise that the data shows


# Our choices. The offsets allow for the 4% between healthy strings in Lazzaretti's field data.
SAME_FACE = Tolerance((0.03, 0.035), (0.008, 0.016), (0.01, 0.012), (0.0022, 0.006), 0.025)
OTHER_FACE = Tolerance((0.03, 0.08), (0.012, 0.07), (0.02, 0.04), (0.004, 0.022), 0.18)
SENSORS = Tolerance((0.06, 0.12), (0.04, 0.1), (0.07, 0.08), (0.008, 0.03), 0.15)
LIGHT_SENSOR = SENSORS._replace(prior_offset=(0.06, 0.1), drift=(0.025, 0.03))
WEATHER = Tolerance((0.07, 0.2), (0.05, 0.2), (0.08, 0.2), (0.015, 0.1), np.inf)


def logarithm(share: Floats) -> Floats:
    return np.log(np.maximum(share, _FLOOR))


class Hourly(NamedTuple):
    """Medians by day, hour and column, against the most productive column of each sample."""

    voltage: Floats
    current: Floats
    power: Floats
    light: Floats


@dataclass(frozen=True, eq=False)
class Normalised:
    """Logarithms by day, hour, sample and column (a string). Healthy columns are alike."""

    voltage: Floats
    current: Floats
    raw_voltage: Floats  # with nothing taken out
    light: Floats  # in suns, on each column's face; not a logarithm
    is_sunny: Flags  # by day, hour and column
    tolerance: Tolerance

    @cached_property
    def hourly(self) -> Hourly:
        is_lit = (self.light >= DIM) & np.isfinite(self.voltage + self.current)
        power = only(self.voltage + self.current, is_lit)
        best = np.nan_to_num(power, nan=-np.inf).argmax(axis=-1, keepdims=True)
        voltage, current, power = (
            median(only(values - np.take_along_axis(values, best, -1), is_lit), 2)
            for values in (self.voltage, self.current, power)
        )
        return Hourly(voltage, current, power, median(only(self.light, is_lit), 2))

    @cached_property
    def contrast(self) -> Floats:
        """By day and hour: how unequal the light on the faces is, which the sky model may miss."""
        light = logarithm(median(self.light, 2))
        return np.ptp(light, axis=-1)
