"""History is not news: how long to wait before raising anything from old data."""

from datetime import date, timedelta

# Our choices. Whoever loads years of data may pause for weeks, and for a last month for days.
_QUIET_PER_DAY_BEHIND = timedelta(days=0.1)
LONGEST_QUIET_TIME = timedelta(days=30)
_USUAL_LAG = timedelta(days=3)  # output that ends no earlier has reached the present


def quiet_time(data_end: date, present: date) -> timedelta:
    """How long no more data must arrive before data that ends so early is taken as complete."""
    return min(max((present - data_end).days, 0) * _QUIET_PER_DAY_BEHIND, LONGEST_QUIET_TIME)


def output_quiet_time(output_end: date, present: date) -> timedelta:
    """The same for measured output, which a monitor may post some days late."""
    return quiet_time(output_end + _USUAL_LAG, present)
