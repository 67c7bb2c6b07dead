from datetime import date

import pytest

from pvdog.care.status.models import RoofStatus, Thread
from pvdog.care.status.work import update_upgraded
from pvdog.methods.monthly.models import MonthlySummary
from pvdog.pipeline import follow
from tests.world import FEBRUARY, JANUARY, LOW_KWH, MARCH, enter, settle


@pytest.mark.both_databases
def test_an_upgraded_problem_counts_from_its_first_period_and_is_not_mailed_again(world):
    for period in (JANUARY, FEBRUARY, MARCH):
        enter(world.system, period, LOW_KWH)
    settle()
    # What the migrations leave.
    Thread.unscoped.all().delete()
    MonthlySummary.unscoped.update(problem_since=None)
    RoofStatus.unscoped.update(status_code=70, since=date(2025, 4, 10), lost_kwh=0)

    update_upgraded(follow)
    status = RoofStatus.unscoped.get()
    assert (status.code.slug, status.since) == ("loss", JANUARY.start)
    assert status.lost_kwh == pytest.approx(sum(v.lost_kwh for v in world.system.verdicts.all()))
    assert settle() == []
