"""The demo's operator and systems. Each system is there to show one status or pattern."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice

import numpy as np
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from pvdog import actions
from pvdog.actions import save_system, save_weather
from pvdog.base import work
from pvdog.base.accounts.authors import Author, Source
from pvdog.base.accounts.models import Member, Operator, Role, User
from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import Array, System
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.base.stations.models import Station
from pvdog.home import stored_secret
from pvdog.intake.output import changes
from pvdog.intake.output.store import add_samples
from pvdog.methods.monthly import judging
from pvdog.methods.monthly.periods import Period, periods_ended_by
from pvdog.methods.monthly.work import NEIGHBOURS, REVIEWS
from pvdog.methods.strings import store as strings
from pvdog.ops.demo.output import Fault, loss, simulate_output, winter_morning_shade
from pvdog.ops.demo.region import add_region
from pvdog.ops.demo.strings import add_layout, simulate_strings
from pvdog.ops.demo.thermal import add_inspection
from pvdog.ops.demo.weather import simulate
from pvdog.pipeline import follow

ADMIN_EMAIL = "admin@demo.example"
_ADMIN_NAME = "デモ管理者"
_PHONE = "000-000-0000"  # nobody's number
_MONTHS = 18
_FINE_DATA = timedelta(days=430)  # a year to learn from, and two months more
_PASSWORD_LENGTH = 14

_PLACES = {
    "松本": ("Matsumoto", 36.25, 137.97),
    "大町": ("Omachi", 36.52, 137.83),
    "上田": ("Ueda", 36.40, 138.27),
    "諏訪": ("Suwa", 36.05, 138.11),
    "野沢温泉": ("Nozawa Onsen", 36.92, 138.44),
}
_SNOWY_PLACE = "野沢温泉"


@dataclass(frozen=True)
class _Sample:
    name: str
    place: str
    # The share of the expected energy that it made in a period, so many periods ago.
    index: Callable[[Period, int], float] = lambda period, ago: 1.0
    faces: Sequence[tuple[float, float, float]] = ((4.4, 25, 0),)  # kW, tilt, azimuth
    pcs_kw: float | None = None
    meter_day: int | None = None
    months: int = _MONTHS  # of readings
    latest_is_missing: bool = False
    # With this it sends fine data instead of readings. It is given yesterday's date.
    fault: Callable[[date], Fault] | None = None
    has_strings: bool = False  # three, of which one has lost a cluster
    has_inspection: bool = False  # infrared, with an open bypass circuit
    is_repaired: bool = False  # today, so that no reading can have confirmed it


_SAMPLES = [
    _Sample("見本A・急に低下", "松本", lambda period, ago: 0.55 if ago < 2 else 1.02),
    _Sample("見本B・ずっと低い", "松本", lambda period, ago: 0.68, [(5.5, 22, -45)]),
    _Sample(
        "見本C・冬に低下",
        "大町",
        lambda period, ago: {12: 0.72, 1: 0.35, 2: 0.6}.get(period.end.month, 1.0),
    ),
    _Sample("見本D・修理で回復", "松本", lambda period, ago: 0.6 if 1 <= ago <= 3 else 0.98),
    _Sample(
        "見本E・寄棟の3面",
        "松本",
        lambda period, ago: 1.04,
        [(2.8, 27, 0), (1.6, 27, -90), (1.6, 27, 90)],
        4.4,
    ),
    _Sample("見本F・検針日が10日", "松本", lambda period, ago: 0.96, meter_day=10),
    _Sample("見本G・入力待ち", "松本", latest_is_missing=True),
    _Sample("見本H・気象データに欠測", "上田"),
    _Sample("見本I・気象データ待ち", "諏訪", months=1),
    _Sample("見本J・12枚中1枚が故障", "松本", fault=lambda last: loss(1 / 12, last - 35 * DAY)),
    _Sample("見本K・発電が停止", "松本", fault=lambda last: loss(1, last - 4 * DAY)),
    _Sample("見本L・冬の朝に影", "松本", fault=lambda last: winter_morning_shade),
    _Sample("見本M・冬は積雪", _SNOWY_PLACE),
    _Sample("見本N・ふだんより1割減", "松本", lambda period, ago: 0.9 if ago < 3 else 1.04),
    _Sample(
        "見本O・毎冬の影",
        "松本",
        lambda period, ago: {11: 0.85, 12: 0.7, 1: 0.72, 2: 0.86}.get(period.end.month, 1.0),
    ),
    _Sample("見本P・ストリングの故障", "松本", faces=[(3.78, 25, 0)], has_strings=True),
    _Sample("見本Q・バイパス回路の開放", "松本", has_inspection=True),
    _Sample(
        "見本R・修理の直後", "松本", lambda period, ago: 0.6 if ago < 2 else 1.0, is_repaired=True
    ),
    _Sample("見本S・1桁多い入力", "松本", lambda period, ago: 10 if ago == 0 else 1.0),
]


@transaction.atomic
def ensure_demo() -> str:
    """Create the demo unless it is there, and return its password."""
    password = stored_secret(settings.PVDOG_HOME / "demo_password")[:_PASSWORD_LENGTH]
    if not User.objects.filter(email=ADMIN_EMAIL).exists():
        operator = Operator.objects.create(
            name="デモ工務店", contact_email="info@demo.example", contact_phone=_PHONE
        )
        admin = User(email=ADMIN_EMAIL, name=_ADMIN_NAME)
        admin.set_password(password)
        admin.save()
        Member.unscoped.create(operator=operator, user=admin, role=Role.ADMIN)
        _add_stations()
        for number, sample in enumerate(_SAMPLES):
            _add_system(operator, sample, number)
        add_region(operator, Station.unscoped.get(name__startswith=_SNOWY_PLACE))
        _settle_months()
    return password


def _settle_months() -> None:
    """Judge each roof beside all its neighbours before any mail goes, so that no figure moves."""
    while turns := [(own, g) for own in (REVIEWS, NEIGHBOURS) for g in work.groups_to_queue(own)]:
        for own, group in turns:
            while work.take_turn(own, group, follow):
                pass


def _add_stations() -> None:
    # A real station, without weather, so that a real JMA file can be tried at once.
    Station.unscoped.create(
        download_id="s47662",
        name="東京",
        name_en="Tokyo",
        area="東京",
        latitude=35.6917,
        longitude=139.75,
    )
    yesterday = timezone.localdate() - DAY
    last_month = next(periods_ended_by(yesterday, None, date.min))
    first_day = last_month.start - timedelta(days=31 * _MONTHS)
    for place, (name_en, latitude, longitude) in _PLACES.items():
        station = Station.unscoped.create(
            name=f"{place}（模擬）",
            name_en=f"{name_en} (simulated)",
            latitude=latitude,
            longitude=longitude,
            is_simulated=True,
        )
        # Ueda has a gap in the last month, and Suwa's weather stops short of its end.
        cut = last_month.start + 5 * DAY
        spans = {
            "上田": [(first_day, cut), (last_month.end - DAY, yesterday)],
            "諏訪": [(first_day, cut)],
        }
        for span in spans.get(place, [(first_day, yesterday)]):
            weather = simulate(latitude, longitude, *span, is_snowy=place == _SNOWY_PLACE)
            if place == "大町":
                weather = replace(weather, frame=weather.frame.drop(columns="ghi_w_m2"))
            save_weather(station, weather, None)


def _add_system(operator: Operator, sample: _Sample, number: int) -> None:
    _name_en, latitude, longitude = _PLACES[sample.place]
    letter = chr(ord("A") + number)
    system = save_system(
        System(
            operator=operator,
            name=sample.name,
            reference=f"DEMO-{letter}",
            address=f"長野県{sample.place}{'村' if sample.place == _SNOWY_PLACE else '市'}",
            latitude=round(latitude - 0.01 - 0.004 * number, 4),
            longitude=round(longitude + 0.02, 4),
            meter_day=sample.meter_day,
        ),
        OwnerDetails(f"見本{letter}", f"owner-{letter.lower()}@demo.example"),
        EquipmentDetails(
            [
                Array(kw=kw, tilt_deg=tilt, azimuth_deg=azimuth)
                for kw, tilt, azimuth in sample.faces
            ],
            sample.pcs_kw,
        ),
    )
    # The owner of a system that was only just registered is not asked for a number.
    System.unscoped.filter(pk=system.pk).update(created_at=timezone.now() - _FINE_DATA)
    if sample.fault:
        _add_fine_data(system, sample.fault)
    else:
        _add_readings(system, sample, number)
    if sample.has_strings:
        last = timezone.localdate() - DAY
        samples = simulate_strings(system, last - 45 * DAY, last, {1: last - 12 * DAY})
        strings.add_samples(add_layout(system), samples)
    if sample.has_inspection:
        add_inspection(system, _ADMIN_NAME)
    if sample.is_repaired:
        actions.record_repair(system, timezone.localdate(), Author(Source.OPERATOR, _ADMIN_NAME))


def _add_fine_data(system: System, fault: Callable[[date], Fault]) -> None:
    """Store simulated output, which the worker diagnoses once the server is up."""
    last = timezone.localdate() - DAY
    add_samples({system.pk: [simulate_output(system, last - _FINE_DATA, last, fault(last))]})
    changes.report(system.pk, follow)


def _add_readings(system: System, sample: _Sample, number: int) -> None:
    ended = periods_ended_by(timezone.localdate() - DAY, sample.meter_day, date.min)
    periods = list(islice(ended, _MONTHS))
    expected = [
        trial.expected_kwh and trial.expected_kwh * (1 - (trial.snow_share or 0))
        for trial in judging.try_out(system, periods)
    ]
    random = np.random.default_rng(number)
    amounts = {}
    for ago, period in list(enumerate(periods))[sample.latest_is_missing : sample.months]:
        expected_kwh = expected[ago] or expected[ago + 12] or 0
        amounts[period] = round(expected_kwh * sample.index(period, ago) * random.normal(1, 0.02))
    actions.record_readings(
        system, amounts, Author(Source.OWNER, system.owner.name), confirmed=True
    )
