"""How often a random logger's file is read rightly: `python -m benchmarks.loggers [FILES]`.

All data is simulated. Each file is read as `pvdog read` does, knowing no system, and as
`pvdog check` and an upload do, knowing its size and place.
"""

import sys
from collections import Counter
from enum import StrEnum

import numpy as np

from diagnostics.output import FlagCode, clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import NeedsChoice, read_export
from testkit.simulated.loggers import Log, random_log

_FIRST_SEED = 3_000_000  # none from here on was looked at while the readers were written
_TOLERANCE = 0.02


class Outcome(StrEnum):
    RIGHT = "right"
    PARTLY_UNKNOWN = "right, but for a part that it calls unknown"
    ASKS = "asks"
    REFUSES = "refuses"
    WRONG = "silently wrong"


def outcome(log: Log, *, knows_system: bool) -> Outcome:
    """Right is within 2% of what the roof made in the time that the file's rows tell of."""
    capacity_kw = log.capacity_kw if knows_system else None
    try:
        export = read_export(log.text.encode(), "log.csv", capacity_kw=capacity_kw)
    except InputError as refusal:
        return Outcome.ASKS if isinstance(refusal, NeedsChoice) else Outcome.REFUSES
    latitude, longitude = (log.latitude, log.longitude) if knows_system else (None, None)
    output = clean(export.samples, capacity_kw=capacity_kw, latitude=latitude, longitude=longitude)
    if abs(output.total_kwh / log.told_kwh - 1) <= _TOLERANCE:
        return Outcome.RIGHT
    made_kwh = np.interp([output.start_s, output.end_s], log.time_s, log.made_kwh)
    known_kwh = np.diff(made_kwh, axis=0).sum()
    is_true = abs(output.total_kwh - known_kwh) <= _TOLERANCE * known_kwh
    says_so = output.days is None or output.measured(*output.days) < 0.99
    # A first row that holds the total of the day before is left out, with a note.
    says_so = says_so or any(
        flag.code is FlagCode.CARRIED_OVER and flag.first_s <= output.start_s[0]
        for flag in output.flags
    )
    return Outcome.PARTLY_UNKNOWN if is_true and says_so else Outcome.WRONG


def main(files: int) -> None:
    logs = map(random_log, range(_FIRST_SEED, _FIRST_SEED + files))
    counts = Counter((outcome(log, knows_system=k), k) for log in logs for k in (False, True))
    print(f"{f'{files} files':46} {'No system':>10} {'With it':>10}")
    for name in Outcome:
        print(f"{name:46} {counts[name, False] / files:10.2%} {counts[name, True] / files:10.2%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
