"""What a drill does through the product's own code. Each runs as a process of the installation."""

import pickle
import sys
from collections import Counter
from datetime import timedelta
from math import ceil
from pathlib import Path
from unittest import mock

from django.core.management import call_command
from django.db import transaction
from django.db.models import F

from benchmarks import _big_fleet
from benchmarks.drills.plan import PLAN_FILE, STATIONS_TO_CLOSE, Plan
from pvdog.actions import save_weather
from pvdog.base.accounts.keys import create_key
from pvdog.base.accounts.models import MailChoice, Member, Operator, Owner, Role, User
from pvdog.base.fleet.models import System
from pvdog.base.stations.models import Station
from pvdog.care.status.models import Thread
from pvdog.celery import app
from pvdog.methods.monthly.models import Reading
from pvdog.ops.tasks import SWEEPS

_WEATHER_FILE = Path("weather.pickle")
_EARLY_STATIONS = 2  # their weather is in, and their owners' readings come by the API
_MOST_POSTS = 96
_SILENT_EVERY = 10  # one owner in so many never answers


def seed() -> None:
    """The arguments are the numbers of systems, and of months of readings."""
    systems, months = map(int, sys.argv[1:])
    call_command("migrate", verbosity=0)
    stations = STATIONS_TO_CLOSE + _EARLY_STATIONS
    _big_fleet.SYSTEMS_PER_STATION = min(_big_fleet.SYSTEMS_PER_STATION, ceil(systems / stations))
    fleet = _big_fleet.seed(systems, is_due=True, months=months)
    System.unscoped.update(created_at=F("created_at") - timedelta(days=30))  # owners are reminded
    knowing = Thread.unscoped.exclude(told_code=None).values_list("system__owner__email", flat=True)
    already_told = Counter(knowing)
    _WEATHER_FILE.write_bytes(pickle.dumps({str(s.pk): own for s, own in fleet.weather.items()}))

    newest = Reading.unscoped.filter(start=fleet.month.start).select_related("system__owner")
    readings = list(newest.order_by("system__reference"))
    sizes = Counter(reading.system.station_id for reading in readings)
    early = [pk for pk, _size in sizes.most_common(_EARLY_STATIONS)]
    silent = set(readings[::_SILENT_EVERY])
    posted = [r for r in readings if r.system.station_id in early and r not in silent][:_MOST_POSTS]
    newest.filter(pk__in=[reading.pk for reading in (*silent, *posted)]).delete()
    _close_quietly([str(pk) for pk in early])

    # A result; or a reminder, and then a result or the follow-up. A known problem's is silent.
    least_mails = Counter(Owner.unscoped.values_list("email", flat=True))
    least_mails.update(reading.system.owner.email for reading in (*silent, *posted))
    least_mails -= already_told
    keys = {}
    for operator in fleet.operators:
        least_mails += _add_members(operator)
        keys[operator.pk] = create_key(operator, "Drill", can_write=True)[1]
    plan = Plan(
        stations=[str(pk) for pk in sizes if pk not in early],
        posts=[(keys[r.operator_id], str(r.system_id), r.start, r.kwh) for r in posted],
        least_mails=least_mails,
    )
    Path(PLAN_FILE).write_bytes(pickle.dumps(plan))


def deliver_weather() -> None:
    """As a fetch stores it. The arguments are stations' ids."""
    _deliver(sys.argv[1:])


@transaction.atomic  # or the next station could wait for a worker that the drill is holding
def _deliver(station_ids: list[str]) -> None:
    weather = pickle.loads(_WEATHER_FILE.read_bytes())
    for station in Station.unscoped.filter(pk__in=station_ids):
        save_weather(station, weather[str(station.pk)], None)


def _close_quietly(station_ids: list[str]) -> None:
    """The mail stays in the outbox."""
    app.conf.task_always_eager = True
    with mock.patch("django.db.transaction.on_commit"):
        _deliver(station_ids)
        for name in ("verdicts", "neighbours", "verdicts"):
            SWEEPS[name]()


def _add_members(operator: Operator) -> Counter[str]:
    """The digests due to each: the weekly one, and for one of them a daily one."""
    admin = Member.objects.of(operator).get()
    # Which results a member gets singly, before the day's limit, depends on their order.
    admin.mail = MailChoice.ALARMS
    admin.save()
    user = User.objects.create(email=f"digest.{admin.user.email}", name="模擬の担当者")
    Member.unscoped.create(operator=operator, user=user, role=Role.STAFF, mail=MailChoice.DIGEST)
    return Counter({admin.user.email: 1, user.email: 2})
