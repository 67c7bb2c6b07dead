from datetime import date

import pytest

from tests.pvdog.daily.nights import YESTERDAY
from tests.world import add_weather


@pytest.fixture
def roof(world):
    add_weather(world.station, date(2025, 4, 1), YESTERDAY)
    return world.system
