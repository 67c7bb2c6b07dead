from datetime import date

from pvdog.base.alerts.announce import AlertUpdate
from pvdog.methods.daily.models import Episode
from tests.work import announce
from tests.world import settle

OWNER = "owner@home.example"


def daily(system, kind, is_problem=True, found_on=date(2025, 4, 1)):
    details = Episode(found_on=found_on).details
    announce(f"daily.{kind}", AlertUpdate(system, is_problem, details))
    return settle()


def monthly(system, status, *causes):
    details = {
        "start": "2025-03-01", "end": "2025-03-31", "actual_kwh": 200, "expected_kwh": 400,
        "index": 0.5, "alarm_below": 0.8, "status": status, "causes": list(causes),
    }  # fmt: skip
    kind = "monthly.watch" if status == "watch" else "monthly.result"
    announce(kind, AlertUpdate(system, status != "normal", details))
    return settle()


def events(case):
    case.refresh_from_db()
    return [entry.event for entry in case.entries.all()]
