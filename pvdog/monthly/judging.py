"""Running the engine on stored weather: the sky once, for all the systems that share it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache

from django.utils import timezone

from diagnostics import monthly as engine
from diagnostics.sky import Sky, build_sky
from pvdog.fetching.local import LocalWeather, group_by_weather
from pvdog.fleet.models import System
from pvdog.monthly.models import Reason, Verdict
from pvdog.monthly.periods import Period
from pvdog.stations.catalogue import distance_to
from weather import sunshine
from weather.prepare import PreparedWeather

JUDGED_FIELDS = [
    "expected_kwh", "index", "status", "reason", "causes", "alarm_below", "station",
    "station_distance_km", "stations", "coverage", "filled", "light_origins", "model_version",
    "judged_at", "is_stale", "curtailed_kwh", "snow_share", "is_snow", "plain_causes",
]  # fmt: skip

_MODEL_VERSION = f"{engine.MODEL_VERSION}+{sunshine.MODEL_VERSION}"
_LACK_OF_WEATHER = (
    Reason.NO_WEATHER,
    Reason.TOO_LITTLE_WEATHER,
    Reason.NO_TEMPERATURE,
    Reason.TOO_MUCH_FILLED,
)
_WORTH_A_NEIGHBOUR_BELOW = 0.97  # about a day of a month
_SNOW_MEMORY = timedelta(days=31)  # snow from the month before may still lie on the panels
_LATEST_PERIOD_REACH = timedelta(days=65)  # the latest whole period, whatever the meter day


def expected_kwh(system: System, periods: Sequence[Period]) -> list[float | None]:
    return [trial.expected_kwh for trial in try_out(system, periods)]


def try_out(system: System, periods: Sequence[Period]) -> list[Verdict]:
    """From the weather at hand, without storing or fetching anything."""
    trials = [
        Verdict(system=system, start=start, end=end, actual_kwh=0.0) for start, end in periods
    ]
    [(weather, _systems)] = group_by_weather([system])
    judge(weather, trials, timezone.now())
    return trials


def judge(weather: LocalWeather, verdicts: Sequence[Verdict], now: datetime) -> None:
    """Fill in verdicts that have their system, period and actual kWh. Nothing is saved."""
    station = weather.station
    names = {element.value: station.name for element, station in weather.stations.items()}
    for verdict in verdicts:
        system = verdict.system
        verdict.expected_kwh = verdict.index = verdict.coverage = verdict.filled = None
        verdict.status, verdict.causes, verdict.light_origins = engine.Status.UNKNOWN.value, [], {}
        verdict.curtailed_kwh, verdict.snow_share, verdict.is_snow = 0, None, False
        verdict.plain_causes = []
        verdict.reason = Reason.WAITING_FOR_WEATHER if station else Reason.NO_STATION
        verdict.alarm_below, verdict.station, verdict.stations = (
            system.operator.alarm_below,
            station,
            names,
        )
        verdict.station_distance_km = (
            distance_to(station, system.latitude, system.longitude) if station else None
        )
        verdict.model_version, verdict.judged_at, verdict.is_stale = _MODEL_VERSION, now, False
    last_day = max(weather.known_days, default=date.min)
    if ready := [verdict for verdict in verdicts if verdict.end <= last_day]:
        _run_engine(weather, ready)


def fetch_what_is_lacking(weather: LocalWeather, verdicts: Sequence[Verdict], today: date) -> None:
    """Ask for the weather that just-judged verdicts need; while it is coming, they wait."""
    feeds = weather.follow(
        min([today - _LATEST_PERIOD_REACH, *(v.start for v in verdicts)]).replace(day=1)
    )
    ask_neighbours = cache(weather.ask_neighbours)
    for verdict in verdicts:
        is_lacking = verdict.reason in _LACK_OF_WEATHER
        has_gaps = (
            verdict.expected_kwh
            and (verdict.coverage or 0) - (verdict.filled or 0) < _WORTH_A_NEIGHBOUR_BELOW
        )
        if not (is_lacking or has_gaps):
            continue
        days = verdict.start, verdict.end
        is_coming = any(f.lacks(*days) for f in feeds) or any(
            f.lacks(*days) for f in ask_neighbours(*days)
        )
        if is_lacking and is_coming:
            verdict.reason = Reason.WAITING_FOR_WEATHER


def sky_of(local: LocalWeather, weather: PreparedWeather) -> Sky:
    assert local.station is not None
    return build_sky(weather.frame, weather.step, local.station.latitude, local.station.longitude)


def _run_engine(local: LocalWeather, verdicts: Sequence[Verdict]) -> None:
    weather = local.load(
        min(v.start for v in verdicts) - _SNOW_MEMORY, max(v.end for v in verdicts)
    )
    sky = sky_of(local, weather)
    origin_shares = cache(weather.origin_shares)

    by_system = defaultdict(list)
    for verdict in verdicts:
        by_system[verdict.system].append(verdict)
    results = engine.check_fleet(
        sky,
        [system.for_engine() for system in by_system],
        [[verdict.for_engine() for verdict in own] for own in by_system.values()],
        [system.operator.alarm_below for system in by_system],
    )
    for own, own_results in zip(by_system.values(), results, strict=True):
        for verdict, result in zip(own, own_results, strict=True):
            verdict.expected_kwh, verdict.index = result.expected_kwh, result.index
            verdict.status, verdict.reason = result.status.value, str(result.reason or "")
            verdict.causes, verdict.coverage, verdict.filled = (
                list(result.causes),
                result.coverage,
                result.filled,
            )
            verdict.plain_causes, verdict.curtailed_kwh = verdict.causes, result.curtailed_kwh
            verdict.snow_share, verdict.is_snow = result.snow_share, "snow" in result.causes
            if verdict.is_excused:
                verdict.status = engine.Status.NORMAL.value
            shares = origin_shares(verdict.start, verdict.end)
            verdict.light_origins = {
                origin.name.lower(): round(share, 4) for origin, share in shares.items()
            }
