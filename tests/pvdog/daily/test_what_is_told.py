"""What an owner is told about a roof that sends output. Weather and output are simulated."""

from datetime import date

import pytest
from django.utils import timezone

from pvdog import actions
from pvdog.base.calendar import month_bounds
from pvdog.base.fleet.models import System
from pvdog.care.status.models import RoofStatus
from pvdog.methods.monthly.periods import Period
from pvdog.ops.demo.output import loss, simulate_output
from tests.pvdog.daily.nights import (
    DAY,
    DROPPED,
    OVER,
    OWNER,
    START,
    STOPPED,
    YESTERDAY,
    next_day,
    night,
    send,
    send_totals,
)
from tests.world import TYPIST, add_weather, enter, subjects

pytestmark = pytest.mark.slow

MONTHS = [month_bounds(date(2025, month, 1)) for month in (1, 2, 3)]
PIECES = [*MONTHS, (date(2025, 4, 1), YESTERDAY)]


def status(system):
    return RoofStatus.unscoped.get(system=system)


def post(system, pieces, *faults, send=send):
    """Post each piece, do the work, and return the owner's mail after each."""
    told = []
    for piece in pieces:
        send(system, *piece, *faults)
        told.append(subjects(night(), OWNER))
    return told


def test_one_loss_is_one_mail_and_one_size(world, roof, clock):
    halved = loss(0.5, date(2025, 3, 8))
    send(roof, START, YESTERDAY, halved)
    [email] = [email for email in night() if email.to == [OWNER]]
    stored = status(roof)
    assert {finding["kind"] for finding in stored.findings} >= {"daily.loss", "monthly.result"}
    assert email.subject.endswith(DROPPED)
    assert stored.share / stored.usual_share == pytest.approx(0.5, abs=0.03)
    assert email.body.count("of what the weather allowed") == 1
    assert next_day(world, clock, halved, days=25) == []  # nor does April's total


def test_shade_that_the_monthly_check_knows_explains_a_low_index(world, roof):
    add_weather(world.station, date(2023, 1, 1), date(2024, 12, 31))
    by_month = [0.68, 0.7, 0.72, 0.85, 1, 1, 1, 1, 1, 0.9, 0.75, 0.68]
    for year in (2023, 2024):
        for month, share in enumerate(by_month, 1):
            first, last = month_bounds(date(year, month, 1))
            kwh = simulate_output(roof, first, last).values.sum() / 4
            enter(roof, Period(first, last), share * kwh)
    night()
    send(roof, date(2025, 1, 1), YESTERDAY, loss(0.3, date(2025, 1, 1)))
    assert [email.subject for email in night()] == []
    assert roof.alerts.filter(kind="daily.low", closed_at=None).exists()
    assert (status(roof).code.slug, status(roof).topic) == ("normal", "shade")
    assert not roof.cases.exists()


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 0, 2, 1)])
def test_a_healthy_history_in_monthly_pieces_raises_nothing(world, roof, clock, order):
    System.unscoped.update(created_at=timezone.now())
    for n in order:
        if n != order[0]:
            assert subjects(next_day(world, clock, silent=True, days=3), OWNER) == []
        first, last = PIECES[n]
        assert post(roof, [(first, timezone.localdate() - DAY if n == 3 else last)]) == [[]]
    assert not (roof.alerts.exists() or roof.cases.exists())
    assert status(roof).code.slug == "normal"


def test_a_live_roof_that_goes_silent_is_told_once_and_it_is_no_alarm(world, roof, clock):
    post(roof, [(START, YESTERDAY)])
    told = [subjects(next_day(world, clock, silent=True), OWNER) for _ in range(8)]
    assert [subject for day in told[:5] for subject in day] == ["No data is arriving"]
    assert not any(told[5:])
    assert status(roof).code.slug == "check_data"


def test_a_stop_that_ended_is_not_raised_again_by_its_months_total(world, roof, clock):
    stop = loss(1, date(2025, 4, 3), date(2025, 4, 16))
    assert post(roof, [(START, YESTERDAY)], stop) == [[STOPPED]]
    told = [subjects(next_day(world, clock, stop, days=days), OWNER) for days in (7, 5, 10, 5)]
    assert told == [[], [OVER], [], []]
    assert roof.verdicts.get(start=date(2025, 4, 1)).status == "low"
    assert status(roof).code.slug == "normal"


@pytest.mark.parametrize("pieces", [[(MONTHS[0][0], YESTERDAY)], PIECES], ids=["whole", "pieces"])
@pytest.mark.parametrize(("share", "subject"), [(0.5, DROPPED), (1, STOPPED)])
def test_a_present_fault_is_mailed_once_when_its_history_is_in(roof, pieces, share, subject):
    *earlier, last = post(roof, pieces, loss(share, date(2025, 3, 12)))
    assert (any(earlier), last) == (False, [subject])


def test_a_fault_that_ends_in_the_last_piece_is_never_mailed(roof):
    assert not any(post(roof, PIECES, loss(1, date(2025, 3, 15), date(2025, 4, 2))))
    assert not roof.cases.exists()


@pytest.mark.parametrize(
    ("faults", "code", "subject"), [(0, "normal", OVER), (1, "stopped", STOPPED)]
)
def test_a_repaired_stop_is_checked_by_the_days_after(world, roof, clock, faults, code, subject):
    stop = loss(1, date(2025, 4, 3))
    post(roof, [(START, YESTERDAY)], stop)
    actions.record_repair(roof, YESTERDAY + DAY, TYPIST)
    assert subjects(night(), OWNER) == ["Repaired. We are checking the result"]
    assert status(roof).code.slug == "repaired"
    mails = [m for _ in range(6) for m in next_day(world, clock, *[stop] * faults, days=2)]
    assert (subjects(mails, OWNER), status(roof).code.slug) == ([subject], code)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "told", "code"),
    [(0, [], "normal"), (0.5, [DROPPED], "loss"), (1, [STOPPED], "stopped")],
)
def test_daily_totals_posted_in_pieces_are_told_of_once(roof, share, told, code):
    *earlier, last = post(roof, PIECES, loss(share, date(2025, 3, 1)), send=send_totals)
    assert (any(earlier), last, status(roof).code.slug) == (False, told, code)


@pytest.mark.parametrize("factor", [0.1, 0.6, 1000])
def test_an_odd_month_of_measured_data_is_never_a_typing_slip(roof, factor):
    send_totals(roof, MONTHS[0][0], YESTERDAY, loss(1 - factor, *MONTHS[2]))
    night()
    assert not any("entry_error" in verdict.causes for verdict in roof.verdicts.all())
    assert status(roof).topic != "slip"


@pytest.mark.parametrize(
    ("day", "code", "is_recorded_first"),
    [(4, "stopped", False), (4, "stopped", True), (8, "stopped", False), (9, "repaired", False)],
)
def test_two_dead_days_from_a_repair_on_are_a_stop(roof, day, code, is_recorded_first):
    if is_recorded_first:
        actions.record_repair(roof, date(2025, 4, day), TYPIST)
    assert post(roof, [(START, YESTERDAY)], loss(1, date(2025, 4, 1))) == [[STOPPED]]
    actions.record_repair(roof, date(2025, 4, day), TYPIST)
    night()
    assert status(roof).code.slug == code
    has_failed = roof.cases.get().failed_repair_on is not None
    assert has_failed == (code == "stopped" and not is_recorded_first)


@pytest.mark.parametrize(("share", "left"), [(0.5, 0.5), (0.5, 0.35), (0.12, 0.12)])
def test_a_failed_repair_keeps_the_loss_of_the_days_after_it(roof, share, left):
    began, repaired = date(2025, 3, 8), date(2025, 3, 24)
    faults = loss(share, began, repaired - DAY), loss(left, repaired)
    post(roof, [(START, YESTERDAY)], *faults)
    actions.record_repair(roof, repaired, TYPIST)
    night()
    sound, faulty = (simulate_output(roof, began, YESTERDAY, *own) for own in ((), faults))
    planted_kwh = (sound.values.sum() - faulty.values.sum()) / 4
    assert roof.cases.get().failed_repair_on == repaired
    assert status(roof).lost_kwh == pytest.approx(planted_kwh, rel=0.12)


def test_reopening_brings_back_a_loss_that_the_new_baseline_hides(roof):
    post(roof, [(START, YESTERDAY)], loss(0.12, date(2025, 3, 8)))
    actions.record_repair(roof, YESTERDAY, TYPIST)
    night()
    actions.reopen_case(roof.cases.get(), TYPIST)
    assert status(roof).code.slug == "loss"
