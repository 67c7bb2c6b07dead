import pytest

from pvdog.sources.config import Config
from pvdog.sources.providers import enabled_provider

LOCAL = {"PVDOG_JMA_DATA_URL": "http://127.0.0.1:9/", "PVDOG_JMA_BOSAI_URL": "http://localhost:9"}


def test_open_meteo_is_off_until_its_terms_are_accepted():
    assert Config.from_env({"PVDOG_OPEN_METEO": " "}) == Config()
    assert enabled_provider(Config.from_env({"PVDOG_OPEN_METEO_KEY": "k"})) is None
    accepted = {"PVDOG_OPEN_METEO": "non-commercial"}
    assert enabled_provider(Config.from_env(accepted)).name == "Open-Meteo"
    assert enabled_provider(Config.from_env(accepted | {"PVDOG_OFFLINE": "1"})) is None


def test_paid_use_has_its_own_hosts():
    config = Config.from_env({"PVDOG_OPEN_METEO": "paid", "PVDOG_OPEN_METEO_KEY": "hunter2"})
    assert config.open_meteo_url == "https://customer-api.open-meteo.com"
    assert config.open_meteo_satellite_url == "https://customer-satellite-api.open-meteo.com"
    assert "hunter2" not in repr(config)


def test_only_a_local_jma_may_be_hurried():
    hurry = {"PVDOG_JMA_SPACING_S": "0.1"}
    assert Config.from_env(LOCAL | hurry).jma_spacing_s == 0.1
    for name in LOCAL:
        with pytest.raises(ValueError, match="PVDOG_JMA_SPACING_S"):
            Config.from_env(LOCAL | hurry | {name: "http://127.0.0.1.example.org"})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("PVDOG_JMA_SPACING_S", value) for value in ("4.9", "nan", "inf", "slow")),
        *(("PVDOG_GSI_URL", url) for url in ("example.org", "ftp://a", "http://a:b", "http://a?b")),
        ("PVDOG_OFFLINE", "maybe"),
        ("PVDOG_OPEN_METEO", "1"),
        ("PVDOG_OPEN_METEO", "paid"),
        ("PVDOG_HOST_EMAIL", "a@example.org\nX: y"),
    ],
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        Config.from_env({name: value})
