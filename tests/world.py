"""Builders for service tests. Their weather is simulated."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from django.core import mail
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from pvdog import actions
from pvdog.actions import save_system, save_weather
from pvdog.base.accounts import links
from pvdog.base.accounts.authors import Author, Source
from pvdog.base.accounts.keys import create_key
from pvdog.base.accounts.models import MailChoice, Member, Operator, Role, User
from pvdog.base.fleet.models import Array, System
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.base.stations.models import Station
from pvdog.methods.monthly.models import MonthlySummary
from pvdog.methods.monthly.periods import period_containing
from pvdog.ops.demo.weather import simulate
from tests.work import sweep

TOKYO = (35.6917, 139.75)
JANUARY, FEBRUARY, MARCH, APRIL = (period_containing(date(2025, m, 1), None) for m in (1, 2, 3, 4))
TYPIST = Author(Source.OPERATOR, "Typist")

# A 4 kW roof is expected to make 300 to 450 kWh in each of these months.
GOOD_KWH, LOW_KWH = 400, 180

_simulate_once = cache(simulate)


@dataclass
class World:
    operator: Operator
    admin: Member
    station: Station
    system: System

    def url(self, name, *args):
        return reverse(name, args=[self.operator.pk, *args])

    @property
    def system_url(self):
        return self.url("operator:system", self.system.pk)


def add_member(operator, role, mail=MailChoice.EACH):
    email = f"{role}{User.objects.count()}@operator.example"
    user = User.objects.create(email=email, name=role.title(), language="en")
    return Member.unscoped.create(operator=operator, user=user, role=role, mail=mail)


def add_operator(name):
    operator = Operator.objects.create(name=name, contact_email="office@operator.example")
    return operator, add_member(operator, Role.ADMIN)


def add_station(name="東京", place=TOKYO, **fields):
    return Station.unscoped.create(name=name, latitude=place[0], longitude=place[1], **fields)


def add_weather(station, first_day, last_day, operator=None):
    weather = _simulate_once(station.latitude, station.longitude, first_day, last_day)
    return save_weather(station, weather, operator)


def add_system(operator, name="Roof", email="owner@home.example", place=(35.70, 139.70), **fields):
    return save_system(
        System(operator=operator, name=name, latitude=place[0], longitude=place[1], **fields),
        OwnerDetails("Owner", email, "en"),
        EquipmentDetails([Array(kw=4, tilt_deg=25, azimuth_deg=0)]),
    )


def settled_in(system):
    """Make the system a week old, so that its owner may be asked for a number."""
    system.created_at = timezone.now() - timedelta(days=7)
    System.unscoped.filter(pk=system.pk).update(created_at=system.created_at)
    return system


def enter(system, period, kwh):
    reading = actions.record_reading(system, period, kwh, TYPIST, confirmed=True)
    return system.verdicts.get(pk=reading.pk)


def summary(system):
    return MonthlySummary.unscoped.get(system=system)


def settle():
    """Do what beat would, and return the mail that went out."""
    mail.outbox.clear()
    sweep("output", "verdicts", "neighbours", "verdicts", "daily", "strings", "mutes", "statuses")
    sweep("outbox")
    return list(mail.outbox)


def subjects(mails, to):
    return [email.subject.removeprefix("[PV-DOG] ") for email in mails if email.to == [to]]


def first_link(email):
    return re.search(r"http://127\.0\.0\.1:8000(\S+)", email.body)[1]


def visitor(member=None, **options):
    client = Client(headers={"Accept-Language": "en"}, **options)
    if member:
        client.force_login(member.user)
    return client


def api_client(operator, can_write=True):
    _key, secret = create_key(operator, "Test key", can_write=can_write)
    return Client(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})


def owner_url(system):
    return reverse("owner:system", args=[links.OWNER_PAGES.token(system.owner), system.pk])


def face(number, kw="4", point="0", **fields):
    values = {
        "kw": kw,
        "tilt_deg": "25",
        "point_deg": point,
        "cell": "crystalline",
        "mounting": "roof",
    }
    return {f"face-{number}-{name}": value for name, value in (values | fields).items()}


def system_form(**changes):
    """What the browser posts for a 4 kW south roof named House."""
    data = {
        "name": "House",
        "owner_name": "Owner",
        "owner_email": "owner@home.example",
        "owner_language": "en",
        "position": "35.7, 139.7",
        "is_active": "on",
        "face-TOTAL_FORMS": 3,
        "face-INITIAL_FORMS": 0,
    }
    for number in (1, 2):
        data |= face(number, kw="", point="", tilt_deg="")
    return data | face(0) | changes
