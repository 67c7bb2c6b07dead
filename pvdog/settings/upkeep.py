"""How long fine data is kept."""

import os

from django.core.exceptions import ImproperlyConfigured

_LEAST_DAYS, _MOST_DAYS = 730, 36500  # the least is what the daily diagnosis replays

_days = os.environ.get("PVDOG_RETENTION_DAYS", "").strip() or "0"
if not (_days.isdecimal() and (int(_days) == 0 or _LEAST_DAYS <= int(_days) <= _MOST_DAYS)):
    raise ImproperlyConfigured(
        f"PVDOG_RETENTION_DAYS is {_days!r}. Leave it empty to keep everything, or give a number "
        f"of days from {_LEAST_DAYS} to {_MOST_DAYS}: the daily diagnosis needs two years."
    )
PVDOG_RETENTION_DAYS = int(_days)
