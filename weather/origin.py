"""Where an interval's irradiance came from."""

from enum import IntEnum


class Origin(IntEnum):
    """The source of a value. Its number is stored and its name exported: never change either."""

    MISSING = 0
    MEASURED = 1
    SUNSHINE = 2
    DAILY_MEASURED = 3
    DAILY_SUNSHINE = 4
    SATELLITE = 5
    CORRECTED = 6
    NEIGHBOUR = 7
    INTERPOLATED = 8


# These rest on no observation of that place at that time.
FILLED = (Origin.NEIGHBOUR, Origin.INTERPOLATED)
BEST_FIRST = (
    Origin.MEASURED,
    Origin.DAILY_MEASURED,
    Origin.SATELLITE,
    Origin.CORRECTED,
    Origin.SUNSHINE,
    Origin.DAILY_SUNSHINE,
    *FILLED,
)
