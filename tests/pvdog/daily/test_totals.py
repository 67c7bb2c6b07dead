"""A roof that gives one value a day, in the service. The output is simulated."""

from datetime import date

import numpy as np
import pytest

from diagnostics.samples import Kind, Samples
from pvdog.base.calendar import midnight_s
from pvdog.intake.output.store import add_samples
from pvdog.methods.daily import report
from pvdog.methods.daily.models import Checkpoint, Diagnosis
from pvdog.ops.demo.output import loss
from pvdog.web.daily import pictures
from tests.pvdog.daily.nights import DAY, OWNER, STOPPED, YESTERDAY, night, results, send_totals
from tests.world import owner_url, subjects, visitor

pytestmark = pytest.mark.slow
FIRST = date(2025, 3, 10)


def test_a_stop_is_mailed_and_shown_without_an_index(roof):
    send_totals(roof, FIRST, YESTERDAY, loss(1, date(2025, 4, 6)))
    assert subjects(night(), OWNER) == [STOPPED]
    assert {opi for _day, opi, *_ in results(roof)} == {None}
    url, client = owner_url(roof), visitor()
    page = client.get(url + "daily/").text
    assert "Daily totals show a stop" in page and "No shade stands out" not in page
    for name in pictures.BY_NAME:
        assert b"<svg" in client.get(f"{url}daily/{name}.svg").content
    assert report.section(roof, FIRST, YESTERDAY)


def test_a_counter_read_each_morning_completes_the_day_before(roof, clock):
    def read(days):
        at_s = np.array([midnight_s(YESTERDAY + n * DAY) + 6 * 3600 for n in days])
        kwh = 5000 + 12.0 * np.array(days)
        add_samples({roof.pk: [Samples(Kind.COUNTER, at_s, at_s, kwh, at_s < 0)]})
        night()
        return [actual_kwh for *_, actual_kwh in results(roof)]

    assert read(range(-3, 1)) == pytest.approx([12, 12, 12, None])
    clock.shift(DAY)
    assert read([1])[:4] == pytest.approx([12, 12, 12, 12])


def test_totals_from_before_an_upgrade_are_replayed_and_a_past_stop_is_not_mailed(roof):
    send_totals(roof, FIRST, YESTERDAY - DAY, loss(1, date(2025, 3, 20), date(2025, 3, 22)))
    night()
    roof.days.all().delete()
    roof.episodes.all().delete()
    Checkpoint.unscoped.all().delete()
    Diagnosis.unscoped.update(first_day=None, last_day=None, model_version="", due_at=None)
    send_totals(roof, YESTERDAY, YESTERDAY)
    assert night() == []
    assert results(roof)[0][0] == FIRST
    assert [episode.kind for episode in roof.episodes.all()] == ["stopped"]
