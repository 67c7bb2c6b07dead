"""History is not news: how long to wait before raising anything from old data."""

from datetime import date, timedelta

# Our choices. Whoever loads years of data may pause for weeks, and for a last month for days.
_QUIET_PER_DAY_BEHIND = timedelta(days=0.1)
_QUIET_SHARE_FOR_OUTPUT = 0.3  # of the time that it is behind
LONGEST_QUIET_TIME = timedelta(days=30)
_USUAL_LAG = timedelta(days=3)  # output that ends no earlier has reached the present


def quiet_time(data_end: date, present: date) -> timedelta:
    """How long no more data must arrive before data that ends so early is taken as complete."""
    return min(max((present - data_end).days, 0) * _QUIET_PER_DAY_BEHIND, LONGEST_QUIET_TIME)


def output_quiet_time(output_end: date, present: date) -> timedelta:
    """The same for measured output, which may come some days late, and a month every few days."""
    behind = max(present - output_end - _USUAL_LAG, timedelta())
    return min(behind * _QUIET_SHARE_FOR_OUTPUT, LONGEST_QUIET_TIME)
