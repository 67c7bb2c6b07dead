"""Running the engine on stored weather: the sky once, for all the systems that share it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from functools import cache, cached_property
from uuid import UUID

from diagnostics import monthly as engine
from diagnostics.sky import build_sky
from pvdog.fleet.models import System
from pvdog.monthly.models import Reason, Verdict
from pvdog.monthly.periods import Period, due_period
from pvdog.stations import store
from pvdog.stations.models import Station, WeatherMonth
from weather import sunshine
from weather.prepare import prepare

_MODEL_VERSION = f"{engine.MODEL_VERSION}+{sunshine.MODEL_VERSION}"


class LocalWeather:
    """A station's weather as some systems see it: everyone's, with their operator's uploads."""

    def __init__(self, station: Station | None, uploader_id: UUID | None) -> None:
        self._station, self._uploader_id = station, uploader_id
        self.due_period = cache(self._due_period)

    @cached_property
    def _lit_days(self) -> set[date]:
        return store.lit_days(self._station, self._uploader_id) if self._station else set()

    def _due_period(self, meter_day: int | None, started_on: date | None) -> Period | None:
        return due_period(self._lit_days, meter_day, started_on)

    def judge(self, verdicts: Sequence[Verdict], now: datetime) -> None:
        """Fill in verdicts that have their system, period and actual kWh. Nothing is saved."""
        last_day = max(self._lit_days, default=date.min)
        for verdict in verdicts:
            _reset(verdict, now)
            verdict.reason = Reason.WAITING_FOR_WEATHER if self._station else Reason.NO_STATION
        ready = [verdict for verdict in verdicts if verdict.end <= last_day]
        if ready and self._station:
            self._run_engine(self._station, ready)

    def _run_engine(self, station: Station, verdicts: Sequence[Verdict]) -> None:
        span = min(v.start for v in verdicts), max(v.end for v in verdicts)
        observations = store.load_observations(station, self._uploader_id, *span)
        weather = prepare(observations, station.latitude, station.longitude)
        sky = build_sky(weather.frame, weather.step, station.latitude, station.longitude)
        origin_shares = cache(weather.origin_shares)

        by_system = defaultdict(list)
        for verdict in verdicts:
            by_system[verdict.system].append(verdict)
        results = engine.check_fleet(
            sky,
            [system.for_engine() for system in by_system],
            [
                [engine.Reading(v.start, v.end, v.actual_kwh) for v in own]
                for own in by_system.values()
            ],
            [system.operator.alarm_below for system in by_system],
        )
        for own, own_results in zip(by_system.values(), results, strict=True):
            for verdict, result in zip(own, own_results, strict=True):
                verdict.expected_kwh, verdict.index = result.expected_kwh, result.index
                verdict.status, verdict.reason = result.status.value, str(result.reason or "")
                verdict.causes, verdict.coverage = list(result.causes), result.coverage
                shares = origin_shares(verdict.start, verdict.end)
                verdict.light_origins = {
                    origin.name.lower(): round(share, 4) for origin, share in shares.items()
                }


JUDGED_FIELDS = [
    "expected_kwh",
    "index",
    "status",
    "reason",
    "causes",
    "alarm_below",
    "station",
    "station_distance_km",
    "coverage",
    "light_origins",
    "model_version",
    "judged_at",
    "is_stale",
]


def _reset(verdict: Verdict, now: datetime) -> None:
    system = verdict.system
    verdict.expected_kwh = verdict.index = verdict.coverage = None
    verdict.status, verdict.causes, verdict.light_origins = engine.Status.UNKNOWN.value, [], {}
    verdict.alarm_below = system.operator.alarm_below
    verdict.station, verdict.station_distance_km = system.station, system.station_distance_km
    verdict.model_version, verdict.judged_at, verdict.is_stale = _MODEL_VERSION, now, False


def group_by_weather(systems: Iterable[System]) -> list[tuple[LocalWeather, list[System]]]:
    systems = list(systems)
    stations = {system.station_id for system in systems}
    uploads = set(
        WeatherMonth.unscoped.filter(station__in=stations)
        .values_list("station", "operator")
        .distinct()
    )
    groups = defaultdict(list)
    for system in systems:
        has_uploads = (system.station_id, system.operator_id) in uploads
        groups[system.station, system.operator_id if has_uploads else None].append(system)
    return [(LocalWeather(*key), members) for key, members in groups.items()]
