"""One roof's record going through the service, under a moved clock. Django must be set up."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import time_machine
from django.core import mail
from django.db import transaction
from django.test import override_settings
from django.utils import timezone

from benchmarks._records import Record
from pvdog import actions
from pvdog.base import work
from pvdog.base.accounts.models import Operator
from pvdog.base.alerts import sender
from pvdog.base.alerts.models import Alert, Message, MessageState
from pvdog.base.calendar import DAY, each_day, moment_on, month_bounds
from pvdog.base.fleet.models import Array, System
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.base.stations.models import Station
from pvdog.care.cases.models import Case
from pvdog.care.mail import Mail
from pvdog.care.status.models import Event, RoofStatus
from pvdog.intake.output.store import add_samples
from pvdog.ops.schedule import WORK
from pvdog.pipeline import follow

_OWNER = "owner@home.example"
_MORNING = time(5)  # yesterday's output and weather are both in
_LIVE_DAYS = 7  # after a backfill
_IN_MEMORY = {
    "EMAIL_BACKEND": "django.core.mail.backends.locmem.EmailBackend",
    "CACHES": {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}},
}


class Letter(NamedTuple):
    day: date
    event: str  # empty for a mail that is not about the status
    subject: str


class Outcome(NamedTuple):
    letters: list[Letter]
    cases: int
    silences: int  # alerts that no data is arriving
    status: str

    @property
    def news(self) -> list[Letter]:
        """All but the monthly results."""
        return [letter for letter in self.letters if letter.event != Event.RESULT]


def day_by_day(record: Record) -> Outcome:
    """Each morning brings yesterday's weather and output."""
    with _registered(record, record.first_day) as replay:
        replay.live(record.first_day)
        return replay.outcome()


def months_of(record: Record, pause: timedelta) -> list[tuple[date, date]]:
    """The history in monthly pieces. It ends early enough to post them all, then a live week."""
    count = len({month_bounds(day) for day in each_day(record.first_day, record.last_day)})
    last = record.last_day - (count * pause).days * DAY - _LIVE_DAYS * DAY
    months = sorted({month_bounds(day) for day in each_day(record.first_day, last)})
    return [(start, min(end, last)) for start, end in months]


def backfill(record: Record, pieces: Sequence[tuple[date, date]], pause: timedelta) -> Outcome:
    """The pieces come one by one. Then the monitor catches up with the present, and stays live."""
    registered_on = max(last for _first, last in pieces) + DAY
    with _registered(record, registered_on) as replay:
        for first, last in pieces:
            replay.post(first, last)
            replay.wait_until(timezone.now() + pause)
        replay.post(registered_on, timezone.localdate() - DAY)
        replay.live(timezone.localdate())
        return replay.outcome()


@contextmanager
def _registered(record: Record, day: date) -> Iterator["_Replay"]:
    """Nothing is kept. Since nothing commits, no worker is woken: `_Replay` does the work."""
    with (
        time_machine.travel(moment_on(day, _MORNING)) as clock,
        override_settings(**_IN_MEMORY),
        transaction.atomic(),
    ):
        yield _Replay(record, clock)
        transaction.set_rollback(True)


class _Replay:
    def __init__(self, record: Record, clock: time_machine.Traveller) -> None:
        self.record, self.clock = record, clock
        self.letters: dict[object, Letter] = {}  # by message
        latitude, longitude = record.station_position
        self.station = Station.unscoped.create(name="Site", latitude=latitude, longitude=longitude)
        self._add_weather(month_bounds(record.first_day - DAY)[0], timezone.localdate() - DAY)
        operator = Operator.objects.create(name="Installer", contact_email="a@operator.example")
        latitude, longitude = record.position
        self.system = actions.save_system(
            System(operator=operator, name="Roof", latitude=latitude, longitude=longitude),
            OwnerDetails("Owner", _OWNER, "en"),
            EquipmentDetails([Array(**record.array)]),
        )
        self._work()

    def post(self, first: date, last: date) -> None:
        add_samples({self.system.pk: [self.record.samples(first, last)]})
        self._work()

    def live(self, first: date) -> None:
        for day in each_day(first, self.record.last_day):
            self._dawn(day + DAY)
            self.post(day, day)

    def wait_until(self, moment: datetime) -> None:
        for day in each_day(timezone.localdate() + DAY, timezone.localdate(moment)):
            self._dawn(day)
            self._work()
        self.clock.move_to(timezone.localtime(moment))
        self._work()

    def outcome(self) -> Outcome:
        silences = Alert.unscoped.filter(system=self.system, kind="daily.no_data").count()
        cases = Case.unscoped.filter(system=self.system).count()
        status = RoofStatus.unscoped.get(system=self.system)
        return Outcome(list(self.letters.values()), cases, silences, status.code.slug)

    def _dawn(self, day: date) -> None:
        self.clock.move_to(moment_on(day, _MORNING))
        self._add_weather(day - DAY, day - DAY)

    def _add_weather(self, first: date, last: date) -> None:
        if (observations := self.record.observations(first, last)).rows:
            actions.save_weather(self.station, observations, None)

    def _work(self) -> None:
        """Take turns until nothing is due, sending the mail after each, as workers would."""
        while due := [(own, work.groups_to_queue(own)) for own in WORK.values() if _is_due(own)]:
            for own, groups in due:
                for group in groups or [self.station.pk]:  # or its turn is already queued
                    work.take_turn(own, group, follow)
                self._send()

    def _send(self) -> None:
        mail.outbox = []
        while sender.has_due(Mail) and sender.send_due(Mail):
            pass
        if emails := [email for email in mail.outbox if email.to == [_OWNER]]:
            sent = Message.unscoped.filter(owner=self.system.owner, state=MessageState.SENT)
            new = sent.exclude(pk__in=list(self.letters)).order_by("finished_at")
            for message, email in zip(new, emails, strict=True):
                subject = str(email.subject).removeprefix("[PV-DOG] ")
                event = message.details.get("event", "")
                self.letters[message.pk] = Letter(timezone.localdate(), event, subject)


def _is_due(own: work.Work) -> bool:
    return own.due().exists()
