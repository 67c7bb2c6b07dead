"""Whatever happens to a roof, the last mail that its owner got agrees with its status.

For a longer run, set PVDOG_TEST_RUNS to the number of sequences.
"""

import os
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

import pytest
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from pvdog import actions
from pvdog.base.accounts.models import MailChoice, Member
from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.calendar import DAY
from pvdog.care.cases.mutes import add_mute
from pvdog.care.status.models import StatusCode
from pvdog.methods.monthly.periods import periods_ended_by
from pvdog.methods.monthly.readings import live_readings
from pvdog.ops.demo.output import loss
from tests.pvdog.daily.nights import START, YESTERDAY, send
from tests.pvdog.threads import steps
from tests.world import TYPIST, add_weather, settle

SHARES = st.sampled_from([0.55, 1, 0, 0.78, 1.02, 0.83, 0.25, 10, 0.1])  # the last two are slips
LOSSES = st.sampled_from([1, 0, 0.4, 0, None])  # of posted output; None is silence
# How a mail starts that continues a problem.
CONTINUING = ("more serious than", "no longer holds", "problem remains", "repair has been recorded")


class Roof(RuleBasedStateMachine):
    """Each run starts from the same stored roof, and is rolled back."""

    def __init__(self, world, clock, smtp, is_measured):
        super().__init__()
        self.world, self.system, self.clock, self.smtp = world, world.system, clock, smtp
        self.is_measured, self.began, self.last_day = is_measured, timezone.now(), YESTERDAY
        self.inbox, smtp.failures = [], 0
        self.block = transaction.atomic()
        self.block.__enter__()

    def teardown(self):
        try:
            if not transaction.get_rollback():
                self.mend_the_mail_server()
                self.check_last_mail()
        finally:
            transaction.set_rollback(True)
            self.block.__exit__(None, None, None)
            self.clock.move_to(self.began)
            cache.clear()

    @initialize(share=SHARES)
    def begin(self, share):
        self.type_a_reading(0, share)

    @rule(months_ago=st.sampled_from([0, 0, 0, 1, 2]), share=SHARES)
    def type_a_reading(self, months_ago, share):
        periods = list(periods_ended_by(self.last_day, None, date(2025, 1, 1)))
        steps.type_share(self.system, periods[months_ago], share)

    @rule()
    def withdraw_a_reading(self):
        typed = [r for r in live_readings(self.system).order_by("-end") if not r.is_measured]
        if typed:
            actions.withdraw_reading(typed[0], TYPIST)

    @rule(days=st.sampled_from([4, 1, 12, 24]), lost=LOSSES, share=st.none() | SHARES)
    def let_days_pass(self, days, lost, share):
        self.clock.shift(timedelta(days=days))
        first, self.last_day = self.last_day + DAY, timezone.localdate() - DAY
        add_weather(self.world.station, first, self.last_day)
        if self.is_measured and lost is not None:
            send(self.system, first, self.last_day, loss(lost, first))
        elif share is not None and first.month != timezone.localdate().month:
            self.type_a_reading(0, share)

    @rule(days_ago=st.sampled_from([0, 3, 15, 45]), through_the_case=st.booleans())
    def repair(self, days_ago, through_the_case):
        day = timezone.localdate() - timedelta(days=days_ago)
        if through_the_case and (case := self.system.cases.filter(closed_at=None).first()):
            actions.mark_fixed(case, day, TYPIST)
        else:
            actions.record_repair(self.system, day, TYPIST)

    @rule()
    def withdraw_a_repair(self):
        if repair := self.system.repairs.order_by("day").last():
            actions.withdraw_repair(repair)

    @rule(subject=st.sampled_from([None, "monthly.result", "daily.stopped", "sudden_loss"]))
    def mute_or_lift(self, subject):
        if subject:
            add_mute(self.system, subject, timezone.localdate() + timedelta(days=10), TYPIST)
        for mute in () if subject else self.system.mutes.all():
            actions.lift_mute(mute)

    @rule(step=st.sampled_from([actions.dismiss_case, actions.reopen_case, actions.mark_visited]))
    def work_on_the_case(self, step):
        if case := self.system.cases.first():
            with suppress(ValidationError):  # it is closed
                step(case, TYPIST)

    @rule()
    def find_or_clear_a_fire_risk(self):
        steps.find_fire_risk(self.system, steps.status(self.system).code != StatusCode.SAFETY)

    @rule(error=st.sampled_from([steps.TRY_LATER, TimeoutError()]), times=st.sampled_from([1, 4]))
    def break_the_mail_server(self, error, times):
        self.smtp.error, self.smtp.failures = error, times

    @rule()
    def mend_the_mail_server(self):
        self.smtp.failures = 0
        self.clock.shift(timedelta(minutes=61))
        self.inbox += steps.status_mails()

    @invariant()
    def the_owner_is_told_the_truth(self):
        self.inbox += steps.status_mails()
        queued_at = [steps.message_of(email).created_at for email in self.inbox]
        assert queued_at == sorted(queued_at)
        for earlier, later in pairwise(self.inbox):
            if "Alarm" in earlier.subject and "Alarm" in later.subject:
                assert any(words in later.body for words in CONTINUING), self.story()
        if not Message.unscoped.filter(kind="status", state=MessageState.PENDING).exists():
            self.check_last_mail()

    def check_last_mail(self):
        status, subject = steps.status(self.system), self.inbox[-1].subject if self.inbox else ""
        counting = [f for f in status.findings if f["status"] == status.code.slug]
        kinds = [finding["kind"] for finding in counting if not finding["set_aside"]]
        is_held = kinds and not self.system.alerts.filter(kind__in=kinds, closed_at=None).exists()
        is_muted = self.system.mutes.filter(ends_at__gt=timezone.now()).exists()
        if "Alarm" in subject or not (is_held or is_muted):
            assert ("Alarm" in subject) == status.code.is_alarm, self.story()
        if ("Alarm" in subject or "Watch" in subject) and not (is_held or is_muted):
            case = self.system.cases.first()
            is_dismissed = case.entries.filter(event="dismissed").exists()
            assert case.closed_at is None or is_dismissed, self.story()
        if status.code == StatusCode.SAFETY:
            assert steps.FIRE_RISK in subject, self.story()

    def story(self):
        status = steps.status(self.system)
        cases = [[entry.event for entry in case.entries.all()] for case in self.system.cases.all()]
        return f"{[email.subject for email in self.inbox]} {status.topic} {status.findings} {cases}"


@pytest.mark.slow
@pytest.mark.parametrize("is_measured", [False, True])
def test_the_last_mail_never_contradicts_the_status(world, clock, monkeypatch, is_measured):
    Member.unscoped.update(mail=MailChoice.NONE)
    add_weather(world.station, date(2025, 4, 1), YESTERDAY)
    if is_measured:
        send(world.system, START, YESTERDAY)
    settle()
    smtp = steps.FlakyMail(monkeypatch)
    run_state_machine_as_test(
        lambda: Roof(world, clock, smtp, is_measured),
        settings=settings(
            max_examples=int(os.environ.get("PVDOG_TEST_RUNS", 4)),
            stateful_step_count=20,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
