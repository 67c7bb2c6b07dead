"""Many systems side by side get exactly what each gets alone."""

from datetime import date, timedelta

import numpy as np
import pytest

from diagnostics import history
from diagnostics.monthly import Reading, Status, Verdict, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import Equipment, System
from testkit.simulated.fleet import HOUR, simulate_roofs, simulate_weather


def ragged_history(rng):
    """Of any length and start, with a fault, and some periods unjudged."""
    indexes = rng.normal(1, 0.03, rng.integers(0, 16))
    indexes[rng.integers(16) :] *= rng.choice([0.05, 0.6, 0.88])
    start, periods = date(2022, 1, 1) + timedelta(int(rng.integers(365))), []
    for index in indexes.tolist():
        days, start = (start, start + timedelta(29)), start + timedelta(30)
        status = Status.LOW if index < 0.8 else Status.NORMAL
        figures = (400.0, index, status) if rng.random() > 0.1 else (None, None, Status.UNKNOWN)
        periods.append(Verdict(*days, 400 * index, *figures, None, (), 1.0))
    return history.History(periods, resets=[date(2023, 1, 1)] * (rng.random() < 0.3))


def test_a_systems_findings_do_not_depend_on_its_company():
    rng = np.random.default_rng(0)
    fleet = [ragged_history(rng) for _ in range(25)]
    alone = [history.explain(own.periods, resets=own.resets) for own in fleet]
    assert history.explain_fleet(fleet) == alone
    surprises = [
        list(map(history.surprise, own.periods, outlooks))
        for own, outlooks in zip(fleet, history.outlooks(fleet), strict=True)
    ]
    assert surprises == [[finding.surprise for finding in own] for own in alone]
    assert any(map(any, surprises))


def test_the_daily_figure_is_that_of_a_reading_of_one_day():
    rng = np.random.default_rng(0)
    days = [date(2025, 1, 1) + timedelta(n) for n in range(200)]
    weather = simulate_weather(rng, days[0], days[-2], 35, 139)
    weather.iloc[rng.integers(len(weather), size=150), 0] = np.nan
    sky = build_sky(weather, HOUR, 35, 139)
    old, new = simulate_roofs(rng, 2)
    system = System((old, Equipment(new.arrays, new.pcs_kw, days[70])), started=days[3])
    [each] = check_fleet(sky, [system], [[Reading(day, day, None) for day in days]])
    assert history.daily_expected_kwh(sky, system, days[0], days[-1]).tolist() == pytest.approx(
        [verdict.expected_kwh or np.nan for verdict in each], rel=1e-5, nan_ok=True
    )
