import re
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.core import mail
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from pvdog import actions
from pvdog.base.accounts.models import MailChoice, Member, Role
from pvdog.base.alerts import envelope
from pvdog.base.alerts.announce import digest_for
from pvdog.base.alerts.models import Message
from pvdog.care.cases.mutes import add_mute
from pvdog.care.cases.services import add_note
from pvdog.care.mail import Mail
from pvdog.care.status.models import StatusEvent
from tests.pvdog.inspections.recordings import inspect
from tests.pvdog.monthly.test_explaining import plant
from tests.pvdog.reports.reading import missing
from tests.work import sweep
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_member,
    add_operator,
    add_system,
    add_weather,
    enter,
    first_link,
    settle,
    visitor,
)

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
        settle()
    return system


def mended(world, name):
    system = roof(world, name)
    with time_machine.travel(timezone.now() - timedelta(days=6)):  # an old month is not yet news
        enter(system, FEBRUARY, LOW_KWH)
    settle()
    enter(system, MARCH, GOOD_KWH)
    settle()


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
    mended(world, "Mended")
    add_operator("Rival")
    assert sent_at(clock, (2025, 4, 14, 7, 59), "Weekly") == []
    [email] = sent_at(clock, MONDAY, "Weekly")
    assert email.subject.endswith("new alarms 2, still open 0")
    in_order = ["Losing energy (2)", "Worse:", "Bad:", "Recoveries (1)", "Mended:"]
    in_order += ["no reading (1)", "Roof:", "Lost so far"]
    assert sorted(in_order, key=email.body.index) == in_order
    assert [email.body.count(f"{name}:") for name in ("Worse", "Bad", "Mended")] == [1, 1, 1]
    assert re.search(
        r"Bad: Generation is low / 4\d% .* / New this week / Not yet assigned", email.body
    )
    assert sent_at(clock, (2025, 4, 14, 9), "Weekly") == []

    [later] = sent_at(clock, (2025, 4, 21, 8, 1), "Weekly")
    assert later.subject.endswith("new alarms 0, still open 2")
    assert "Recoveries" not in later.body


@pytest.mark.slow
def test_a_watch_is_listed_apart_from_the_alarms(world, clock):
    add_weather(world.station, date(2023, 12, 1), date(2024, 12, 31))
    plant(world.system, [1.0] * 12 + [0.85] * 3)
    [email] = sent_at(clock, MONDAY, "Weekly")
    assert "new alarms 0" in email.subject
    assert "Watch (1)\n\nRoof: Generation is lower than usual / 85% of" in email.body


def test_a_muted_alarm_is_left_out(world, clock):
    enter(world.system, MARCH, LOW_KWH)
    settle()
    add_mute(world.system, "monthly.result", date(2025, 4, 15), TYPIST)
    [email] = sent_at(clock, MONDAY, "Weekly")
    assert "new alarms 0, still open 0" in email.subject
    assert "Losing energy" not in email.body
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
        clock.move_to(datetime(2025, 4, 10, 12, tzinfo=ZoneInfo("Asia/Tokyo")))
        for name in names:
            roof(world, f"Low{name}", (MARCH, LOW_KWH))
            mended(world, f"Mended{name}")
            roof(world, f"Unread{name}")
        sent_at(clock, MONDAY, "Weekly")
        weekly = Message.unscoped.get(kind="reports.weekly")
        daily = digest_for(weekly.member, datetime(2025, 4, 10, 12, tzinfo=ZoneInfo("Asia/Tokyo")))
        with CaptureQueriesContext(connection) as queries:
            for message in (weekly, daily):
                assert envelope.write(message, Mail.composers[message.kind])
        return len(queries)

    assert queries_with("A") == queries_with("BCD")


def daily_digest(world, clock):
    [email] = sent_at(clock, (2025, 4, 11, 8, 6), "Daily")
    return email


@pytest.mark.slow
def test_the_daily_digest_has_a_line_for_each_roof_with_its_status_now(world, clock):
    Member.unscoped.update(mail=MailChoice.DIGEST)
    roof(world, "Corrected", (MARCH, LOW_KWH), (MARCH, GOOD_KWH))
    roof(world, "Low", (MARCH, LOW_KWH))
    add_mute(roof(world, "Muted", (MARCH, LOW_KWH)), "monthly.result", date(2025, 5, 1), TYPIST)
    inspect(roof(world, "Burning", (MARCH, GOOD_KWH)), "M5-2")
    email = daily_digest(world, clock)
    assert email.subject.endswith("results 3, alarms 2")
    assert re.findall(r"^(?:Corrected|Low|Muted|Burning): .*", email.body, re.MULTILINE) == [
        "Burning: Alarm: A part on the roof is a fire risk",
        "Low: Alarm: Generation is low",
        "Corrected: Our earlier warning is withdrawn: Generation is normal",
    ]


def test_a_daily_digest_from_before_statuses_still_tells_its_alarm(world, clock):
    Member.unscoped.update(mail=MailChoice.DIGEST)
    enter(world.system, MARCH, LOW_KWH)
    StatusEvent.unscoped.all().delete()
    assert "Roof: Alarm: Generation is low" in daily_digest(world, clock).body


def test_other_mails_to_an_owner_say_a_standing_problem_or_repair(world, clock):
    def note():
        settle()
        add_note(case, "We will call.", TYPIST)
        [email] = [email for email in settle() if email.to == ["owner@home.example"]]
        assert "alarm" not in email.subject.lower()
        return re.findall("Status now: (.*)", email.body)

    enter(world.system, MARCH, LOW_KWH)
    settle()
    case = world.system.cases.get()
    assert note() == ["Generation is low"]
    actions.mark_fixed(case, date(2025, 4, 2), TYPIST)
    assert note() == ["Repaired. We are checking the result"]


@pytest.mark.slow
@pytest.mark.parametrize(("kwh", "said"), [(LOW_KWH, ["Generation is low"]), (GOOD_KWH, [])])
def test_so_do_a_reminder_its_follow_up_and_the_yearly_report(world, clock, kwh, said):
    enter(world.system, FEBRUARY, kwh)
    mails = []
    for days in (1, 4, 8):
        clock.shift(timedelta(days=days))
        mails += [email for email in settle() if "your generation for" in email.subject]
    mails += sent_at(clock, (2026, 2, 1, 9, 1), "report")
    assert [re.findall("Status now: (.*)", email.body) for email in mails] == [said] * 3
