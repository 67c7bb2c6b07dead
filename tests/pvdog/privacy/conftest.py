from datetime import date

import numpy as np
import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from diagnostics.samples import Kind, Samples
from pvdog import actions
from pvdog.actions import record_reading, record_repair, record_total, save_system
from pvdog.base.accounts.authors import Author, Source, acting_as
from pvdog.base.alerts.owner_link import mail_owner_link
from pvdog.base.calendar import midnight_s
from pvdog.base.fleet.models import Array, System
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.care.cases.models import Case, Event, Photo, TimelineEntry
from pvdog.care.vendors.services import create_device_key, create_vendor, grant_access
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind, Row, Stage, Upload
from pvdog.intake.output.store import add_samples
from pvdog.methods.forecasts.models import Region
from tests.world import FEBRUARY, GOOD_KWH, LOW_KWH, MARCH, TYPIST, settle

HANAKO = Author(Source.OWNER, "Hanako Yamada")


@pytest.fixture
def home(world, clock):
    """A second system, with rows in every app. All that is personal holds "yamada"."""
    operator = world.operator
    system = System(operator=operator, name="Yamada roof", latitude=35.71, longitude=139.71)
    system.reference, system.address = "yamada-1", "1-2 Sakura Street"
    for email in ("yamada@typo.example", "yamada@home.example"):
        faces = EquipmentDetails([Array(kw=4, tilt_deg=25, azimuth_deg=0)])
        system = save_system(system, OwnerDetails(HANAKO.name, email, "en"), faces)
    with acting_as(HANAKO):
        actions.give_consent(system, HANAKO)
        record_total(system, date(2024, 6, 30), 5000, HANAKO)
        record_reading(system, FEBRUARY, GOOD_KWH, TYPIST, confirmed=True)
        record_reading(system, MARCH, LOW_KWH, HANAKO, confirmed=True)
        grant_access(system, create_vendor("Acme")[0], HANAKO, "yamada-at-acme")
        create_device_key(system, "Yamada logger")
    record_repair(system, date(2025, 1, 5), TYPIST)
    mail_owner_link(system.owner)
    _add_uploads(system)
    Region.unscoped.create(operator=operator, name="Town").chosen.add(system)
    settle()
    _add_case(system, world.admin)
    return System.unscoped.get(pk=system.pk)


def _add_uploads(system):
    noon_s = midnight_s(date(2025, 4, 2)) + 12 * 3600 + np.array([0, 3600])
    samples = Samples(
        Kind.ENERGY, noon_s, noon_s + 3600, np.array([2.5, np.nan]), np.zeros(2, bool)
    )
    add_samples({system.pk: [samples]})
    file = SimpleUploadedFile("yamada.csv", b"a")
    saved = uploads.receive(FileKind.MONITOR, system.operator, file, HANAKO, system=system)
    saved.refresh_from_db()
    uploads.move(saved, Stage.SAVED, saved_at=saved.created_at)
    fleet_list = Upload.unscoped.create(operator=system.operator, filename="list.csv")
    for number, (linked, email) in enumerate(
        [(system, "yamada@home.example"), (None, "YAMADA@home.example"), (None, "a@b.example")]
    ):
        Row.unscoped.create(
            upload=fleet_list, number=number, system=linked, cells={"owner_email": email}
        )


def _add_case(system, member):
    tenant = {"operator": system.operator}
    case, _new = Case.unscoped.update_or_create(
        system=system, defaults={"assignee": member}, **tenant
    )
    for text, is_internal in [("=Mrs Yamada's tree", False), ("Pays late", True)]:
        entry = TimelineEntry.unscoped.create(
            case=case, event=Event.NOTE, text=text, is_internal=is_internal, **tenant
        )
        Photo.unscoped.create(entry=entry, jpeg=b"\xff\xd8\xff" + text.encode(), **tenant)


@pytest.fixture
def tables_with(db):
    """Searches every column of every table, knowing nothing of the graph."""

    def search(text):
        return {
            model._meta.label
            for model in apps.get_models()
            for row in model._base_manager.values_list()
            for cell in row
            if str(text).lower()
            in str(bytes(cell) if isinstance(cell, memoryview) else cell).lower()
        }

    return search
