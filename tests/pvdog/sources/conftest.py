import pytest

from pvdog.sources.config import Config
from testkit.replay.server import ReplayServer


@pytest.fixture
def server(shared_data):
    with ReplayServer(shared_data) as server:
        yield server


@pytest.fixture
def config(server):
    return Config.from_env(server.environment() | {"PVDOG_OPEN_METEO": "non-commercial"})
