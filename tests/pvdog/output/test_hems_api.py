import json
from datetime import date

import pytest
from django.core.cache import cache
from django.test import Client
from django.utils import timezone
from redis import ConnectionError as RedisDown

from pvdog.base.accounts.keys import create_key, revoke_key
from pvdog.base.accounts.models import Vendor
from pvdog.care.vendors.models import Grant
from pvdog.intake.output import store
from pvdog.intake.output.models import OutputChange, OutputDay
from pvdog.web.api import throttle
from pvdog.web.output import batches
from tests.work import sweep
from tests.world import add_operator, add_system, api_client

pytestmark = pytest.mark.both_databases

URL = "/api/v1/output/"
DAY = date(2025, 3, 1)
NOON = "2025-03-01T12:00:00+09:00"
GOOD = {"time": NOON, "energy_kwh": 1.5, "interval_s": 3600}


@pytest.fixture
def system(db, clock):
    return add_system(add_operator("Sunny Roofs")[0])


@pytest.fixture
def api(system):
    return api_client(system.operator)


def client_of(holder):
    _key, secret = create_key(holder, "Test key", can_write=True)
    return Client(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})


def post(client, *series):
    return client.post(URL, {"systems": series}, content_type="application/json")


def series(system, *rows, **fields):
    return {"system": str(system.pk), "rows": rows, **fields}


def read(client, system, **query):
    return client.get(f"/api/v1/systems/{system.pk}/output/", query).json()


def at(time, **values):
    return {"time": f"2025-03-01T{time}:00+09:00", **values}


@pytest.mark.parametrize(
    ("interval_s", "rows"),
    [
        (1800, [at("12:00", energy_kwh=0.6), at("12:30", energy_kwh=0.4)]),
        (1800, [at("12:30", power_w=800), at("12:00", power_w=1200)]),
        (None, [at("11:30", counter_kwh=7000), at("12:30", counter_kwh=7001)]),
        (None, [at(f"12:{n}0", power_w=w) for n, w in enumerate([0, 1500, 3000, 1500, 0])]),
        (None, [at("00:00", day_counter_kwh=0), at("12:30", day_counter_kwh=1)]),
        (86400, [{"time": "2025-03-01T15:00:00Z", "energy_kwh": 1}]),
    ],
)
def test_each_way_of_saying_one_kwh(api, system, interval_s, rows):
    reply = post(api, series(system, *rows, interval_s=interval_s))
    assert reply.json() == {"accepted": len(rows), "refused": 0, "refusals": []}
    [day] = read(api, system)["results"]
    assert (day["day"], day["energy_kwh"]) == ("2025-03-01", 1.0)


def test_echonet_names_are_understood(api, system):
    rows = [
        at(
            time,
            instantaneousElectricPowerGeneration=watts,
            cumulativeElectricEnergyOfGeneration=kwh,
            outputPowerRestraintStatus=status,
        )
        for time, watts, kwh, status in [
            ("12:00", 1200, 12000.0, "notPowerRestraint"),
            ("12:05", 65534, 12000.1, "outputControl"),
            ("12:10", 1250, 12000.2, "unknown"),
        ]
    ]
    post(api, series(system, *rows, interval_s=300))
    power, counter = store.load_samples(system, DAY, DAY)
    assert power.values.tolist() == pytest.approx([1.2, float("nan"), 1.25], nan_ok=True)
    assert (power.start_s == power.end_s).all()
    assert counter.curtailed.tolist() == [False, True, False]
    assert counter.values.tolist() == [12000.0, 12000.1, 12000.2]


def test_sending_again_changes_nothing(api, system):
    first = post(api, series(system, GOOD)).json()
    sweep("output")
    before = list(OutputDay.unscoped.values())
    assert post(api, series(system, GOOD)).json() == first
    assert list(OutputDay.unscoped.values()) == before
    assert OutputChange.unscoped.get().due_at is None


@pytest.mark.parametrize(
    ("row", "code", "field"),
    [
        (GOOD | {"time": "2025-04-10T13:00:00+09:00"}, "future", "time"),
        (GOOD | {"time": "9999-12-31T23:59:59-23:00"}, "future", "time"),
        (GOOD | {"time": "0001-01-01T00:00:00+09:00"}, "clock_not_set", "time"),
        (GOOD | {"time": "2025-03-01T12:00:00"}, "no_offset", "time"),
        (GOOD | {"time": 1740798000}, "invalid", "time"),
        ({"power_w": 1}, "required", "time"),
        (GOOD | {"energy_kwh": -3}, "impossible", "energy_kwh"),
        (GOOD | {"energy_kwh": 10**400}, "impossible", "energy_kwh"),
        (GOOD | {"counter_kwh": -1}, "impossible", "counter_kwh"),
        (GOOD | {"energy_kwh": "NaN"}, "invalid", "energy_kwh"),
        (GOOD | {"energy_kwh": True}, "invalid", "energy_kwh"),
        (GOOD | {"interval_s": None}, "required", "interval_s"),
        (GOOD | {"interval_s": 59}, "invalid", "interval_s"),
        (GOOD | {"curtailed": "false"}, "invalid", "curtailed"),
        (GOOD | {"outputPowerRestraintStatus": []}, "invalid", "outputPowerRestraintStatus"),
        (GOOD | {"energy_wh": 1}, "unknown", "energy_wh"),
        ({"time": NOON}, "no_value", None),
        ([], "invalid", None),
    ],
)
def test_a_bad_row_is_named_and_the_good_one_stored(api, system, row, code, field):
    reply = post(api, series(system, GOOD, row)).json()
    [refusal] = reply["refusals"]
    assert (reply["accepted"], reply["refused"]) == (1, 1)
    assert (refusal["row_index"], refusal["code"], refusal["field"]) == (1, code, field)
    assert [part.values.tolist() for part in store.load_samples(system, DAY, DAY)] == [[1.5]]


def test_a_vendor_reaches_only_what_it_is_granted(system):
    vendor = Vendor.objects.create(name="Maker")
    rival, _admin = add_operator("Rival")
    granted, revoked = add_system(rival, "Granted"), add_system(rival, "Revoked")
    for target, revoked_at in ((granted, None), (revoked, timezone.now())):
        Grant.unscoped.create(operator=rival, system=target, vendor=vendor, revoked_at=revoked_at)
    client = client_of(vendor)
    batch = [series(target, GOOD) for target in (system, granted, revoked)]
    reply = post(client, *batch, {"system": "roof", "rows": [GOOD]}).json()
    assert (reply["accepted"], reply["refused"]) == (1, 3)
    assert [(r["system_index"], r["row_index"], r["code"]) for r in reply["refusals"]] == [
        (index, None, "unknown_system") for index in (0, 2, 3)
    ]
    assert [row.system for row in OutputDay.unscoped.all()] == [granted]
    assert read(client, granted)["results"][0]["energy_kwh"] == 1.5
    assert read(client, revoked)["error"]["code"] == "not_found"
    granted.grants.update(revoked_at=timezone.now())
    assert post(client, *batch).json()["accepted"] == 0


def test_a_device_need_not_name_its_system_and_can_name_no_other(system):
    neighbour = add_system(system.operator, "Neighbour")
    post(client_of(system), {"rows": [GOOD]}, series(neighbour, GOOD))
    assert [row.system for row in OutputDay.unscoped.all()] == [system]


def test_a_key_in_constant_use_stops_the_moment_it_is_revoked(system):
    client = client_of(system)
    assert post(client, {"rows": [GOOD]}).status_code == 200
    revoke_key(system.keys.get())
    assert post(client, {"rows": [GOOD | {"energy_kwh": 2}]}).status_code == 401
    assert [part.values.tolist() for part in store.load_samples(system, DAY, DAY)] == [[1.5]]


def test_a_read_only_key_cannot_post(system):
    client = api_client(system.operator, can_write=False)
    assert post(client, series(system, GOOD)).status_code == 403


@pytest.mark.parametrize(
    ("body", "code", "fields"),
    [
        ("[]", "invalid", [None]),
        ("{}", "invalid", ["systems"]),
        ('{"systems": [{"rows": 3}]}', "invalid", ["systems.0.rows"]),
        ('{"systems": [{"rows": [], "interval_s": 1}]}', "invalid", ["systems.0.interval_s"]),
        ('{"systems": NaN}', "parse_error", []),
        ('{"\\ud800": 1}', "parse_error", []),
        pytest.param("[" * 100_000, "parse_error", [], id="deep"),
    ],
)
def test_a_broken_batch_gets_the_one_error_shape(api, body, code, fields):
    reply = api.post(URL, body, content_type="application/json")
    error = reply.json()["error"]
    assert (reply.status_code, error["code"]) == (400, code)
    assert [detail["field"] for detail in error["details"]] == fields


@pytest.mark.slow
def test_the_longest_batch_is_taken_and_one_row_more_is_not(api, system):
    rows = [GOOD] * batches.MAX_ROWS
    reply = post(api, series(system, *rows), series(system, GOOD))
    assert (reply.status_code, reply.json()["error"]["code"]) == (413, "too_large")
    assert not OutputDay.unscoped.exists()
    assert post(api, series(system, *rows)).json()["accepted"] == 100_000


@pytest.mark.parametrize("url", [URL, "/api/v1/readings/"])
def test_too_long_a_body_gets_the_one_error_shape(api, url):
    body = json.dumps({"systems": " " * 32 * 10**6})
    reply = api.post(url, body, content_type="application/json")
    assert (reply.status_code, reply.json()["error"]["code"]) == (413, "too_large")


def test_days_are_paged_and_a_silent_day_is_not_zero(api, system):
    rows = [GOOD | {"time": f"2025-03-0{day}T12:00:00+09:00"} for day in (1, 2, 4, 5, 6)]
    post(api, series(system, *rows))
    first = read(api, system, limit=3, last_day="2025-03-05")
    second = api.get(first["next"]).json()
    assert [day["energy_kwh"] for day in first["results"]] == [1.5, 1.5, None]
    assert [day["day"] for day in second["results"]] == ["2025-03-04", "2025-03-05"]
    assert second["next"] is None
    assert api.get(second["previous"]).json()["results"] == first["results"]
    assert read(api, system, cursor="cD14")["error"]["code"] == "not_found"


def test_what_was_doubted_is_read_back(api, system):
    kwh = {"12:00": 12000.0, "12:05": 0, "12:10": 12000.4}
    post(api, series(system, *(at(time, counter_kwh=value) for time, value in kwh.items())))
    [day] = read(api, system)["results"]
    assert day["intervals"] == [
        {"start": NOON, "end": "2025-03-01T12:10:00+09:00", "energy_kwh": 0.4, "curtailed": False}
    ]
    assert [flag["first"] for flag in day["flags"]] == ["2025-03-01T12:05:00+09:00"]


def test_each_key_has_its_own_limit_and_is_told_when_to_return(api, system, clock, monkeypatch):
    monkeypatch.setitem(throttle.LIMITS, "operator", (2, 60))
    assert [post(api).status_code for _ in range(2)] == [200, 200]
    reply = post(api)
    assert (reply.status_code, reply.json()["error"]["code"]) == (429, "throttled")
    assert post(api_client(system.operator)).status_code == 200
    clock.shift(int(reply["Retry-After"]))
    assert post(api).status_code == 200


def test_readings_are_taken_while_redis_is_down(api, system, monkeypatch):
    def fail(*_):
        raise RedisDown

    monkeypatch.setattr(cache, "incr", fail)
    monkeypatch.setattr("pvdog.base.outage._PAUSE_S", 0)
    assert post(api, series(system, GOOD)).json()["accepted"] == 1
