"""Score the sunshine model with each station left out of the fit, and the spreading of days."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from numpy.typing import NDArray

from diagnostics.monthly import Reading, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import System
from pvdog.formats.system_file import read_system
from pvdog.formats.weather_files import read_weather
from testkit.real.stations import (
    STATIONS_ABROAD,
    Site,
    as_days,
    daily_sites,
    data_folder,
    hourly_sites,
)
from weather import sunshine
from weather.assemble import Record, assemble
from weather.choice import Element
from weather.observations import DAY, HOUR, Observations
from weather.prepare import prepare

_WITHHELD = {
    "all inputs": [],
    "no wind": ["wind_m_s"],
    "no snow": ["snow_depth_cm"],
    "no temperature": ["temp_air_c"],
    "no rain or snow": ["precip_mm", "snow_depth_cm"],
    "sunshine only": ["precip_mm", "snow_depth_cm", "temp_air_c", "wind_m_s"],
}
_DECIMALS = {"rmse": 4, "monthly_%": 2, "bias_%": 2, "worst_%": 1}
_ANGSTROM = "Angstrom 0.25 + 0.5 n"
_ROOFS = {"south 30": (30, 180), "south 10": (10, 180), "east 30": (30, 90), "west 30": (30, 270)}
_SOUTH_ROOF = b"latitude = 35\nlongitude = 135\n[[arrays]]\nkw = 4\ntilt_deg = 25\nazimuth_deg = 0"
_SCORED_UNTIL = "2017-06-01"  # where the offices' records end, so that every site counts alike
_SOUND_IN_KOREA = ("busan", "busan22", "jeju22")
_FUKUOKA = (33.5817, 130.375)
_FUKUOKA_FROM = "2010"  # earlier decades had other instruments and hazier air


def left_out_scores(sites: dict[str, Site], step: pd.Timedelta) -> pd.DataFrame:
    """RMSE per row in MJ/m², and the monthly sums' mean absolute error and bias in percent."""
    scores = {}
    for name, site in sites.items():
        fitted = sunshine.fit([other for other in sites.values() if other is not site], step)
        estimates = {
            label: sunshine.estimate_ghi_w_m2(
                site.frame.drop(columns=withheld, errors="ignore"), step, *site[1:], fitted
            )
            for label, withheld in _WITHHELD.items()
        }
        scored = np.ones(len(site.frame), dtype=bool)
        if step == HOUR:
            sine = np.cos(np.radians(_sun_at_mid_hour(site)["zenith"].to_numpy()))
            scored = sine > 0  # daylight: the sun is above the horizon at mid-hour
            top = pvlib.irradiance.get_extra_radiation(site.frame.index).to_numpy() * sine.clip(0)
            estimates[_ANGSTROM] = top * (0.25 + 0.5 * site.frame["sunshine_h"].to_numpy())
        for label, estimate in estimates.items():
            both = pd.DataFrame({"true": site.frame["ghi_w_m2"], "model": estimate})
            error = (both["model"] - both["true"])[scored] * step.total_seconds() / 1e6
            scores[label, name] = {"rmse": (error**2).mean() ** 0.5} | _monthly_errors(both)
    return pd.DataFrame.from_dict(scores, orient="index")


def expected_kwh_errors(sites: dict[str, Site], cases: Sequence[str]) -> pd.DataFrame:
    """A south roof's monthly expected kWh from daily sunshine, against that from measured days.

    Each site is left out of the fit. Its estimates then go the way of `pvdog check`, which spreads
    a day's total over the hours alike whether it was measured or estimated.
    """
    roof = read_system(_SOUTH_ROOF, "south roof").system
    scores = {}
    for name, site in sites.items():
        fitted = sunshine.fit([other for other in sites.values() if other is not site], DAY)
        days = site.frame.loc[:_SCORED_UNTIL].dropna(subset=["ghi_w_m2", "sunshine_h"])
        true = _monthly_kwh(site._replace(frame=days), roof)
        for case in cases:
            given = days.drop(columns=_WITHHELD[case], errors="ignore")
            ghi = sunshine.estimate_ghi_w_m2(given, DAY, *site[1:], fitted)
            model = _monthly_kwh(site._replace(frame=days.assign(ghi_w_m2=ghi)), roof)
            percent = 100 * (model / true - 1)
            scores[case, name] = {
                "monthly_%": percent.abs().mean(),
                "bias_%": percent.mean(),
                "worst_%": percent.abs().max(),
            }
    return pd.DataFrame.from_dict(scores, orient="index")


def _monthly_kwh(site: Site, roof: System) -> "pd.Series[float]":
    days = Observations(site.frame[["ghi_w_m2", "temp_air_c"]], DAY)
    weather = assemble({Element.SUNSHINE: Record(*site[1:], None, [days])})
    months = (pd.DatetimeIndex(site.frame.index) - DAY).tz_localize(None).to_period("M").unique()
    readings = [Reading(month.start_time.date(), month.end_time.date(), None) for month in months]
    [verdicts] = check_fleet(build_sky(weather.frame, weather.step, *site[1:]), [roof], [readings])
    return pd.Series([verdict.expected_kwh for verdict in verdicts], dtype=float)


def korean_errors(data: Path) -> pd.DataFrame:
    """The shipped hourly model at stations with other instruments, which no fit has seen."""
    errors = {}
    for name in _SOUND_IN_KOREA:
        latitude, longitude, zone = STATIONS_ABROAD[name]
        path = data / "fleets" / name / "weather.csv"
        hours = read_weather(path.read_bytes(), path.name, zone)[0].frame
        estimate = sunshine.estimate_ghi_w_m2(hours, HOUR, latitude, longitude)
        errors[name] = _monthly_errors(pd.DataFrame({"true": hours["ghi_w_m2"], "model": estimate}))
    return pd.DataFrame.from_dict(errors, orient="index")


def spreading_errors(site: Site) -> pd.DataFrame:
    """Monthly light on a roof from measured daily totals, against that from the true hours."""
    days = Observations(as_days(site).frame[["ghi_w_m2"]], DAY)
    spread = prepare([days], site.latitude, site.longitude).frame["ghi_w_m2"]
    sun = _sun_at_mid_hour(site)
    hours = {"true": site.frame["ghi_w_m2"], "model": spread.reindex(site.frame.index)}
    errors = {}
    for label, roof in _ROOFS.items():
        on_roof = {key: _on_roof(ghi.to_numpy(), sun, *roof) for key, ghi in hours.items()}
        errors[label] = _monthly_errors(pd.DataFrame(on_roof, index=site.frame.index))
    return pd.DataFrame.from_dict(errors, orient="index")


def temperature_errors_c(site: Site) -> dict[str, float]:
    """The error in air temperature, weighted by light, when only daily means are known."""
    days = as_days(site).frame[["ghi_w_m2", "temp_air_c"]]
    shaped = prepare([Observations(days, DAY)], site.latitude, site.longitude).frame["temp_air_c"]
    guesses = {"flat": days["temp_air_c"].reindex(site.frame.index, method="bfill"), "wave": shaped}
    light = site.frame["ghi_w_m2"]
    return {
        label: float(((guess - site.frame["temp_air_c"]) * light).sum() / light.sum())
        for label, guess in guesses.items()
    }


def fukuoka_bias_percent(data: Path) -> float:
    """The shipped daily model at a station far from those it was fitted on."""
    path = data / "jma" / "downloads" / "daily_noncontiguous_fukuoka.csv"
    days = read_weather(path.read_bytes(), path.name)[0].frame.loc[_FUKUOKA_FROM:].dropna()
    estimate = sunshine.estimate_ghi_w_m2(days, DAY, *_FUKUOKA)
    return float(100 * (estimate.sum() / days["ghi_w_m2"].sum() - 1))


def _monthly_errors(both: pd.DataFrame) -> dict[str, float]:
    both = both.dropna()
    middles = pd.DatetimeIndex(both.index) - HOUR / 2
    months = both.groupby([middles.year, middles.month]).sum()
    percent = 100 * (months["model"] / months["true"] - 1)
    return {"monthly_%": percent.abs().mean(), "bias_%": percent.mean()}


def _sun_at_mid_hour(site: Site) -> pd.DataFrame:
    middles = pd.DatetimeIndex(site.frame.index) - HOUR / 2
    sun: pd.DataFrame = pvlib.solarposition.ephemeris(middles, site.latitude, site.longitude)
    return sun


def _on_roof(
    ghi: NDArray[np.float64], sun: pd.DataFrame, tilt_deg: float, azimuth_from_north_deg: float
) -> NDArray[np.float64]:
    zenith, day = sun["zenith"].to_numpy(), pd.DatetimeIndex(sun.index).day_of_year.to_numpy()
    split = pvlib.irradiance.erbs(ghi, zenith, day)
    plane = pvlib.irradiance.get_total_irradiance(
        tilt_deg,
        azimuth_from_north_deg,
        zenith,
        sun["azimuth"].to_numpy(),
        split["dni"],
        ghi,
        split["dhi"],
        dni_extra=pvlib.irradiance.get_extra_radiation(day),
        albedo=0.2,
        model="perez",
    )
    return np.where(np.isnan(ghi), np.nan, np.nan_to_num(plane["poa_global"]))


def _by_station(scores: pd.DataFrame) -> pd.DataFrame:
    """Rows of (case, station), with each case's mean added."""
    return pd.concat(
        {
            label: pd.concat([stations.droplevel(0), stations.mean().to_frame("MEAN").T])
            for label, stations in scores.groupby(level=0, sort=False)
        }
    )


def _tables(data: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    sites = hourly_sites(data)
    yield "Hourly sunshine; daylight RMSE in MJ/m2", _by_station(left_out_scores(sites, HOUR))
    yield "Hourly sunshine in Korea", korean_errors(data)
    kwh = expected_kwh_errors(daily_sites(data, sites), list(_WITHHELD))
    yield "Daily sunshine; expected kWh of a south roof at 25 degrees", _by_station(kwh)
    spreading = pd.concat({name: spreading_errors(site) for name, site in sites.items()})
    yield "Days spread over hours; light on the roof", _by_station(spreading.swaplevel())
    temperatures = pd.DataFrame({name: temperature_errors_c(site) for name, site in sites.items()})
    yield "Daily mean temperature; error in C while the light falls", temperatures.round(2)


def main() -> None:
    data = data_folder(__doc__)
    for title, table in _tables(data):
        print(f"{title}\n{table.round(_DECIMALS).to_string()}\n")
    print(f"Daily model at Fukuoka from {_FUKUOKA_FROM}: bias {fukuoka_bias_percent(data):+.1f}%")


if __name__ == "__main__":
    main()
