"""Sending simulated fine data. The clock stands at noon on 10 April 2025."""

from datetime import date

from pvdog.intake.output.store import add_samples
from pvdog.ops.demo.output import simulate_output
from tests.work import sweep
from tests.world import settle

START, YESTERDAY = date(2025, 2, 1), date(2025, 4, 9)
OWNER = "owner@home.example"


def send(system, first=START, last=YESTERDAY, *faults, upload_id=None):
    add_samples({system.pk: [simulate_output(system, first, last, *faults)]}, upload_id=upload_id)


def night():
    """Do what beat would, and return the daily diagnosis's mail."""
    sweep("output")
    sweep("daily")
    return [email for email in settle() if "/daily/" in email.body]


def results(system):
    return list(system.days.order_by("day").values_list("day", "opi", "level", "actual_kwh"))
