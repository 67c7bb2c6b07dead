"""The weather of one place from several stations, with its gaps filled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import reduce

import numpy as np

from weather import correction
from weather._filling import has_enough_light, interpolated, offset, rescaled, transferred
from weather._grid import Grid, finest_first, first_known, grid_for, ratio, row_sums
from weather._light import Light, best_of
from weather._pyranometer import MEMORY_DAYS
from weather._sun import Floats
from weather._temperature import temperature_c
from weather.choice import NEIGHBOUR_KM, Element
from weather.observations import DAY, HOUR, Observations
from weather.origin import FILLED, Origin
from weather.prepare import PreparedWeather, _empty, _framed
from weather.stations import distance_km

__all__ = ["SENSOR_MEMORY", "Record", "assemble"]

SENSOR_MEMORY = timedelta(days=MEMORY_DAYS)

_LAPSE_C_PER_M = 0.0065  # the standard atmosphere


@dataclass(frozen=True)
class Record:
    """What one station observed, and where it stands.

    `earlier` holds the `SENSOR_MEMORY` before the observations, where they are part of a longer
    record. It serves only to check the pyranometer.
    """

    latitude: float
    longitude: float
    elevation_m: float | None
    observations: Sequence[Observations]
    earlier: Sequence[Observations] = ()


def assemble(
    records: Mapping[Element, Record],
    neighbours: Sequence[Record] = (),
    satellite: Sequence[Observations] = (),
    timezone: str = "Asia/Tokyo",
) -> PreparedWeather:
    """Build the weather at `records[Element.SUNSHINE]`, with light from its best `Origin`.

    Give the best neighbour first. Only the check of a pyranometer looks beyond a calendar month,
    so with `Record.earlier` a month comes out the same whatever else is loaded.
    """
    home = records[Element.SUNSHINE]
    sources = _distinct([home, *records.values(), *neighbours])
    items = finest_first(
        [*(item for source in sources for item in source.observations), *satellite]
    )
    if not items:
        return _empty(timezone)
    grid, index = grid_for(items, timezone)
    own = _light(home, grid)
    layers = _observed_light(own, home, records.get(Element.IRRADIANCE, home), satellite, grid)
    observed, _ = best_of(layers, own.sun)

    donors = [*_near(records.get(Element.IRRADIANCE, home), home), *neighbours]
    for donor in _distinct([home, *donors])[1:]:
        if np.isnan(best_of(layers, own.sun)[0]).any():
            _add(
                layers, Origin.NEIGHBOUR, _from_neighbour(_light(donor, grid), own, observed, grid)
            )
    _add(layers, Origin.INTERPOLATED, interpolated(best_of(layers, own.sun)[0], grid, own.sun))
    ghi, origin = best_of(layers, own.sun)

    def chain(element: Element) -> list[Record]:
        return _distinct([records.get(element, home), home, *neighbours])

    def first_of(element: Element, name: str) -> Floats:
        values = (
            grid.resample(finest_first(source.observations), name) for source in chain(element)
        )
        return reduce(first_known, values)

    columns = {
        "ghi_w_m2": ghi,
        "temp_air_c": _temperature_c(chain(Element.TEMPERATURE), grid, own, observed, ghi),
        "wind_m_s": first_of(Element.WIND, "wind_m_s"),
        "precip_mm": grid.resample(finest_first(home.observations), "precip_mm"),
        "snow_depth_cm": first_of(Element.SNOW, "snow_depth_cm"),
    }
    return _framed(columns, origin, grid, index, own)


def _observed_light(
    own: Light, home: Record, measuring: Record, satellite: Sequence[Observations], grid: Grid
) -> dict[Origin, Floats]:
    """The irradiance of each origin that rests on observations of the place's own sky."""
    seen = Light(finest_first(satellite), grid, home.latitude, home.longitude, sun=own.sun)
    measured = own.given(Origin.MEASURED)
    estimates = {
        Origin.SATELLITE: rescaled(seen.given(Origin.MEASURED), measured, grid, own.sun),
        # Not rescaled: its error in one week predicts too little of the next.
        Origin.SUNSHINE: own.from_sunshine(),
    }
    if measuring is not home and correction.is_near_enough(measuring, home):
        estimates[Origin.CORRECTED] = _corrected(measuring, home, own, grid)
    return own.layers(estimates)


def _corrected(measuring: Record, home: Record, own: Light, grid: Grid) -> Floats:
    """Irradiance by `correction`, in the months when the two stations' sunshine agrees."""
    light = _light(measuring, grid)
    there_h, here_h = (
        grid.resample(
            [item for item in finest_first(r.observations) if item.step < DAY], "sunshine_h"
        )
        for r in (measuring, home)
    )
    ghi = transferred(light.given(Origin.MEASURED), light.sun, own.sun)
    ghi = correction.corrected_ghi_w_m2(
        ghi, there_h, here_h, grid.ends, grid.step, home.latitude, home.longitude
    )
    shared = ~np.isnan(ghi)
    weight = shared * own.sun.top_w_m2
    apart = weight * np.abs(here_h - there_h) / (grid.step / HOUR)
    disagreement = ratio(row_sums(apart, grid.months), row_sums(weight, grid.months))
    alike = has_enough_light(shared, grid, own.sun) & (disagreement <= correction.MAX_DISAGREEMENT)
    return np.where(alike, ghi, np.nan)


def _from_neighbour(donor: Light, own: Light, observed: Floats, grid: Grid) -> Floats:
    layers = donor.layers({Origin.SUNSHINE: donor.from_sunshine()})
    ghi, origin = best_of(layers, donor.sun)
    ghi = transferred(np.where(np.isin(origin, FILLED), np.nan, ghi), donor.sun, own.sun)
    return np.where(own.sun.is_dark, np.nan, rescaled(ghi, observed, grid, own.sun))


def _temperature_c(
    chain: Sequence[Record], grid: Grid, own: Light, observed: Floats, ghi: Floats
) -> Floats:
    """The first station's temperature, with gaps filled from the others after an offset."""
    first, *others = chain
    values = known = temperature_c(finest_first(first.observations), grid, own.sun, observed)
    for other in others:
        above_m = 0.0
        if first.elevation_m is not None and other.elevation_m is not None:
            above_m = other.elevation_m - first.elevation_m
        theirs = temperature_c(finest_first(other.observations), grid, own.sun, ghi)
        values = first_known(values, offset(theirs, known, grid, _LAPSE_C_PER_M * above_m))
    return values


def _light(record: Record, grid: Grid) -> Light:
    items = finest_first(record.observations)
    return Light(
        items, grid, record.latitude, record.longitude, by_month=True, earlier=record.earlier
    )


def _near(record: Record, home: Record) -> list[Record]:
    km = distance_km(record.latitude, record.longitude, home.latitude, home.longitude)
    return [record] if km <= NEIGHBOUR_KM else []


def _add(layers: dict[Origin, Floats], origin: Origin, ghi: Floats) -> None:
    layers[origin] = first_known(layers[origin], ghi)


def _distinct(records: Sequence[Record]) -> list[Record]:
    return list({id(record): record for record in records}.values())
