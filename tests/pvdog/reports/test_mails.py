from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.core import mail
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from pvdog.base.accounts.models import MailChoice, Role
from pvdog.base.alerts import envelope
from pvdog.base.alerts.announce import AlertUpdate
from pvdog.base.alerts.models import Message
from pvdog.care.cases.mutes import add_mute
from pvdog.care.mail import Mail
from pvdog.methods.monthly.alerting import HISTORY_QUIET_TIME
from tests.pvdog.reports.reading import missing
from tests.work import announce, sweep
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_member,
    add_operator,
    add_system,
    enter,
    first_link,
    settle,
    visitor,
)

WATCHED = {"start": "2025-03-01", "end": "2025-03-31", "status": "watch", "index": 0.88}
MONDAY = (2025, 4, 14, 8, 1)


def sent_at(clock, moment, subject):
    clock.move_to(datetime(*moment, tzinfo=ZoneInfo("Asia/Tokyo")))
    mail.outbox.clear()
    sweep("reports")
    sweep("outbox")
    return [email for email in mail.outbox if subject in email.subject]


def roof(world, name, *readings, **fields):
    system = add_system(world.operator, name, f"{name.lower()}@home.example", **fields)
    for period, kwh in readings:
        enter(system, period, kwh)
        with time_machine.travel(timezone.now() + HISTORY_QUIET_TIME):
            settle()
    return system


@pytest.mark.slow
def test_the_yearly_report_goes_once_as_a_link_and_only_where_there_are_readings(world, clock):
    roof(world, "Read", (MARCH, GOOD_KWH))
    roof(world, "Paused", (MARCH, GOOD_KWH), is_active=False)
    quiet = roof(world, "Quiet", (MARCH, GOOD_KWH)).owner
    quiet.wants_mail = False
    quiet.save()
    assert sent_at(clock, (2026, 1, 31, 12), "report") == []
    [email] = sent_at(clock, (2026, 2, 1, 9, 1), "report")
    assert (email.to, email.attachments) == (["read@home.example"], [])
    assert not missing(visitor().get(first_link(email)).content, "for 2025", "March 2025 400 kWh")
    assert sent_at(clock, (2026, 2, 2, 12), "report") == []
    assert sent_at(clock, (2027, 2, 2, 12), "report") == []


def test_a_fleet_larger_than_one_sweep_is_finished_by_the_next(world, clock, monkeypatch):
    monkeypatch.setattr("pvdog.care.reports.schedule._YEARLY_A_SWEEP", 1)
    for name in "AB":
        roof(world, name, (MARCH, GOOD_KWH))
    assert [len(sent_at(clock, (2026, 2, 1, hour), "report")) for hour in (9, 10, 11)] == [1, 1, 0]


@pytest.mark.slow
def test_the_digest_lists_the_week_worst_first(world, clock):
    roof(world, "Bad", (MARCH, LOW_KWH))
    roof(world, "Worse", (MARCH, LOW_KWH / 2))
    roof(world, "Mended", (FEBRUARY, LOW_KWH), (MARCH, GOOD_KWH))
    add_operator("Rival")
    assert sent_at(clock, (2025, 4, 14, 7, 59), "Weekly") == []
    [email] = sent_at(clock, MONDAY, "Weekly")
    assert email.subject.endswith("new alarms 2, still open 0")
    in_order = ["New alarms (2)", "Worse:", "Bad:", "Recoveries (1)", "Mended:"]
    in_order += ["no reading (1)", "Roof:", "Open cases", "Lost so far"]
    assert sorted(in_order, key=email.body.index) == in_order
    assert sent_at(clock, (2025, 4, 14, 9), "Weekly") == []

    [later] = sent_at(clock, (2025, 4, 21, 8, 1), "Weekly")
    assert later.subject.endswith("new alarms 0, still open 2")
    assert "Recoveries" not in later.body


def test_a_watch_is_listed_apart_from_the_alarms(world, clock):
    announce("monthly.watch", AlertUpdate(world.system, True, WATCHED))
    [email] = sent_at(clock, MONDAY, "Weekly")
    assert "new alarms 0" in email.subject
    assert "Watch (1)\n\nRoof: Generation is lower than usual / Index 88%" in email.body


def test_a_muted_alarm_is_left_out(world, clock):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    add_mute(world.system, "monthly.result", date(2025, 4, 15), TYPIST)
    assert "new alarms 0, still open 0" in sent_at(clock, MONDAY, "Weekly")[0].subject
    assert "still open 1" in sent_at(clock, (2025, 4, 21, 9), "Weekly")[0].subject


def test_a_quiet_week_sends_nothing(world, clock):
    enter(world.system, MARCH, GOOD_KWH)
    settle()
    assert sent_at(clock, MONDAY, "Weekly") == []


def test_it_goes_to_members_who_get_any_mail_until_they_unsubscribe(world, clock):
    add_member(world.operator, Role.STAFF, MailChoice.NONE)
    viewer = add_member(world.operator, Role.VIEWER, MailChoice.ALARMS)
    emails = {email.to[0]: email for email in sent_at(clock, MONDAY, "Weekly")}
    assert set(emails) == {world.admin.user.email, viewer.user.email}
    link = emails[viewer.user.email].extra_headers["List-Unsubscribe"].strip("<>")
    visitor().post(link.removeprefix("http://127.0.0.1:8000"), {"List-Unsubscribe": "One-Click"})
    assert [e.to for e in sent_at(clock, (2025, 4, 21, 9), "Weekly")] == [[world.admin.user.email]]


@pytest.mark.slow
def test_the_digests_queries_do_not_grow_with_the_fleet(world, clock):
    def queries_with(names):
        for name in names:
            roof(world, f"Low{name}", (MARCH, LOW_KWH))
            roof(world, f"Mended{name}", (FEBRUARY, LOW_KWH), (MARCH, GOOD_KWH))
            roof(world, f"Unread{name}")
        sent_at(clock, MONDAY, "Weekly")
        message = Message.unscoped.get(kind="reports.weekly")
        with CaptureQueriesContext(connection) as queries:
            assert envelope.write(message, Mail.composers[message.kind])
        return len(queries)

    assert queries_with("A") == queries_with("BCD")
