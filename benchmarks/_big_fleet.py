"""A large simulated fleet, quickly: the service reviews a few originals at each station, and
PostgreSQL copies them. Import it once Django is set up, and seed an empty database.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import islice
from unittest import mock
from uuid import UUID

import numpy as np
from django.db.models import F
from django.utils import timezone

from benchmarks._copies import copy_systems, number_tag
from diagnostics import monthly as engine
from diagnostics.sky import build_sky
from diagnostics.system import Array as Face
from diagnostics.system import Equipment as Roof
from diagnostics.system import System as Roofs
from pvdog.actions import save_weather
from pvdog.base.accounts.models import Member, Operator, Owner, Role, User
from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import Array, Equipment, System, fold_for_search
from pvdog.base.stations import packing
from pvdog.base.stations.models import Station, WeatherMonth
from pvdog.care.status.models import RoofStatus
from pvdog.methods.monthly import review
from pvdog.methods.monthly.models import MonthlySummary, Reading, Verdict
from pvdog.methods.monthly.periods import Period, periods_ended_by
from pvdog.ops.demo.weather import simulate
from pvdog.pipeline import follow
from weather.observations import HOUR, Observations

SYSTEMS_PER_STATION = 1000  # on average; 3 million roofs have about 3,500 to a JMA station
_SYSTEMS_PER_OPERATOR = 1000
_ORIGINALS = 20  # at each station
_WEATHER_ERROR, _OWN_SCATTER = 0.025, 0.02  # of a month's index
_FAULTY = 0.6  # of its usual
_NAMES = "佐藤", "鈴木", "高橋", "田中", "伊藤", "渡辺", "山本", "中村", "小林", "加藤", "吉田"


@dataclass
class BigFleet:
    month: Period  # the newest
    operators: list[Operator]
    low: set[UUID] = field(default_factory=set)  # systems with a planted fault in that month
    weather: dict[Station, Observations] = field(default_factory=dict)  # of that month

    def deliver_weather(self) -> None:
        """As a fetch stores it, which makes the month due."""
        for station, observations in self.weather.items():
            save_weather(station, observations, None)


def seed(
    systems: int, *, one_operator: bool = False, is_due: bool = False, months: int = 13
) -> BigFleet:
    """If `is_due`, the newest month's readings are entered, and wait for `deliver_weather`."""
    rng = np.random.default_rng(0)
    periods = list(islice(periods_ended_by(timezone.localdate() - DAY, None, date.min), months))
    count = 1 if one_operator else -(-systems // _SYSTEMS_PER_OPERATOR)
    fleet = BigFleet(periods[0], [_add_operator(number) for number in range(count)])
    shares = rng.uniform(0.5, 1.5, -(-systems // SYSTEMS_PER_STATION))
    numbers: dict[UUID, range] = {}  # each original's own, then those of its copies
    first = 0
    with mock.patch("django.db.transaction.on_commit"):  # no task is queued
        for place, size in enumerate(rng.multinomial(systems, shares / shares.sum()).tolist()):
            originals = min(size, _ORIGINALS)
            station = _add_station(place)
            own = [_system(fleet, station, place, first + n, rng) for n in range(originals)]
            _add_history(fleet, station, own, periods[::-1], is_due, rng)
            for n, system in enumerate(own):
                numbers[system.pk] = range(first + n, first + size, originals)
            first += size
        Reading.unscoped.update(updated_at=F("end") + timedelta(days=1))
        follow(review.review(list(numbers)))
    MonthlySummary.unscoped.update(review_at=None)
    RoofStatus.unscoped.update(due_at=None)
    Message.unscoped.update(state=MessageState.SENT, finished_at=timezone.now())
    copies = copy_systems(numbers)
    fleet.low |= {copy for original in fleet.low for copy in copies.get(original, [])}
    return fleet


def _add_operator(number: int) -> Operator:
    operator = Operator.objects.create(name=f"模擬の施工店 {number}")
    user = User.objects.create(email=f"admin{number}@example.com", name="模擬の管理者")
    Member.unscoped.create(operator=operator, user=user, role=Role.ADMIN)
    return operator


def _add_station(place: int) -> Station:
    """On a grid about as fine as JMA's, so that each has neighbours to borrow from."""
    row, column = divmod(place, 10)
    return Station.unscoped.create(
        name=f"模擬{place}", latitude=34 + 0.2 * row + 0.001 * column, longitude=135 + 0.25 * column
    )


def _system(
    fleet: BigFleet, station: Station, place: int, number: int, rng: np.random.Generator
) -> System:
    operator = fleet.operators[(place + number % 4) % len(fleet.operators)]
    tag, name = number_tag(number), _NAMES[number % len(_NAMES)]
    owner = Owner(operator=operator, name=f"{name} {tag}", email=f"owner{tag}@example.com")
    words = f"{name}邸 {tag}", f"C{tag}", f"{station.name}市 {tag}", owner.name, owner.email
    return System(
        operator=operator,
        owner=owner,
        **dict(zip(("name", "reference", "address"), words, strict=False)),
        search_text=" ".join(map(fold_for_search, words)),
        latitude=station.latitude + rng.uniform(-0.08, 0.08),
        longitude=station.longitude + rng.uniform(-0.1, 0.1),
        station=station,
        temperature_station=station,
        wind_station=station,
    )


def _add_roofs(systems: list[System], rng: np.random.Generator) -> list[Roofs]:
    Owner.unscoped.bulk_create(system.owner for system in systems)
    System.unscoped.bulk_create(systems)
    MonthlySummary.unscoped.bulk_create(
        MonthlySummary(operator=s.operator, system=s) for s in systems
    )
    rows = Equipment.unscoped.bulk_create(Equipment(system=s, pcs_kw=5.5) for s in systems)
    faces = [
        rng.uniform((1.5, 15, -90), (3, 35, 90), (rng.integers(1, 4), 3)).round(1).tolist()
        for _row in rows
    ]
    Array.unscoped.bulk_create(
        Array(equipment=row, kw=kw, tilt_deg=tilt_deg, azimuth_deg=azimuth_deg)
        for row, own in zip(rows, faces, strict=True)
        for kw, tilt_deg, azimuth_deg in own
    )
    return [Roofs((Roof(tuple(Face(*face) for face in own), 5.5),)) for own in faces]


def _add_history(
    fleet: BigFleet,
    station: Station,
    systems: list[System],
    periods: list[Period],
    is_due: bool,
    rng: np.random.Generator,
) -> None:
    frame = simulate(station.latitude, station.longitude, periods[0].start, periods[-1].end).frame
    months = np.split(np.arange(len(frame)), np.cumsum([24 * p.days for p in periods[:-1]]))
    fleet.weather[station] = Observations(frame.iloc[months[-1]], HOUR)
    WeatherMonth.unscoped.bulk_create(
        WeatherMonth(
            station=station,
            month=period.start,
            step_s=3600,
            format_version=packing.FORMAT_VERSION,
            packed=packing.pack(frame.iloc[hours], period.start),
            lit_days=2**period.days - 1,
        )
        for period, hours in zip(periods[:-1] if is_due else periods, months, strict=False)
    )
    sky = build_sky(frame, HOUR, station.latitude, station.longitude)
    blank = [[engine.Reading(*period, None) for period in periods]] * len(systems)
    expected = engine.check_fleet(sky, _add_roofs(systems, rng), blank)
    indexes = rng.normal(1, _OWN_SCATTER, (len(systems), len(periods)))
    indexes *= rng.normal(1, _WEATHER_ERROR, len(periods))
    indexes *= rng.uniform(0.95, 1.1, (len(systems), 1))
    # One original in twenty is faulty: since the newest month, or for a few.
    indexes[-1, -rng.choice([1, 1, 3, 5]) :] *= _FAULTY
    fleet.low.add(systems[-1].pk)
    readings = Reading.unscoped.bulk_create(
        Reading(
            operator=system.operator,
            system=system,
            start=month.start,
            end=month.end,
            kwh=round((month.expected_kwh or 0) * index, 1),
        )
        for system, own, own_indexes in zip(systems, expected, indexes.tolist(), strict=True)
        for month, index in zip(own, own_indexes, strict=True)
    )
    Verdict.unscoped.bulk_create(
        Verdict(reading=r, system=r.system, start=r.start, end=r.end, actual_kwh=r.kwh)
        for r in readings
    )
