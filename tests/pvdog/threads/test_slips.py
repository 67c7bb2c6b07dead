"""What a mistyped number does to its own roof's status, and to its neighbours'."""

from datetime import date, timedelta

import pytest

from pvdog.methods.monthly.models import Neighbourhood
from tests.pvdog.monthly.test_explaining import plant
from tests.pvdog.threads.steps import LOW, STOPPED, WITHDRAWN, status, told, type_share
from tests.world import MARCH, add_system, add_weather

CHECK, WATCH = "Please check the number that was entered", "Watch: Generation is lower than usual"


@pytest.mark.parametrize(("share", "subject"), [(0.095, STOPPED), (0.11, LOW)])
def test_a_low_number_that_stands_for_a_week_is_an_alarm(world, clock, share, subject):
    verdict = plant(world.system, [1, 1, share])
    assert told() == [CHECK]
    clock.shift(timedelta(days=6, hours=23))
    assert (told(), status(world.system).topic) == ([], "slip")
    clock.shift(timedelta(hours=2))
    assert told() == [subject]
    lost_kwh = (1 - share) * verdict.expected_kwh
    assert status(world.system).lost_kwh == pytest.approx(lost_kwh, rel=0.05)
    assert "entry_error" not in world.system.verdicts.get(pk=verdict.pk).causes
    type_share(world.system, MARCH, 1)
    assert told() == [WITHDRAWN]


@pytest.mark.parametrize(("corrected", "code"), [(1, "normal"), (10, "check_data")])
def test_a_corrected_number_or_one_too_high_is_never_an_alarm(world, clock, corrected, code):
    plant(world.system, [1, 1, 0.1])
    type_share(world.system, MARCH, corrected)
    clock.shift(timedelta(days=8))
    assert not any("Alarm" in subject for subject in told())
    assert status(world.system).code.slug == code


@pytest.mark.slow
def test_neighbours_withdraw_a_watch_only_when_its_month_is_clearly_usual(world):
    add_weather(world.station, date(2023, 12, 1), date(2024, 12, 31))
    others = [add_system(world.operator, email="") for _ in range(5)]
    for system in others:
        plant(system, [1.0] * 8)
    plant(world.system, [1.0] * 14 + [0.9])
    assert told() == [WATCH]

    def others_type(*shares):
        for system, share in zip(others, shares, strict=False):
            type_share(system, MARCH, share)
        return told()

    assert others_type(0, 0.1, 1.6) == []
    assert not Neighbourhood.unscoped.exclude(residual=None).exclude(residual=0).exists()
    assert others_type(*[0.93] * 5) == []  # which leaves it only just inside its band
    assert world.system.verdicts.get(end=MARCH.end).status == "watch"
    assert others_type(0.89, 0.89, 0.89) == [WITHDRAWN]
    assert others_type(0.1, 0.1) == []  # too few are left
