from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest

from diagnostics._sun import locate_sun, possible_light_h

PLACES = [(35.69, 139.75), (-33.87, 151.21), (69.65, 18.96), (0, -179.9)]


@pytest.mark.parametrize("place", PLACES)
def test_the_sun_is_where_pvlib_puts_it(place):
    times = pd.date_range("1965", "2060", periods=1500, tz="UTC")
    theirs = pvlib.solarposition.get_solarposition(times, *place)
    ours = locate_sun(times.to_numpy("datetime64[us]"), *place)
    assert ours.zenith_deg == pytest.approx(theirs["zenith"].to_numpy(), abs=0.001)
    assert ours.apparent_zenith_deg == pytest.approx(
        theirs["apparent_zenith"].to_numpy(), abs=0.001
    )
    turn = (ours.azimuth_deg - theirs["azimuth"]) % 360 - 180  # pvlib counts from north
    assert abs(turn * np.sin(np.radians(ours.zenith_deg))).max() < 0.001


@pytest.mark.parametrize("day", [date(2025, 6, 21), date(2025, 12, 21)])
@pytest.mark.parametrize("place", PLACES)
def test_possible_light_is_the_day_s_sum_of_sun_height(place, day):
    minutes = pd.date_range(day, periods=1440, freq="min", tz="UTC")
    zenith = pvlib.solarposition.get_solarposition(minutes, *place)["zenith"]
    hours = np.cos(np.radians(zenith)).clip(lower=0).sum() / 60
    ours = possible_light_h(day.toordinal(), day.toordinal(), place[0])
    assert ours == pytest.approx([hours], rel=0.005)
