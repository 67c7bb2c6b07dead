"""The figures for daily totals in docs/figures.md, held to floors on one real site."""

import pytest

from benchmarks import daily_totals
from testkit.real import fleets


@pytest.mark.slow
def test_daily_totals_show_a_stop_in_4_days_and_a_quarter_lost_in_3_weeks(shared_data):
    plants = fleets.load_sites(shared_data)["busan22"]
    runs, planted = daily_totals.run_site(plants)
    assert daily_totals.found_share(planted, daily_totals.STOP) >= 0.95
    assert daily_totals.found_share(planted, 0.25) >= 0.9
    assert daily_totals.false_losses(plants, runs) <= 0.25 * sum(plant.years for plant in plants)
