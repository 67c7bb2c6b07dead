from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.utils import translation

from tests.world import (
    JANUARY,
    MARCH,
    World,
    add_operator,
    add_station,
    add_system,
    add_weather,
    settled_in,
)


@pytest.fixture
def clock():
    with time_machine.travel(datetime(2025, 4, 10, 12, tzinfo=ZoneInfo("Asia/Tokyo"))) as clock:
        yield clock


@pytest.fixture
def world(db, clock):
    """10 April 2025: one operator, one 4 kW roof, and weather from January to March."""
    operator, admin = add_operator("Sunny Roofs")
    station = add_station()
    add_weather(station, JANUARY.start, MARCH.end)
    with translation.override("en"):
        yield World(operator, admin, station, settled_in(add_system(operator)))
