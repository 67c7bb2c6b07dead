from datetime import date

from pvdog.ops.demo.output import loss
from tests.pvdog.daily.nights import YESTERDAY, send
from tests.world import APRIL, add_weather, settle

OWNER = "owner@home.example"


def stop(world, last_day=date.max):
    """Post a few simulated weeks in which the roof stops on 2 April, and return the mail."""
    add_weather(world.station, APRIL.start, YESTERDAY)
    send(world.system, date(2025, 3, 20), YESTERDAY, loss(1, date(2025, 4, 2), last_day))
    return settle()


def events(case):
    case.refresh_from_db()
    return [entry.event for entry in case.entries.all()]
