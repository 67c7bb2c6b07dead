"""Suggesting a meter day when readings entered as calendar months seem shifted."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import fmean, median

from diagnostics.history import suggest_meter_days
from pvdog.intake.fetching.local import LocalWeather
from pvdog.methods.monthly import judging
from pvdog.methods.monthly.explaining import plain
from pvdog.methods.monthly.models import Verdict
from pvdog.methods.monthly.records import SystemRecord

# Just under the engine's own minimums, so that weather is loaded only where it can help.
_LEAST_MONTHS, _JUMPY = 9, 0.035
_WILD = 0.3  # our choice: no shift of days explains typical steps this large
_MOST_MONTHS = 24
_MARGIN = timedelta(days=31)  # a period may be shifted by up to a month


def suggest(
    weather: LocalWeather, records: Sequence[SystemRecord]
) -> dict[SystemRecord, int | None]:
    typed = {
        record: [v for v in record.history[-_MOST_MONTHS:] if v.index and v.measured is None]
        for record in records
        if record.system.meter_day is None
    }
    jumpy = {record: list(map(plain, own)) for record, own in typed.items() if _is_jumpy(own)}
    if not (jumpy and weather.station):
        return {}
    first = min(own[0].start for own in jumpy.values()) - _MARGIN
    last = max(own[-1].end for own in jumpy.values()) + _MARGIN
    sky = judging.sky_of(weather, weather.load(first, last))
    roofs = [record.roof for record in jumpy]
    days = suggest_meter_days(sky, roofs, list(jumpy.values()), first, last)
    return dict(zip(jumpy, days, strict=True))


def _is_jumpy(verdicts: Sequence[Verdict]) -> bool:
    indexes = [verdict.index for verdict in verdicts if verdict.index]
    steps = [abs(later / earlier - 1) for earlier, later in pairwise(indexes)]
    return len(indexes) >= _LEAST_MONTHS and fmean(steps) > _JUMPY and median(steps) < _WILD
