from datetime import timedelta

import pytest

from tests.world import FEBRUARY, GOOD_KWH, JANUARY, LOW_KWH, enter, settle


@pytest.fixture
def case(world, clock):
    """Opened by a low February, after a sound January. March has weather but no reading."""
    enter(world.system, JANUARY, GOOD_KWH)
    enter(world.system, FEBRUARY, LOW_KWH)
    clock.shift(timedelta(days=4))  # an earlier period's result waits for the later ones
    settle()
    return world.system.cases.get()
