"""Output is simulated with pvlib, by other models than the engine's, under real weather."""

from datetime import date

import numpy as np
import pandas as pd
import pvlib
import pytest

from diagnostics.daily.orientation import estimate_orientation
from diagnostics.system import Array, Equipment, System
from testkit.real.systems import load_measured


def registered(*planes, **options):
    return System((Equipment(tuple(Array(4, *plane) for plane in planes), **options),))


@pytest.fixture(scope="module")
def real(shared_data):
    return load_measured(shared_data, "pvod_01")


@pytest.fixture(scope="module")
def plant(real):
    sky = real.sky
    times = sky.ends - sky.step / 2
    sun = pvlib.solarposition.get_solarposition(times, sky.latitude, sky.longitude)
    ghi, angles = pd.Series(sky.ghi_w_m2, times), (sun["apparent_zenith"], sun["azimuth"])
    split = pvlib.irradiance.orgill_hollands(ghi, sun["zenith"], times)

    def plant(tilt_deg, azimuth_deg):
        plane = tilt_deg, azimuth_deg + 180, *angles
        poa = pvlib.irradiance.get_total_irradiance(
            *plane, split["dni"], ghi, split["dhi"], dni_extra=1367, model="haydavies"
        )
        through_glass = pvlib.iam.physical(pvlib.irradiance.aoi(*plane))
        light = poa["poa_direct"] * through_glass + poa["poa_diffuse"]
        cell_c = pvlib.temperature.faiman(poa["poa_global"], sky.temp_air_c)
        noise = np.random.default_rng(0).normal(1, 0.03, len(times))
        return pvlib.pvsystem.pvwatts_dc(light, cell_c, 3.5, -0.004).to_numpy() * noise

    return plant


@pytest.mark.parametrize("plane", [(15, -30), (30, 0), (25, 90), (45, -60), (20, 170), (80, 20)])
def test_a_planted_orientation_comes_back(real, plant, plane):
    found = estimate_orientation(real.sky, plant(*plane), registered((30, 0)))
    assert abs(found.tilt_deg - plane[0]) <= found.tilt_uncertainty_deg < 12
    turn_deg = (found.azimuth_deg - plane[1] + 180) % 360 - 180
    assert abs(turn_deg) <= found.azimuth_uncertainty_deg < 35
    assert found.disagrees == (plane != (30, 0)) or plane == (15, -30)  # which is too near to say


def test_a_flat_roof_has_no_direction(real, plant):
    found = estimate_orientation(real.sky, plant(0, 0), registered((0, 90)))
    assert (found.azimuth_uncertainty_deg, found.disagrees) == (180, False)


TROUBLES = {
    "morning shade": lambda s, kw: (
        kw * np.where((s.azimuth_deg < 0) & (s.elevation_deg < 35), 0.4, 1)
    ),
    "thin trees": lambda s, kw: (
        kw * np.where(s.azimuth_deg > 0, (0.5 + s.elevation_deg / 90).clip(0, 1), 1)
    ),
    "winter shade": lambda s, kw: kw * np.where(s.elevation_deg < 32, 0.6, 1),
    "an hour late": lambda s, kw: np.roll(kw, 4),
    "three hours early": lambda s, kw: np.roll(kw, -12),
    "UTC": lambda s, kw: np.roll(kw, -32),
    "summer time": lambda s, kw: np.where(s.day % 365 < 200, np.roll(kw, 4), kw),
    "a halving": lambda s, kw: kw * np.where(s.day > np.median(s.day), 0.5, 1),
    "clipping": lambda s, kw: kw.clip(max=2),
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_other_troubles_are_not_blamed_on_the_registration(real, plant, trouble):
    power_kw = TROUBLES[trouble](real.sky, plant(25, -30))
    found = estimate_orientation(real.sky, power_kw, registered((25, -30)))
    assert not found.disagrees if found else trouble == "UTC"


def test_east_for_west_is_found_on_a_real_system(real):
    assert not estimate_orientation(real.sky, real.power_kw, real.site.system).disagrees
    assert estimate_orientation(real.sky, real.power_kw, registered((33, 90))).disagrees


def test_it_declines_what_it_cannot_tell(real):
    sky, power_kw, house = real.sky, real.power_kw, registered((33, 0))
    assert estimate_orientation(sky, power_kw, registered((33, 0), (33, 0))) is not None
    assert estimate_orientation(sky, power_kw, registered((33, -90), (33, 90))) is None
    for since in date.fromordinal(sky.day[-1] - 20), date(2030, 1, 1):
        assert estimate_orientation(sky, power_kw, registered((33, 0), since=since)) is None
    for nothing in 0, np.nan:
        assert estimate_orientation(sky, power_kw * nothing, house) is None
    assert estimate_orientation(sky.days(1, 2), power_kw[:0], house) is None
    with pytest.raises(ValueError, match="each interval"):
        estimate_orientation(sky, power_kw[1:], house)
