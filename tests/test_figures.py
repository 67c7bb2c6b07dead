"""The README's figures on real data, held to floors so that they cannot decay unseen.

Each floor is the figure in docs/figures.md, with room for rounding. When a figure improves, raise
it in both places.
"""

import numpy as np
import pytest

from benchmarks import _fleet_scores as scoring
from benchmarks import causes_planted, daily, fleets, forecast, pvlib_agreement, sunshine
from testkit.real.stations import daily_sites, hourly_sites
from weather.observations import HOUR

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("station", pvlib_agreement.STATIONS)
def test_expected_energy_is_within_a_thousandth_of_a_percent_of_pvlib(shared_data, station):
    weather = pvlib_agreement.read_year(shared_data, station, 2024)
    place, roofs = pvlib_agreement.STATIONS[station], pvlib_agreement.varied_roofs(8)
    differences = pvlib_agreement.monthly_differences(weather, HOUR, place, roofs)
    assert abs(differences).max() < 0.0015 / 100


def test_irradiance_from_sunshine_at_stations_left_out(shared_data):
    scores = sunshine.left_out_scores(hourly_sites(shared_data), HOUR).loc["all inputs"].mean()
    assert scores["rmse"] < 0.1565
    assert scores["monthly_%"] < 1.95


def test_expected_energy_from_daily_sunshine_at_offices_left_out(shared_data):
    offices = daily_sites(shared_data, hourly_sites(shared_data))
    errors = sunshine.expected_kwh_errors(offices, ["all inputs"])
    assert len(errors) == 26
    assert errors["monthly_%"].mean() < 2.8


def test_a_tenth_lost_from_monthly_readings_is_flagged_within_two_months(shared_data):
    systems = [causes_planted.real_months(shared_data, name) for name in causes_planted.HEALTHY]
    ours, plain = (
        causes_planted.Score(*np.sum([causes_planted.score(own, rule) for own in systems], axis=0))
        for rule in (causes_planted.by_history, causes_planted.by_80_percent)
    )
    assert (ours.trials, ours.months) == (47, 50)
    assert ours.caught >= 42
    assert ours.false_flags <= 2
    assert plain.caught == 13  # what the README compares it with


@pytest.mark.parametrize(
    ("name", "most_false_alarms", "floors"),
    [
        # By year: the cases, the least found in 30 days, and the longest median delay in days.
        ("serf_east_1", 0, {"first year": (11, 10, 5), "later": (20, 19, 5.5)}),
        ("pvod_01", 1, {"first year": (10, 10, 2)}),
        ("pvdaq_4", 0, {"first year": (10, 9, 7.5)}),
        ("cuee_bangkok", None, {"first year": (3, 2, 3)}),
        ("nims_tsukuba", None, {"first year": (11, 8, 8), "later": (15, 6, np.inf)}),
    ],
)
def test_seven_percent_lost_from_fine_data_is_found_in_days(
    shared_data, name, most_false_alarms, floors
):
    site, until = daily.load(shared_data, name), daily.PLANTED_UNTIL[name]
    [untouched] = daily.run(site)
    found = daily.planted(site, untouched, until, losses=[0.07])
    for year, (cases, least_found, longest_median_days) in floors.items():
        delays = found["ours"][found["year"] == year]
        assert len(delays) == cases
        assert np.isfinite(delays).sum() >= least_found
        assert delays.median() <= longest_median_days
    if most_false_alarms is not None:
        assert sum(day < until for day in untouched.alarms("ours")) <= most_false_alarms


def test_hokkaidos_next_day_has_little_over_half_the_plain_models_error(shared_data):
    table = forecast.measure(shared_data, "hokkaido_area", only=[forecast.PLAIN, forecast.BEST])
    assert table[forecast.ALL][forecast.BEST] < 0.58


def test_losses_on_the_real_fleets_of_busan(shared_data):
    """Only these 10 of the 18 plants are replayed, to save time. They are the easier ones."""
    sites = fleets.replay_sites(shared_data, [0.1], only=["busan", "busan22"])
    alone, together = (fleets.score(sites, judge) for judge in ("alone", "neighbours"))
    assert sum(len(own.delays) for own in together) == 124
    assert scoring.false_per_year(together) <= 0.1
    assert scoring.planted_found(together, 0.1) >= 0.93
    assert scoring.faults_found(together) >= 0.9
    assert scoring.false_per_year(alone) <= 0.45
    assert scoring.planted_found(alone, 0.1) >= 0.85
    assert scoring.faults_found(alone) >= 0.9
