from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diagnostics.monthly import Reading, check_fleet
from diagnostics.system import Array, Cell, Equipment, Mounting, System
from testkit.simulated.fleet import simulate_roofs

FLOAT32 = 2e-5

days = st.dates(date(2025, 1, 1), date(2025, 4, 30))
periods = st.tuples(days, days).map(sorted)
arrays = st.builds(
    Array,
    st.floats(0.1, 1000),
    st.floats(0, 90),
    st.floats(-180, 180),
    st.sampled_from(Cell),
    st.sampled_from(Mounting),
)
faces = st.lists(arrays, min_size=1, max_size=5).map(tuple)
roofs = st.builds(Equipment, faces, st.none() | st.floats(0.1, 1000))
systems = st.builds(
    lambda first, second, since: System((first, replace(second, since=since))), roofs, roofs, days
)


@given(systems, st.lists(days, min_size=3, max_size=3, unique=True).map(sorted))
def test_periods_add_up(judge, system, cuts):
    start, middle, end = cuts
    first, second, whole = (
        judge(system=system, days=period).expected_kwh
        for period in ((start, middle), (middle + timedelta(days=1), end), (start, end))
    )
    assert first + second == pytest.approx(whole, rel=FLOAT32)


@given(faces, periods)
def test_faces_add_up_without_an_inverter_limit(judge, faces, period):
    def kwh(*arrays):
        return judge(system=System((Equipment(arrays),)), days=period).expected_kwh

    assert sum(map(kwh, faces)) == pytest.approx(kwh(*faces), rel=FLOAT32)


@given(faces, st.floats(0.1, 100))
def test_a_limit_only_takes_away(judge, faces, pcs_kw):
    free, limited = (
        judge(system=System((Equipment(faces, limit),))).expected_kwh for limit in (None, pcs_kw)
    )
    assert 0 < limited <= min(free, pcs_kw * 31 * 14) * (1 + FLOAT32)  # no March day has 14 hours


@given(st.lists(st.tuples(systems, st.lists(periods, max_size=3)), max_size=4))
def test_company_and_order_do_not_matter(judge, sky, fleet):
    readings = [[Reading(*period, None) for period in own] for _, own in fleet]
    together = check_fleet(sky, [system for system, _ in fleet], readings)
    for (system, own), verdicts in zip(fleet, together, strict=True):
        alone = [judge(system=system, days=period).expected_kwh for period in own]
        assert [v.expected_kwh for v in verdicts] == pytest.approx(alone, rel=FLOAT32)


def test_a_fleet_of_many_chunks_equals_its_systems_alone(judge, sky):
    fleet = [System((roof,)) for roof in simulate_roofs(np.random.default_rng(5), 400)]
    period = date(2025, 1, 11), date(2025, 4, 10)
    together = check_fleet(sky, fleet, [[Reading(*period, None)]] * len(fleet))
    alone = [judge(system=system, days=period).expected_kwh for system in fleet]
    assert [own[0].expected_kwh for own in together] == pytest.approx(alone, rel=FLOAT32)
