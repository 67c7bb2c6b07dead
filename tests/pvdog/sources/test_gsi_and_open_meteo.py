import json
import logging
import traceback
from dataclasses import replace
from datetime import UTC, date, datetime

import pandas as pd
import pytest
import time_machine

from pvdog.sources._http import request
from pvdog.sources.errors import BadReply, Busy, Refused
from pvdog.sources.gsi import geocode
from pvdog.sources.open_meteo import read_hourly
from pvdog.sources.providers import enabled_provider
from weather.addresses import Place

DAY = date(2025, 6, 1)
CALLS = {
    "AddressSearch": lambda config: geocode(config, "茅野市"),
    "v1/archive": lambda config: enabled_provider(config).observed(36, 138, DAY, DAY),
    "v1/jma": lambda config: enabled_provider(config).forecast(36, 138),
}


def features(*titles, position=(138, 36)):
    found = [{"geometry": {"coordinates": position}, "properties": {"title": t}} for t in titles]
    return json.dumps(found).encode()


def test_gsi_is_told_only_the_district(server, config):
    found = geocode(config, "〒391-0002 長野県茅野市塚原２−６−１ 青葉荘203")
    assert found == [Place("長野県茅野市塚原", 35.998463, 138.152313)]
    assert geocode(config, "391-0002") == []
    assert [request.query for request in server.requests] == [{"q": "長野県茅野市塚原"}]


def test_gsi_s_best_five_come_first(server, config):
    server.misbehave("Address", features(*(f"北海道{c}町" for c in "甲乙丙丁戊"), "長野県茅野市"))
    server.misbehave("Address", "empty_list")
    found = geocode(config, "茅野市")
    assert (len(found), found[0].title) == (5, "長野県茅野市")
    assert geocode(config, "茅野市") == []


@pytest.mark.parametrize("path", CALLS)
def test_faults(server, config, path):
    faults = {"html_error": Refused, "404": Refused, "429": Busy, "504": Busy, "cut_off": Busy}
    odd = (b"", b"null", b"[1]", b'{"hourly": {', features("a", position=(36, 138)), features(1))
    for fault, error in (faults | dict.fromkeys(odd, BadReply)).items():
        server.misbehave(path, fault)
        with pytest.raises(error):
            CALLS[path](config)


def test_satellite_hours_are_those_of_the_days_in_japan(server, config):
    frame = enabled_provider(config).observed(35.998463, 138.152313, DAY, DAY).frame
    assert [str(end) for end in frame.index[[0, -1]]] == [
        "2025-06-01 01:00:00+09:00",
        "2025-06-02 00:00:00+09:00",
    ]
    assert (frame["ghi_w_m2"] > 0).tolist() == [False] * 6 + [True] * 12 + [False] * 6
    assert server.requests[0].query["longitude"] == "138.15"


def test_the_forecast(server, config):
    server.misbehave("v1/jma", "reordered")
    frame = CALLS["v1/jma"](config).frame
    assert len(frame) == 95
    assert frame.iloc[0].to_dict() == {
        "ghi_w_m2": 0,
        "temp_air_c": 10,
        "wind_m_s": 2.5,
        "precip_mm": 0,
    }


def test_the_saved_reply_is_read_at_its_own_offset(server):
    reply = json.loads(
        (server.folder / "replies/openmeteo_satellite_amsterdam_tz.json").read_bytes()
    )
    ghi = read_hourly(reply, (52.27, 6.87), ["shortwave_radiation"]).frame["ghi_w_m2"]
    assert ghi[pd.Timestamp("2026-09-30T11:00Z")] == 531.5


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"W/m", b"MJ/m"),
        (b"2025-06", b"2024-06"),
        (b'"latitude": 36', b'"latitude": 37'),
        (b"[0, ", b"["),
        (b"[0, ", b'["dark", '),
    ],
)
def test_a_reply_in_other_units_days_or_places_is_refused(server, config, old, new):
    CALLS["v1/archive"](config)
    body = server.answer(server.requests[0])[2]
    server.misbehave("v1/archive", body.replace(old, new), "empty_list")
    for _ in range(2):
        with pytest.raises(BadReply):
            CALLS["v1/archive"](config)


def test_the_key_is_sent_but_never_shown(server, config, caplog):
    caplog.set_level(logging.DEBUG)
    paid = replace(config, open_meteo_key="hunter2")
    for fault in ("403", "cut_off"):
        server.misbehave("v1/jma", fault)
        with pytest.raises((Refused, Busy)) as raised:
            CALLS["v1/jma"](paid)
        assert "hunter2" not in "".join(traceback.format_exception(raised.value))
    assert server.requests[0].query["apikey"] == "hunter2"
    assert "v1/jma" in caplog.text and "hunter2" not in caplog.text


def test_yesterdays_light_is_served_before_the_day_has_changed_in_utc(server, config):
    with time_machine.travel(datetime(2025, 6, 1, 19, 30, tzinfo=UTC)):  # 04:30 on the 2nd
        found = enabled_provider(config).observed(36, 138, DAY, DAY)
    assert server.requests[0].query["end_date"] == "2025-06-01"
    assert (found.frame["ghi_w_m2"] > 0).sum() == 12


def test_nulls_are_a_gap_in_the_archive_but_no_forecast(server, config):
    server.always("/v1/", "nulls")
    found = CALLS["v1/archive"](config)
    assert found.rows == 24 and not found.has("ghi_w_m2")
    with pytest.raises(BadReply, match="no values"):
        CALLS["v1/jma"](config)


def test_an_errors_reason_is_shown_without_the_key(server, config):
    with pytest.raises(Refused, match=r"status 400\. Parameter 'end_date' is out of"):
        request(
            config, "Open-Meteo", f"{server.url}/v1/archive", within_s=5, query={"end_date": "3000"}
        )
    server.misbehave("v1/jma", b'{"error": true, "reason": "hunter2 needs another plan"}')
    with pytest.raises(Refused, match=r"\. … needs another plan"):
        CALLS["v1/jma"](replace(config, open_meteo_key="hunter2"))
