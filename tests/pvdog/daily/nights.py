"""Sending simulated fine data. The clock stands at noon on 10 April 2025."""

import re
from dataclasses import replace
from datetime import date, timedelta

from django.utils import timezone

from pvdog.intake.output.store import add_samples
from pvdog.ops.demo.output import simulate_output
from tests.world import add_weather, settle

START, YESTERDAY = date(2025, 2, 1), date(2025, 4, 9)
DAY = timedelta(days=1)
OWNER = "owner@home.example"
STOPPED, DROPPED = "Alarm: Generation has stopped", "Alarm: Generation has dropped"
LOW, OVER = "Alarm: Generation is low", "The problem is over: Generation is normal"
_RESULT = re.compile(r"\[PV-DOG\] (\w+: )?(Generation is normal|No fault)")


def send(system, first=START, last=YESTERDAY, *faults, upload_id=None):
    add_samples({system.pk: [simulate_output(system, first, last, *faults)]}, upload_id=upload_id)


def send_totals(system, first=START, last=YESTERDAY, *faults):
    """One value for each day."""
    fine = simulate_output(system, first, last, *faults)
    by_day = replace(
        fine,
        start_s=fine.start_s[::96],
        end_s=fine.end_s[95::96],
        values=fine.values.reshape(-1, 96).mean(axis=1),
        curtailed=fine.curtailed[::96],
    )
    add_samples({system.pk: [by_day]})


def night():
    """Do what beat would, and return the mail, but for a sound month's result."""
    return [email for email in settle() if not _RESULT.match(email.subject)]


def next_day(world, clock, *faults, silent=False, days=1):
    """Let days pass, post their weather and output, and return the night's mail."""
    clock.shift(days * DAY)
    first, last = timezone.localdate() - days * DAY, timezone.localdate() - DAY
    add_weather(world.station, first, last)
    if not silent:
        send(world.system, first, last, *faults)
    return night()


def results(system):
    return list(system.days.order_by("day").values_list("day", "opi", "level", "actual_kwh"))
