"""The monthly check on real plants: floors for its figures, and known stories."""

from datetime import date

import pytest

from benchmarks import fleets_monthly
from benchmarks.fleets_monthly import ALONE, FALSE, TOGETHER, found_label
from diagnostics.history import explain
from testkit.real.fleets import load_sites

pytestmark = pytest.mark.slow


def test_few_sound_months_are_watched_and_most_planted_losses_are_found(shared_data):
    figures = fleets_monthly.measure(shared_data, [0.1]).groupby(["way", "figure"])["value"].mean()
    assert figures[ALONE, FALSE] <= 0.3
    assert figures[TOGETHER, FALSE] <= 0.2
    assert figures[ALONE, found_label(0.1)] >= 0.69
    assert figures[TOGETHER, found_label(0.1)] >= 0.76


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("houli", date(2021, 6, 1), date(2022, 11, 30)),  # after a repair in stages
        ("zhongke", date(2019, 1, 1), date(2020, 8, 31)),  # after a high first month
        ("changlin", date(2019, 1, 1), date(2020, 8, 31)),  # after two
    ],
)
def test_a_plant_that_is_sound_again_is_normal(shared_data, name, first, last):
    plants = [plant for plant in load_sites(shared_data)["taichung"] if plant.name == name]
    [months] = fleets_monthly.load(plants).values()
    found = zip(months, explain(months), strict=True)
    assert {own.status for month, own in found if first <= month.start <= last} == {"normal"}
