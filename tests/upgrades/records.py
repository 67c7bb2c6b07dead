"""A small made-up business with every kind of stored record. Its measurements are simulated."""

from datetime import date, timedelta
from io import BytesIO

import numpy as np
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.utils import timezone
from PIL import Image

from pvdog import actions
from pvdog.actions import record_repair, record_total
from pvdog.base.accounts.authors import Author, Source, acting_as
from pvdog.base.accounts.keys import create_key
from pvdog.base.accounts.models import Role
from pvdog.base.calendar import DAY
from pvdog.base.stations.catalogue import import_municipalities
from pvdog.care.cases import mutes, photos
from pvdog.care.cases import services as cases
from pvdog.care.people import members as accounts
from pvdog.care.people import second_factor
from pvdog.care.privacy import transfer
from pvdog.care.vendors import posting
from pvdog.care.vendors import services as vendors
from pvdog.care.vendors.models import Webhook
from pvdog.intake.fetching import models as fetching
from pvdog.intake.fetching.provider import save_forecast
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind
from pvdog.intake.output.store import add_samples
from pvdog.methods.forecasts import actuals, issuing, plants
from pvdog.methods.forecasts.members import Members
from pvdog.methods.forecasts.models import Plant, Region, Scope
from pvdog.methods.inspections import services as inspections
from pvdog.methods.inspections import work
from pvdog.methods.inspections.models import Inspection
from pvdog.methods.monthly import judging
from pvdog.methods.monthly.periods import periods_ended_by
from pvdog.methods.strings import store as strings
from pvdog.ops.demo import thermal
from pvdog.ops.demo.output import loss, simulate_output
from pvdog.ops.demo.strings import add_layout, simulate_strings
from pvdog.ops.demo.weather import simulate
from tests import world
from tests.work import sweep
from tests.world import MARCH, TOKYO, TYPIST
from weather.addresses import Place

_OWNER = Author(Source.OWNER, "見本 花子")
_YESTERDAY = date(2025, 4, 9)
_MONTHS = list(periods_ended_by(MARCH.end, None, date(2024, 8, 1)))
_SWEEPS = ["imports", "output", "daily", "strings", "inspections", "verdicts"]


def add_all():
    """Returns what was given out, which later releases must still accept."""
    operator, admin = world.add_operator("見本工務店")
    station = world.add_station("東京（模擬）", is_simulated=True)
    world.add_weather(station, _MONTHS[-1].start, _YESTERDAY)
    home = world.add_system(operator, "見本邸", reference="A-1")
    browser = world.visitor(admin)
    _add_fine_data(home)
    _add_inspections(home)
    _add_shared_drop(operator)
    _add_files(operator, home)
    _add_access(operator, admin, home)
    _add_fetching(station)
    _work()
    _add_regions(operator, station, home)
    _add_case(home, admin)
    browser.post(world.World(operator, admin, station, home).url("logo"), {"logo": _picture()})
    settings.PVDOG_RETENTION_DAYS = 730
    sweep("retention")
    _work()
    with transaction.atomic():
        accounts.mail_owner_link(home.owner)
        connection.run_on_commit.clear()  # no sender is woken, so it stays in the outbox
    return {
        "key": create_key(operator, "Office", can_write=True)[1],
        "owner_url": world.owner_url(home),
        "operator_url": world.World(operator, admin, station, home).system_url,
        "member": str(admin.pk),
    }


def _work():
    for _round in range(3):
        sweep(*_SWEEPS)
    world.settle()


def _picture():
    Image.new("RGB", (16, 12), "orange").save(file := BytesIO(), "PNG")
    return SimpleUploadedFile("picture.png", file.getvalue())


def _add_fine_data(home):
    stopped = loss(1, _YESTERDAY - 3 * DAY)
    add_samples({home.pk: [simulate_output(home, MARCH.start, _YESTERDAY, stopped)]})
    first, lost = _YESTERDAY - 19 * DAY, {1: _YESTERDAY - 9 * DAY}
    strings.add_samples(add_layout(home), simulate_strings(home, first, _YESTERDAY, lost))
    record_repair(home, MARCH.start + DAY, TYPIST)


def _add_inspections(home):
    """Few frames, without their noise, since frames are large."""
    inspection = Inspection.unscoped.create(
        operator=home.operator, system=home, is_simulated=True, irradiance_w_m2=850
    )
    frames_c = [frame.round() for frame in thermal.simulate_frames({"M5-2"})[::6]]
    times_s = [6.0 * thermal.INTERVAL_S * number for number in range(len(frames_c))]
    work.store_recording(inspection, frames_c, np.array(times_s))
    inspections.mark(inspection, thermal.outlines())
    inspections.receive(home, [SimpleUploadedFile("notes.csv", b"no frame")], TYPIST)


def _add_shared_drop(operator):
    for number in range(5):
        system = world.add_system(operator, f"近所{number}", email="")
        expected = [trial.expected_kwh for trial in judging.try_out(system, _MONTHS)]
        amounts = {month: round(kwh) for month, kwh in zip(_MONTHS, expected, strict=True)}
        amounts[MARCH] = round(0.72 * amounts[MARCH])
        actions.record_readings(system, amounts, TYPIST, confirmed=True)
    record_total(system, date(2024, 6, 30), 5000, TYPIST)
    transfer.offer(system)


def _add_files(operator, home):
    fleet = "設備名,氏名,緯度,経度,容量,方位,傾斜\n=Roof,見本 太郎,35.7,139.7,4,南,25\n"
    output = "time_end,energy_kwh\n2025-02-01T12:00,1.5\n2025-02-01T13:00,1.25\n"
    weather = "time_end,ghi_w_m2\n2025-02-01T12:00,500\n2025-02-01T13:00,400\n"
    for kind, system, text in [
        (FileKind.FLEET, None, fleet),
        (FileKind.MONITOR, home, output),
        (FileKind.WEATHER, None, weather),
    ]:
        file = SimpleUploadedFile("表.csv", text.encode())
        uploads.receive(kind, operator, file, TYPIST, system=system)
    import_municipalities([Place("見本県見本市", *TOKYO)])


def _add_access(operator, admin, home):
    accounts.invite(operator, "new@operator.example", Role.VIEWER, "ja")
    vendor, _secret = vendors.create_vendor("見本HEMS")
    with acting_as(_OWNER):
        actions.give_consent(home, _OWNER)
        vendors.grant_access(home, vendor, _OWNER, "hems-1")
        vendors.create_device_key(home, "Logger")
    # Registering calls the address, so the row is written directly, for a vendor without grants.
    idle, _secret = vendors.create_vendor("見本ロガー")
    Webhook.objects.create(vendor=idle, url="https://hems.example/", secret=posting.new_secret())
    second_factor.turn_on(world.add_member(operator, Role.VIEWER).user, "MADEUP23" * 4, 0)


def _add_fetching(station):
    """Written directly, since nothing is fetched offline."""
    source = fetching.Source(name=fetching.SourceName.JMA)
    source.failed(OSError("made up"), timezone.now())
    source.save()
    days = {"wanted_from": MARCH.start, "wanted_through": date.max}
    fetching.Feed.unscoped.create(station=station, product=fetching.Product.FORECAST, **days)
    today = timezone.localdate()
    save_forecast(station, "simulated", simulate(*TOKYO, today, today + DAY), timezone.now())


def _add_regions(operator, station, home):
    listed = Region(operator=operator, name="一覧", scope=Scope.LIST)
    arrays = [[10, 20, 0, "crystalline", "roof"]]
    plants.save_region(listed, plants=[Plant(latitude=TOKYO[0], longitude=TOKYO[1], arrays=arrays)])
    chosen = Region(operator=operator, name="選択", scope=Scope.CHOSEN)
    plants.save_region(chosen, chosen=[home])
    actuals.sum_systems(chosen, [home], MARCH.end - 4 * DAY, MARCH.end)
    issuing.issue(chosen, Members(chosen), timezone.localdate() + DAY, timezone.now())


def _add_case(home, admin):
    case = home.cases.get()
    cases.assign(case, admin, TYPIST)
    cases.add_note(case, "屋根を確認🌞", _OWNER, jpegs=[photos.reencode(_picture())])
    mutes.add_mute(home, "snow", timezone.localdate() + timedelta(30), _OWNER)
