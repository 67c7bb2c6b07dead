from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.published_opi import daily_opi
from diagnostics.daily.published import PAPER, Parameters, Window, evaluate
from diagnostics.daily.samples import build_fine_sky, cell_centres, expected_kw
from diagnostics.system import System
from testkit.real.systems import load_measured
from testkit.references.plain_opi import plain_opi
from testkit.simulated.fleet import simulate_roofs, simulate_weather

DAY = date(2016, 11, 30)
FIVE = timedelta(minutes=5)


def add(window, by_cell, day=DAY, step=FIVE, clearness=0.6, parameters=PAPER):
    cells = np.concatenate([[cell] * len(ratios) for cell, ratios in by_cell.items()])
    ratios = np.concatenate(list(by_cell.values()))
    window.add_day(day, cells, ratios, np.full(len(cells), clearness), step, parameters)
    return window


def index_of(by_cell, parameters=PAPER, **options):
    return evaluate([add(Window(), by_cell, parameters=parameters, **options)], parameters)[0]


@pytest.mark.parametrize("ratio", [0.13, 0.5, 1.03, 1.2, 1.37])
def test_a_flat_top_gives_its_middle(ratio):
    assert index_of({7: [ratio] * 1000}) == (ratio, {7: ratio})


@pytest.mark.parametrize(("shaded", "expected"), [(500, 0.4), (499, 1.0)])
def test_a_cell_takes_its_lower_peak_if_that_reaches_two_percent(shaded, expected):
    # Half of the samples, averaged over 25 classes, is 2%.
    assert index_of({7: [0.4] * shaded + [1.0] * (1000 - shaded)}).by_cell == {7: expected}


def test_a_cell_without_a_clear_peak_takes_its_mode():
    assert index_of({7: [0.3] * 300 + [0.7] * 400 + [1.1] * 300}).by_cell == {7: 0.7}


@pytest.mark.parametrize(("unshaded", "expected"), [(12, 1.03), (11, 0.71)])
def test_the_system_takes_the_highest_peak_that_reaches_three_quarters_percent(unshaded, expected):
    # The paper's two example cells. 0.75% over 15 classes is 11.25 cells in 100.
    by_cell = {cell: [1.03 if cell < unshaded else 0.71] * 15 for cell in range(100)}
    assert index_of(by_cell).opi == expected


@pytest.mark.parametrize(("minutes", "least"), [(1, 5000), (5, 1000), (30, 167), (60, 84)])
def test_the_floor_on_samples_scales_with_the_step(minutes, least):
    step = timedelta(minutes=minutes)
    assert index_of({7: [1.0] * least}, step=step).opi == 1
    assert index_of({7: [1.0] * (least - 1)}, step=step) == (None, {})


def test_cloud_night_thin_cells_and_extreme_ratios_are_left_out():
    assert index_of({7: [1.0] * 1000}, clearness=0.29).opi is None
    left_out = {-1: [0.5] * 50, 3: [0.5] * 4, 4: [0, 0.12, 1.38, np.nan, np.inf] * 50}
    assert index_of({7: [1.0] * 991, 8: [0.9] * 5} | left_out).by_cell == {7: 1, 8: 0.9}


def test_parameters_are_used_and_checked():
    assert index_of({7: [1.6] * 10}, Parameters(min_samples=10, max_ratio=2)).opi == 1.6
    assert index_of({7: [1.0] * 500, 8: [1.0] * 500}, Parameters(min_cell_percent=60)).opi is None
    for bad in {"class_width": 0.001}, {"cell_reach": 0}, {"window_days": 0}:
        with pytest.raises(ValueError, match="must be"):
            Parameters(**bad)


def test_the_window_holds_thirty_days_and_a_repeated_day_replaces_itself():
    window = add(add(Window(), {7: [0.5] * 1000}), {7: [1.0] * 1000})
    assert evaluate([add(window, {7: [np.nan]}, DAY + timedelta(29))])[0].opi == 1
    assert evaluate([add(window, {7: [np.nan]}, DAY + timedelta(30))])[0].opi is None


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 900)), max_size=8))
def test_storing_and_batching_change_nothing(days):
    rng, day, kept, stored = np.random.default_rng(0), DAY, Window(), Window()
    for gap, count in days:
        day += timedelta(gap)
        by_cell = {cell: rng.uniform(0, 1.5, count) for cell in range(3)}
        add(kept, by_cell, day)
        stored = Window.from_bytes(add(stored, by_cell, day).to_bytes())
    other = add(Window(), {1: [0.9] * 1000})
    assert evaluate([other, Window(), stored] * 9)[2::3] == evaluate([kept]) * 9
    with pytest.raises(ValueError, match=r"buffer|stored window"):
        Window.from_bytes(stored.to_bytes()[:-1])


@pytest.mark.parametrize(("seed", "minutes"), [(0, 5), (1, 5), (2, 15), (3, 60), (4, 1)])
def test_it_agrees_with_the_plain_version_on_simulated_shade(seed, minutes):
    rng, step, place = np.random.default_rng(seed), pd.Timedelta(minutes=minutes), (36.06, 140.13)
    weather = simulate_weather(rng, DAY - timedelta(29), DAY, *place, step=step)
    [roof] = simulate_roofs(rng, 1)
    sky = build_fine_sky(weather, step, *place, step)
    [expected] = expected_kw(sky, [System((roof,))])
    ratios = rng.normal(1, 0.15, len(expected)) * np.where(sky.azimuth_deg < -20, 0.6, 1)
    window = Window()
    window.add_day(DAY, sky.cell, ratios, sky.clearness, step)
    [ours] = evaluate([window])

    opi, by_cell = plain_opi(weather, pd.Series(expected * ratios, sky.ends), step, *place, roof)
    corners = zip(*(centre + 2.5 for centre in cell_centres(list(ours.by_cell))), strict=True)
    assert ours.opi == opi == pytest.approx(1, abs=0.05)
    assert dict(zip(corners, ours.by_cell.values(), strict=True)) == by_cell


def real_opi(shared_data, name):
    site, sky, power_kw = load_measured(shared_data, name)
    return daily_opi(sky, power_kw, site.system)


@pytest.mark.slow
def test_a_real_stop_goes_unseen(shared_data):
    assert real_opi(shared_data, "pvdaq_4")[date(2016, 12, 14) :].min() > 1


@pytest.mark.slow
def test_a_real_halving_takes_weeks_to_show(shared_data):
    opi = real_opi(shared_data, "cuee_bangkok")
    assert 15 <= ((opi < 0.5).idxmax() - date(2023, 8, 2)).days <= 30  # the paper's delay
