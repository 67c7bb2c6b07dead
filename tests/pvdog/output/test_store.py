import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from uuid import uuid4

import numpy as np
import pytest
from django.db import connection

from diagnostics.samples import Kind, Samples
from pvdog.base import work
from pvdog.base.calendar import midnight_s
from pvdog.intake.output import packing, store
from pvdog.intake.output.models import OutputDay
from pvdog.ops.schedule import WORK
from tests.world import add_operator, add_system

pytestmark = pytest.mark.both_databases

DAY, TODAY = date(2025, 3, 1), date(2025, 4, 10)


def samples(kind, day, hours, values, length_s=0):
    start_s = midnight_s(day) + np.rint(np.asarray(hours) * 3600).astype(np.int64)
    values = np.asarray(values, dtype=float)
    return Samples(kind, start_s, start_s + length_s, values, np.zeros(len(values), dtype=bool))


def noon(day, kwh):
    return samples(Kind.ENERGY, day, [12], [kwh], 3600)


def stored_values(system, day=DAY):
    return [part.values.tolist() for part in store.load_samples(system, day, day)]


@pytest.fixture
def system(db, clock):
    return add_system(add_operator("Sunny Roofs")[0])


@pytest.fixture
def swept():
    """Runs the sweep, and returns the days that it reported."""
    heard = []

    def run(refused_day=None):
        def listen(change):
            if change.first_day == refused_day:
                raise RuntimeError("planted")
            heard.append((change.first_day, change.last_day))

        heard.clear()
        for station in work.groups_to_queue(WORK["output"]):
            work.take_turn(WORK["output"], station, listen)
        return heard

    return run


def test_the_bytes_of_version_1_never_change():
    block = Samples(
        Kind.ENERGY,
        np.array([1000, 1300, 1600]),
        np.array([1300, 1600, 1900]),
        np.array([0.25, np.nan, 0.2]),
        np.array([False, False, True]),
    )
    # Worked out by hand. Zigzag: starts 2000 600 600, lengths 600, values 50 49 40, marks 0 2 4.
    plain = bytes.fromhex("0202 03000000 d05858 585858 323128 000204 070202 020202") + bytes(78)
    assert zlib.decompress(packing.pack([block])) == plain  # zlib's own bytes vary by build
    [read] = packing.unpack(zlib.compress(plain), 1)
    np.testing.assert_equal(vars(read), vars(block))
    with pytest.raises(ValueError, match="newer PV-DOG"):
        packing.unpack(zlib.compress(plain), 2)


@pytest.mark.parametrize("decimals", range(7))
def test_packing_keeps_every_value_to_six_decimals(decimals):
    random = np.random.default_rng(decimals)
    values = random.integers(-(10**9), 10**9, 200) / 10**decimals
    values[random.random(200) < 0.1] = np.nan
    start_s = random.integers(0, 2**32, 200)
    block = Samples(
        Kind.POWER, start_s, start_s + random.integers(0, 86400, 200), values, values > 0
    )
    [read] = packing.unpack(packing.pack([block]), 1)
    np.testing.assert_equal(vars(read), vars(block))


@pytest.mark.parametrize("seed", range(6))
def test_what_is_stored_does_not_depend_on_order_batching_or_repeats(system, seed):
    random = np.random.default_rng(seed)
    hours = np.arange(144) / 2
    kwh = random.integers(100, 1500, 144) / 1000 * (abs(hours % 24 - 12) < 4)
    kind, values, length_s = [
        (Kind.ENERGY, kwh, 1800),
        (Kind.POWER, kwh * 2, 1800),
        (Kind.COUNTER, 5000 + kwh.cumsum(), 0),
    ][seed % 3]
    at_once = add_system(system.operator, "At once")
    store.add_samples({at_once.pk: [samples(kind, DAY, hours, values, length_s)]})

    rows = random.permutation(np.r_[np.arange(144), random.integers(0, 144, 60)])
    for batch in np.split(rows, np.sort(random.integers(0, len(rows), 12))):
        store.add_samples({system.pk: [samples(kind, DAY, hours[batch], values[batch], length_s)]})

    assert store.load_output(system, DAY, DAY + timedelta(2)).total_kwh == pytest.approx(kwh.sum())
    one, other = (
        [bytes(row.packed) for row in s.output_days.order_by("day")] for s in (system, at_once)
    )
    assert len(one) == 3
    assert one == other


def test_a_later_value_corrects_and_a_missing_one_erases_nothing(system):
    for kwh in (1.0, 2.0, np.nan):
        store.add_samples({system.pk: [noon(DAY, kwh)]})
    assert stored_values(system) == [[2.0]]


def test_an_upload_wins_until_it_is_removed(system, swept):
    upload_id = uuid4()
    store.add_samples({system.pk: [noon(DAY, 3.0)]}, upload_id=upload_id)
    store.add_samples({system.pk: [noon(DAY, 2.0)]})
    assert store.load_output(system, DAY, DAY).total_kwh == 3.0
    swept()
    store.remove_upload(system, upload_id)
    assert store.load_output(system, DAY, DAY).total_kwh == 2.0
    assert swept() == [(DAY, DAY)]


def test_a_counter_is_followed_across_a_long_silence(system, swept):
    later = DAY + timedelta(20)
    store.add_samples({system.pk: [samples(Kind.COUNTER, DAY, [11, 12], [1000, 1002])]})
    swept()
    store.add_samples({system.pk: [samples(Kind.COUNTER, later, [12, 13], [1302, 1304])]})
    inside = DAY + timedelta(10)
    assert store.load_output(system, inside, inside).energy_kwh.tolist() == [300]
    assert swept() == [(DAY, later)]
    assert store.stored_days(system) == (DAY, later)


def test_late_data_is_reported_once_and_a_repeat_not_at_all(system, swept):
    old = date(2015, 6, 1)
    for day in (DAY, old):
        store.add_samples({system.pk: [noon(day, 1.0)]})
    assert swept() == [(old, DAY)]
    store.add_samples({system.pk: [noon(DAY, 1.0)]})
    assert swept() == []


def test_hourly_posts_are_reported_when_their_day_is_over(system, swept, clock):
    for hour in range(6, 12):
        store.add_samples({system.pk: [samples(Kind.ENERGY, TODAY, [hour], [1.0], 3600)]})
        assert swept() == []
    clock.shift(timedelta(hours=14, minutes=1))
    assert swept() == [(TODAY, TODAY)]


def test_a_failing_listener_stops_no_other_system_and_is_tried_again(system, swept, clock):
    other, other_day = add_system(system.operator, "Other"), DAY + timedelta(1)
    store.add_samples({system.pk: [noon(DAY, 1.0)], other.pk: [noon(other_day, 1.0)]})
    assert (other_day, other_day) in swept(refused_day=DAY)
    assert swept() == []
    clock.shift(timedelta(minutes=31))
    assert swept() == [(DAY, DAY)]


@pytest.mark.django_db(transaction=True)
def test_two_writers_to_one_system_day_lose_nothing():
    if connection.vendor != "postgresql":
        pytest.skip("needs DATABASE_URL")
    operator, _admin = add_operator("Sunny Roofs")
    systems = [add_system(operator, name) for name in "AB"]
    together = threading.Barrier(2, timeout=20)

    def write(writer):
        try:
            for minute in range(writer, 80, 2):
                together.wait()
                part = samples(Kind.ENERGY, DAY, [12 + minute / 60], [minute / 1000], 60)
                # In opposite orders, which would deadlock writers that lock as they go.
                store.add_samples({s.pk: [part] for s in systems[:: 1 if writer else -1]})
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(write, (0, 1)))
    assert OutputDay.unscoped.count() == 2
    for system in systems:
        assert stored_values(system) == [[minute / 1000 for minute in range(80)]]


@pytest.mark.parametrize("kind", [Kind.COUNTER, Kind.DAY_COUNTER])
@pytest.mark.parametrize("awake_share", [0, 0.4])
def test_a_sleeping_counter_posted_by_the_day_is_whole_in_any_window(system, kind, awake_share):
    hours, days = np.arange(24), [DAY + timedelta(n) for n in range(7)]
    for number, day in enumerate(days):
        kwh = np.clip(hours - 7, 0, 10) + (kind is Kind.COUNTER) * (9000 + 10 * number)
        shown = np.where((hours > 5) & (hours < 19), kwh, kwh * awake_share)
        store.add_samples({system.pk: [samples(kind, day, hours, shown)]})
    assert [store.load_output(system, day, day).total_kwh for day in days] == [10] * 7
