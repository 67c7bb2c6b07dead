"""Running the engine on stored weather: the sky once, for all the systems that share it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from diagnostics import history
from diagnostics import monthly as engine
from diagnostics.sky import Sky, build_sky
from diagnostics.system import System as Roof
from pvdog.base.calendar import month_bounds
from pvdog.base.fleet.models import System
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.delays import Delays
from pvdog.intake.fetching.local import LocalWeather, group_by_weather
from pvdog.methods.monthly.models import Verdict, VerdictReason
from pvdog.methods.monthly.periods import Period
from weather import sunshine
from weather.prepare import PreparedWeather
from weather.stations import distance_km

JUDGED_FIELDS = [
    "expected_kwh", "index", "status", "reason", "causes", "alarm_below", "station",
    "station_distance_km", "stations", "coverage", "filled", "light_origins", "model_version",
    "judged_at", "is_stale", "curtailed_kwh", "snow_share", "is_snow", "plain_causes",
]  # fmt: skip

_MODEL_VERSION = f"{engine.MODEL_VERSION}+{history.MODEL_VERSION}+{sunshine.MODEL_VERSION}"
_LACK_OF_WEATHER = (
    VerdictReason.NO_WEATHER,
    VerdictReason.TOO_LITTLE_WEATHER,
    VerdictReason.NO_TEMPERATURE,
    VerdictReason.TOO_MUCH_FILLED,
)
_WORTH_A_NEIGHBOUR_BELOW = 0.97  # about a day of a month
# Snow from the month before may still lie on the panels. Weather is read by whole months, and
# the shortest month's length reaches just one back.
_SNOW_MEMORY = timedelta(days=28)
_LATEST_PERIOD_REACH = timedelta(days=65)  # the latest whole period, whatever the meter day


def first_day_read(start: date) -> date:
    """The first day of weather that the verdict of a period with that start depends on."""
    return (start - _SNOW_MEMORY).replace(day=1)


def last_start_reading(day: date) -> date:
    """The latest start of a period whose verdict depends on that day's weather."""
    return month_bounds(day)[1] + _SNOW_MEMORY


def of_other_models(verdicts: QuerySet[Verdict]) -> QuerySet[Verdict]:
    """Those that another version of the monthly, the history or the sunshine model has judged."""
    return verdicts.filter(is_stale=False).exclude(model_version=_MODEL_VERSION)


def expected_kwh(system: System, periods: Sequence[Period]) -> list[float | None]:
    return [trial.expected_kwh for trial in try_out(system, periods)]


def try_out(system: System, periods: Sequence[Period]) -> list[Verdict]:
    """Judge these periods from the weather at hand, without storing or fetching anything."""
    trials = [
        Verdict(system=system, start=start, end=end, actual_kwh=0.0) for start, end in periods
    ]
    [(weather, _systems)] = group_by_weather([system])
    judge(weather, trials, {system.pk: system.for_engine()}, timezone.now())
    return trials


def judge(
    weather: LocalWeather, verdicts: Sequence[Verdict], roofs: Mapping[UUID, Roof], now: datetime
) -> None:
    """Fill in verdicts that have their system, period and actual kWh. Nothing is saved."""
    station, delays = weather.station, Delays()
    names = {element.value: station.name for element, station in weather.stations.items()}
    systems = [verdict.system for verdict in verdicts]
    for verdict, system, km in zip(verdicts, systems, _distances_km(station, systems), strict=True):
        verdict.expected_kwh = verdict.index = verdict.coverage = verdict.filled = None
        verdict.status, verdict.causes, verdict.light_origins = engine.Status.UNKNOWN.value, [], {}
        verdict.curtailed_kwh, verdict.snow_share, verdict.is_snow = 0.0, None, False
        verdict.plain_causes = []
        may_come = station or delays.unlisted_areas(system)
        verdict.reason = VerdictReason.WAITING_FOR_WEATHER if may_come else VerdictReason.NO_STATION
        verdict.alarm_below, verdict.station, verdict.stations = (
            system.operator.alarm_below,
            station,
            names,
        )
        verdict.station_distance_km = km
        verdict.model_version, verdict.judged_at, verdict.is_stale = _MODEL_VERSION, now, False
    last_day = max(weather.known_days, default=date.min)
    if ready := [verdict for verdict in verdicts if verdict.end <= last_day]:
        _run_engine(weather, ready, roofs)


def fetch_what_is_lacking(weather: LocalWeather, verdicts: Sequence[Verdict], today: date) -> None:
    """Ask for the weather that just-judged verdicts need; while it is coming, they wait."""
    latest = (today - _LATEST_PERIOD_REACH).replace(day=1)
    feeds = weather.follow(min([latest, *(first_day_read(v.start) for v in verdicts)]))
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
            verdict.reason = VerdictReason.WAITING_FOR_WEATHER


def sky_of(local: LocalWeather, weather: PreparedWeather) -> Sky:
    assert local.station is not None
    return build_sky(weather.frame, weather.step, local.station.latitude, local.station.longitude)


def _distances_km(station: Station | None, systems: Sequence[System]) -> Sequence[float | None]:
    if station is None:
        return [None] * len(systems)
    places = [system.latitude for system in systems], [system.longitude for system in systems]
    return list(distance_km(station.latitude, station.longitude, *places).tolist())


def _run_engine(
    local: LocalWeather, verdicts: Sequence[Verdict], roofs: Mapping[UUID, Roof]
) -> None:
    weather = local.load(
        first_day_read(min(v.start for v in verdicts)), max(v.end for v in verdicts)
    )
    sky = sky_of(local, weather)

    @cache
    def light_origins(start: date, end: date) -> dict[str, float]:
        shares = weather.origin_shares(start, end)
        return {origin.name.lower(): round(share, 4) for origin, share in shares.items()}

    by_system = defaultdict(list)
    for verdict in verdicts:
        by_system[verdict.system_id].append(verdict)
    results = engine.check_fleet(
        sky,
        [roofs[system_id] for system_id in by_system],
        [[verdict.for_engine() for verdict in own] for own in by_system.values()],
        [own[0].system.operator.alarm_below for own in by_system.values()],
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
            verdict.light_origins = light_origins(verdict.start, verdict.end)
