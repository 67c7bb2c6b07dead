"""Both cover models, against hand calculations."""

import numpy as np
import pytest

from diagnostics._bounded_sum import bounded_sum
from diagnostics.snow import PaperSnow, Snow, cover, in_classes, paper_cover, snow_weather

NAN = np.nan


def made(depth_cm=NAN, precip_mm=NAN, temp_c=-5.0, step_h=1.0):
    return snow_weather(*np.broadcast_arrays(depth_cm, precip_mm, temp_c), step_h)


@pytest.mark.parametrize("seed", range(20))
def test_the_bounded_sum_is_the_plain_loop(seed):
    rng = np.random.default_rng(seed)
    count, width = rng.integers(0, 300), rng.choice([1, 3, 500])
    change, ceiling = rng.normal(0, 0.3, (count, width)), rng.choice([0, 1, 2, 2, 2], (count, 1))
    level = start = rng.uniform(0, 3, width)
    expected = np.empty((count, width))
    for time in range(count):
        expected[time] = level = np.clip(level + change[time], 0, ceiling[time])
    np.testing.assert_allclose(bounded_sum(change, ceiling, start), expected, atol=1e-4)


def test_equation_9_with_the_constants_of_area_s2():
    weather = made([10, 12, 20, 19, 19], step_h=0.5)
    share, state = paper_cover(weather, [0, 0, 0, 800, 400], PaperSnow(0.7, 0.15, 0.06, 0.001))
    # 0.15·2 - 0.001; then the ceiling; then less 0.06·0.4 + 0.001; then less 0.06·0.2 + 0.001.
    assert share == pytest.approx([0, 0.299, 0.7, 0.675, 0.662])
    assert state == pytest.approx(0.662)


def test_c3_is_per_half_hour_and_a_cover_above_one_takes_only_everything():
    share, _ = paper_cover(made([0, 0, 0]), np.zeros(3), PaperSnow(1.2, 0, 0, 0.05), start=1.2)
    assert share == pytest.approx([1, 1, 0.9])


def test_as_in_figure_4_a_nights_snow_outlasts_the_next_sunny_day():
    hour = np.arange(72)
    poa = np.where((hour % 24 >= 9) & (hour % 24 < 15), 600, 0)
    share, _ = paper_cover(made(np.clip(hour - 18, 0, 8)), poa)
    assert share[[17, 30, 42, 54, 71]] == pytest.approx([0, 0.7, 0.52, 0.52, 0.34], abs=1e-5)


def test_snowfall_classes():
    rises = np.zeros((6, 6))
    rises[:, 3] = 0, 1, 2, 3, 5, 30
    classed = in_classes(made(rises.ravel().cumsum())).rise_cm.reshape(6, 6)
    assert classed.sum(axis=1) == pytest.approx([0, 1.5, 1.5, 4, 4, 8])
    assert np.ptp(classed, axis=1).max() == 0


def test_a_flickering_gauge_is_no_snowfall():
    weather = made([0, 1, 20, 19, 20, 19, 20, 23])
    assert weather.fall_cm.tolist() == [0, 1, 19, 0, 0, 0, 0, 3]
    assert weather.rise_cm.tolist() == [0, 1, 19, 0, 1, 0, 1, 3]


def test_snow_in_a_gap_of_the_depths_counts_once():
    assert made([5, NAN, NAN, 12], [0, 2, 3, 0]).fall_cm.tolist() == [0, 2, 3, 2]
    assert made([5, NAN, NAN, 12]).fall_cm.tolist() == [0, 0, 0, 7]


def test_without_depth_cold_precipitation_is_snow():
    assert made(precip_mm=4, temp_c=[-3, 1, 5, NAN]).fall_cm.tolist() == [4, 2, 0, 0]


def test_our_model_by_hand():
    weather = made([0, 4, 4, 4], temp_c=[-5, -5, -5, 1])
    share, state = cover(weather, [0, 0, 400, 400], 30)
    # The sun first lifts the panels only to 0 °C, then to 6 °C: (0.03 + 1/8)·6 = 0.93 cm leaves.
    assert share == pytest.approx([0, 0.76, 0.76, 0.95 * 0.2 * 3.07])
    assert state == pytest.approx(3.07)


def test_snow_leaves_a_flat_array_when_the_ground_is_bare():
    share, _ = cover(made([0, 30, 30, 0, 0]), np.zeros(5), 0)
    assert share == pytest.approx([0, 0.95, 0.95, 0, 0])


def test_without_depth_warmth_clears_steep_panels_first_and_flat_ones_in_the_end():
    weather = made(precip_mm=np.r_[20, np.zeros(99)], temp_c=np.r_[-2, np.full(99, 4)])
    hours = (cover(weather, np.zeros((100, 3)), [0, 20, 45]).share > 0).sum(axis=0)
    assert hours.tolist() == [84, 36, 7]  # 10 cm at 0.12, 0.28 and 1.53 cm an hour


@pytest.mark.parametrize("seed", range(5))
def test_the_state_carries_over_and_gaps_do_no_harm(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform([0, 0, -9, 0], [30, 2, 4, 500], (200, 4))
    *columns, poa = np.where(rng.random(values.shape) < 0.2, NAN, values).T
    weather = made(*columns)
    whole = cover(weather, poa, 25).share
    state, pieces = 0, []
    for part in slice(0, 70), slice(70, 70), slice(70, None):
        own = type(weather)(1.0, *(column[part] for column in weather[1:]))
        share, state = cover(own, poa[part], 25, Snow(), state)
        pieces.append(share)
    np.testing.assert_allclose(np.concatenate(pieces), whole, atol=1e-4)
    assert 0 <= whole.min() < whole.max() <= 1
