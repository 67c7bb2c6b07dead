import numpy as np
import pytest
from django.test import Client
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from diagnostics.strings import StringSamples
from pvdog.care.vendors.services import create_device_key, create_vendor, grant_access
from pvdog.methods.strings import packing
from pvdog.methods.strings.layouts import find_layout
from pvdog.methods.strings.models import Layout
from tests.pvdog.strings.steps import stored
from tests.world import TYPIST, add_system, api_client

NOON = "2025-04-09T12:00:00+09:00"
_VALUE = st.one_of(st.just(np.nan), st.floats(-10, 1000, width=32))
_ROWS = st.lists(st.tuples(st.integers(0, 4000), _VALUE, _VALUE), min_size=1, max_size=30)


@given(st.lists(_ROWS, min_size=1, max_size=3))
def test_packed_days_hold_the_last_known_value_of_each_minute(posts):
    expected, days = {}, {}
    for rows in posts:
        for minute, *pair in rows:
            expected |= {(minute, n): v for n, v in enumerate(pair) if not np.isnan(v)}
        table = np.array(rows)
        samples = StringSamples(table[:, 0].astype(int) * 60, table[:, 1:2], table[:, 2:])
        for day, part in packing.split_by_day(packing.from_samples(samples, [7])):
            before = [packing.unpack(days[day], 1)] if day in days else []
            days[day] = packing.pack(packing.merge([*before, part]))
    read = packing.to_samples(packing.merge([packing.unpack(d, 1) for d in days.values()]), [7])
    pairs = zip(read.time_s // 60, np.hstack([read.voltage_v, read.current_a]), strict=True)
    found = {(m, n): v for m, pair in pairs for n, v in enumerate(pair) if not np.isnan(v)}
    assert found == expected


def test_a_later_format_is_not_misread():
    with pytest.raises(ValueError, match="newer PV-DOG"):
        packing.unpack(b"", 2)


def send(client, rows, **body):
    return client.post(reverse("api-string-samples"), {"rows": rows} | body, "application/json")


def with_key(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def test_posts_merge_and_a_repeat_changes_nothing(world, system):
    client = api_client(world.operator)
    send(client, [{"time": NOON, "PV1_v": 180, "PV1_a": 5}], system=system.pk)
    second = [{"time": NOON, "PV1_v": None, "PV1_a": 6, "PV3_v": 170, "poa_w_m2": 800}]
    assert send(client, second, system=system.pk).json()["accepted"] == 1
    samples = stored(system)
    np.testing.assert_equal(samples.voltage_v, [[180, np.nan, 170]])
    assert (samples.current_a[0, 0], samples.poa_w_m2[0], samples.temp_module_c) == (6, 800, None)
    Layout.unscoped.update(due_at=None)
    send(client, second, system=system.pk)
    assert (system.string_days.count(), find_layout(system).due_at) == (1, None)


def test_a_mean_is_stored_at_the_middle_of_its_interval(system):
    device = with_key(create_device_key(system, "Logger")[1])
    send(device, [{"time": "2025-04-10T00:00:00+09:00", "PV1_v": 0}], interval_s=3600)
    assert stored(system).time_s.tolist() == [1744209000]  # 9 April, 23:30 in Japan


def test_bad_rows_are_named_and_the_others_stored(world, system):
    rows = [
        {"time": NOON, "PV9_v": 1},
        {"time": "2025-04-09T12:00", "PV1_v": 1},
        {"time": "2026-04-09T12:00Z", "PV1_v": 1},
        {"time": NOON, "PV1_v": "180"},
        {"time": NOON, "PV1_v": 10**400},
        {"time": NOON},
        None,
        {"time": NOON, "PV1_v": 180},
    ]
    reply = send(api_client(world.operator), rows, system=system.pk).json()
    codes = ["unknown", "no_offset", "future", "invalid", "impossible", "no_value", "invalid"]
    assert [refusal["code"] for refusal in reply["refusals"]] == codes
    assert (reply["accepted"], len(stored(system).time_s)) == (1, 1)
    assert send(api_client(world.operator), [], system=system.pk).json()["accepted"] == 0


@pytest.mark.parametrize(
    ("volts", "amperes", "code"),
    [(5, 180, "swapped"), (180, 5000, "milliamperes"), (180_000, 5, "millivolts")],
)
def test_wrong_units_refuse_the_post(world, system, volts, amperes, code):
    rows = [{"time": NOON, "PV2_v": volts, "PV2_a": amperes}]
    reply = send(api_client(world.operator), rows, system=system.pk)
    [detail] = reply.json()["error"]["details"]
    assert (reply.status_code, detail["code"]) == (400, code)
    assert "PV2" in detail["message"]
    assert not system.string_days.exists()


def test_a_key_writes_only_to_its_own_systems(world, system):
    rows, other = [{"time": NOON, "PV1_v": 180}], add_system(world.operator, "Other")
    vendor, secret = create_vendor("Acme")
    assert send(with_key(secret), rows, system=system.pk).status_code == 404
    grant_access(system, vendor, TYPIST)
    assert send(with_key(secret), rows, system=system.pk).status_code == 200
    device = with_key(create_device_key(other, "Logger")[1])
    assert send(device, rows, system=system.pk).status_code == 404
    assert send(device, rows).json()["error"]["details"][0]["code"] == "no_layout"


def test_a_post_that_spans_years_is_too_large(world, system):
    days = np.arange("2023-01-01", "2024-02-01", dtype="datetime64[D]")
    rows = [{"time": f"{day}T03:00Z", "PV1_v": 180} for day in days]
    assert send(api_client(world.operator), rows, system=system.pk).status_code == 413
