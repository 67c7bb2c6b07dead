from dataclasses import dataclass
from datetime import timedelta

import pytest
from django.utils import translation

from pvdog.intake.fetching import jma
from pvdog.intake.fetching.models import Source
from pvdog.intake.fetching.station_lists import LISTS
from pvdog.pipeline import follow
from pvdog.sources.config import Config
from testkit.replay.server import ReplayServer
from tests.world import World, add_operator, add_station, add_system, settle, settled_in


@pytest.fixture
def server(shared_data, settings):
    with ReplayServer(shared_data) as server:
        server.config = server.environment() | {"PVDOG_HOST_EMAIL": "host@pv.example"}
        settings.PVDOG_SOURCES = Config.from_env(server.config)
        yield server


@dataclass
class Online(World):
    clock: object

    def run(self, turns=100):
        """Take turns at JMA until none is due, and return the mail that went out."""
        mails = settle()
        for _turn in range(turns):
            self.clock.shift(timedelta(seconds=1))
            if not jma.fetch_next(follow):
                break
            mails += settle()
        return mails


@pytest.fixture
def online(db, clock, server):
    """10 April 2025: a roof near Tokyo's station, a fresh station list, and no weather yet."""
    operator, admin = add_operator("Sunny Roofs")
    station = add_station(
        download_id="s47662", area_number=44, elevation_m=25, measures_irradiance=True
    )
    fresh = {"tried_at": "2026-01-01T00:00+09:00", "failures": 0}
    Source.objects.create(name="jma", memory={"lists": dict.fromkeys(LISTS, fresh)})
    with translation.override("en"):
        yield Online(operator, admin, station, settled_in(add_system(operator)), clock)


@pytest.fixture
def new_host(db, clock, server):
    """An operator with a roof in Tsukuba, and no station yet."""
    operator, admin = add_operator("Sunny Roofs")
    with translation.override("en"):
        yield Online(operator, admin, None, add_system(operator, place=(36.08, 140.08)), clock)
