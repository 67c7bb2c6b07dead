from datetime import date

import numpy as np
import pytest

from diagnostics.monthly import Reading, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import Array, Equipment, System
from testkit.simulated.fleet import HOUR, simulate_weather

TOKYO = (35.69, 139.75)
HOUSE = System((Equipment((Array(5, 25, 0),)),))
MARCH = (date(2025, 3, 1), date(2025, 3, 31))


@pytest.fixture(scope="session")
def _simulated():
    return simulate_weather(np.random.default_rng(7), date(2025, 1, 1), date(2025, 4, 30), *TOKYO)


@pytest.fixture
def weather(_simulated):
    """Simulated hourly weather at Tokyo from January to April 2025, free to alter."""
    return _simulated.copy()


@pytest.fixture(scope="session")
def sky(_simulated):
    return build_sky(_simulated, HOUR, *TOKYO)


@pytest.fixture(scope="session")
def judge(sky):
    """Judge one reading; by default March, for 5 kW facing south, under the whole weather."""

    def judge(kwh=None, *, system=HOUSE, days=MARCH, weather=None, step=HOUR, **options):
        under = sky if weather is None else build_sky(weather, step, *TOKYO)
        [[verdict]] = check_fleet(under, [system], [[Reading(*days, kwh)]], **options)
        return verdict

    return judge
