"""Samples as shares of the rated point, laid out by day, hour, sample of the hour and string."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._arrays import Flags, Floats
from diagnostics._robust import largest, only, quantile
from diagnostics._sun import EPOCH_DAY, Sun, locate_sun
from diagnostics.strings._types import Caveat, StringSamples, Wiring
from diagnostics.strings._units import high_value, rated

JUDGED_DAYS = 5  # as in the paper

# Our choices.
_FLOWING = 0.05  # of the rated current: more than a sensor's zero error
_NIGHT_ZENITH_DEG = 97.0
_NIGHT_SHARE = 0.1  # of the samples with current
_MOST_CURRENT = 1.6  # of the rated: the edge of a cloud gives less
_MOST_VOLTAGE = 1.8
_USUAL_PEAK = 0.9  # of the rated current, over some days with sun
_POA_W_M2 = (20.0, 1800.0)  # where a sensor's high values lie, unless it is not in W/m²
_TEMP_MODULE_C = (-45.0, 100.0)
_SENSOR_COVERAGE = 0.5


@dataclass(frozen=True, eq=False)
class Grid:
    """The samples, for the days and hours that have any in daylight. NaN fills the gaps."""

    days: NDArray[np.int64]  # date ordinals
    is_judged: Flags  # per day
    voltage: Floats
    current: Floats
    poa: Floats | None  # in suns of 1000 W/m². This and the rest have no axis of strings
    temp_module_c: Floats | None
    is_sample: Flags
    utc: NDArray[np.datetime64]  # this and the sun have a value for each true `is_sample`
    sun: Sun
    caveats: tuple[Caveat, ...]

    def spread(self, values: NDArray[np.floating]) -> Floats:
        """Lay out a value, or a row, per sample."""
        return _spread(values, self.is_sample)


def lay_out(
    wiring: Wiring,
    samples: StringSamples,
    place: tuple[float, float, str],
    until: date | None,
) -> Grid | None:
    """Screen the samples and arrange them as a `Grid`; None if none is left."""
    latitude, longitude, timezone = place
    known = (np.isfinite(samples.voltage_v) & np.isfinite(samples.current_a)).any(axis=1)
    row = np.flatnonzero(known)
    row = row[np.unique(samples.time_s[row] // 60, return_index=True)[1]]  # one a minute will do
    if not len(row):
        return None
    utc = samples.time_s[row].astype("datetime64[s]")
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(timezone).tz_localize(None).to_numpy()
    day, hour = np.divmod(local.astype("datetime64[h]").astype(np.int64), 24)
    day += EPOCH_DAY
    sun = locate_sun(utc, latitude, longitude)

    voltage, current, caveats = _as_shares(wiring, samples, row)
    is_flowing = largest(current, 1) > _FLOWING
    if (is_flowing & (sun.zenith_deg > _NIGHT_ZENITH_DEG)).sum() > _NIGHT_SHARE * is_flowing.sum():
        caveats.append(Caveat.CLOCK)
    keep = (is_flowing | (sun.zenith_deg < 90)) & (day <= (until or date.max).toordinal())
    if not keep.any():
        return None
    order = np.flatnonzero(keep)[np.argsort((day * 24 + hour)[keep], kind="stable")]
    days, is_sample = _places(day[order], hour[order])
    is_judged = days > until.toordinal() - JUDGED_DAYS if until else days >= days[-JUDGED_DAYS:][0]

    poa, temp_c = _sensors(samples, row[order], np.isin(day[order], days[is_judged]), caveats)
    return Grid(
        days,
        is_judged,
        _spread(voltage[order], is_sample),
        _spread(current[order], is_sample),
        None if poa is None else _spread(poa / 1000, is_sample),
        None if temp_c is None else _spread(temp_c, is_sample),
        is_sample,
        utc[order],
        Sun(*(angle[order] for angle in sun)),
        tuple(caveats),
    )


def _as_shares(
    wiring: Wiring, samples: StringSamples, row: NDArray[np.int64]
) -> tuple[Floats, Floats, list[Caveat]]:
    rated_v, rated_a = rated(wiring)
    # The negative pole of a bipolar array, or a sensor fitted backwards, reads below zero.
    voltage = np.abs(samples.voltage_v[row]) / rated_v
    current = np.abs(samples.current_a[row]) / rated_a
    peak = float(quantile(np.array([high_value(column) for column in current.T]), 0.75))
    caveats = []
    if peak > _MOST_CURRENT:
        current /= np.ceil(peak / _USUAL_PEAK - 0.25)
        caveats.append(Caveat.IN_PARALLEL)
    is_sound = (voltage < _MOST_VOLTAGE) & (current < 2 * _MOST_CURRENT)
    return only(voltage, is_sound), only(current, is_sound), caveats


def _places(day: NDArray[np.int64], hour: NDArray[np.int64]) -> tuple[NDArray[np.int64], Flags]:
    days, day_number = np.unique(day, return_inverse=True)
    counts = np.zeros((len(days), np.ptp(hour) + 1), int)
    np.add.at(counts, (day_number, hour - hour.min()), 1)
    return days, np.arange(counts.max()) < counts[..., None]


def _spread(values: NDArray[np.floating], is_sample: Flags) -> Floats:
    laid_out = np.full(is_sample.shape + values.shape[1:], np.nan)
    laid_out[is_sample] = values
    return laid_out


def _sensors(
    samples: StringSamples, row: NDArray[np.int64], is_judged: Flags, caveats: list[Caveat]
) -> tuple[Floats | None, Floats | None]:
    """The irradiance and module temperature, each None unless its values are plausible."""
    poa, temp_c = (
        values[row] if values is not None and np.isfinite(values[row]).any() else None
        for values in (samples.poa_w_m2, samples.temp_module_c)
    )
    given = (poa is None, temp_c is None)
    if temp_c is not None and high_value(temp_c) > _TEMP_MODULE_C[1]:
        poa = poa if poa is not None and high_value(poa) > _TEMP_MODULE_C[1] else None
        temp_c = None
    if poa is not None:
        is_w_m2 = _POA_W_M2[0] < high_value(poa) < _POA_W_M2[1]
        poa = _if_covered(only(poa, is_w_m2 & (poa > -_POA_W_M2[0])), is_judged)
    if temp_c is not None:
        is_c = (temp_c > _TEMP_MODULE_C[0]) & (temp_c < _TEMP_MODULE_C[1])
        temp_c = _if_covered(only(temp_c, is_c), is_judged)
    if given != (poa is None, temp_c is None):
        caveats.append(Caveat.SENSORS_IGNORED)
    return poa, temp_c


def _if_covered(values: Floats, is_judged: Flags) -> Floats | None:
    """The values, or None if the sensor is stuck or mostly silent in the judged days."""
    known = values[is_judged & np.isfinite(values)]
    is_alive = len(known) > _SENSOR_COVERAGE * is_judged.sum() and np.ptp(known) > 0
    return values if is_alive else None
