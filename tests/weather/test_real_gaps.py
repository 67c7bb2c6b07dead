"""Gaps planted in every month of Tokyo's records."""

import pytest

from benchmarks.gaps import days, monthly_verdicts, moved_percent, without
from diagnostics.monthly import Reason
from testkit.real.stations import hourly_sites

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def sites(shared_data):
    return hourly_sites(shared_data)


def test_a_week_without_irradiance_moves_nearly_every_month_by_under_2_percent(sites):
    whole = monthly_verdicts(sites["tokyo"])
    for first in 1, 8, 15, 22:
        holed = monthly_verdicts(without(sites["tokyo"], days(first, 7), ["ghi_w_m2"]))
        moved = moved_percent(whole, holed).abs()
        assert moved.count() == len(moved) > 110
        # The target is 2%. A few sunless weeks miss it: see docs/figures.md.
        assert (moved > 2).sum() <= 2
        assert moved.max() < 2.6


def test_half_a_month_without_anything_cannot_be_judged(sites):
    verdicts = monthly_verdicts(without(sites["tokyo"], days(8, 15)))
    assert {verdict.reason for verdict in verdicts} == {Reason.TOO_LITTLE_WEATHER}


@pytest.mark.parametrize(("count", "reason"), [(15, "no_reading"), (21, "too_much_filled")])
def test_a_neighbour_may_fill_half_a_month_but_not_most_of_it(sites, count, reason):
    june = sites["tokyo"]._replace(
        frame=sites["tokyo"].frame["2024-06-01 01:00":"2024-07-01 00:00"]
    )
    [verdict] = monthly_verdicts(without(june, days(5, count)), [sites["sendai"]])
    assert (verdict.coverage, verdict.filled) == pytest.approx((1, count / 30), abs=0.01)
    assert verdict.reason == reason
    assert (verdict.expected_kwh is None) == (reason == "too_much_filled")
