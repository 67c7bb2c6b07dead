from datetime import timedelta

import pytest
import time_machine
from django.contrib.contenttypes.models import ContentType
from django.core import mail
from django.core.management import call_command
from django.db import connection, transaction
from django.test import Client
from django.urls import reverse

from pvdog import actions
from pvdog.base.accounts.models import Member
from pvdog.care.status.models import RoofStatus, StatusEvent, Thread
from pvdog.care.status.work import update_upgraded
from pvdog.intake.imports.models import Upload
from pvdog.ops.schedule import WORK
from pvdog.ops.upkeep import schema
from pvdog.ops.upkeep.restore import restore
from tests.upgrades import dump
from tests.upgrades.releases import MADE_AT, SECRET_KEY, oldest_first, read
from tests.work import sweep
from tests.world import subjects, visitor

_SYSTEM_PAGES = ["", "daily/", "strings/", "inspections/", "output/", "case/", "privacy/"]
_STATUS_MODELS = ["status.RoofStatus", "status.StatusEvent", "status.Thread"]


@pytest.fixture
def scratch_db(transactional_db, settings):
    """Its tables may be dropped and made again, on SQLite too: all is rolled back."""
    settings.SECRET_KEY = SECRET_KEY
    with (
        time_machine.travel(MADE_AT + timedelta(hours=1)),
        connection.constraint_checks_disabled(),
        transaction.atomic(),
    ):
        yield
        transaction.set_rollback(True)
    ContentType.objects.clear_cache()


def test_the_newest_fixture_has_every_kind_of_record():
    """Or it is from before statuses, whose rows a test below gets by upgrading it."""
    newest = oldest_first()[-1]
    assert dump.without_rows(read(newest.expected)) == (
        _STATUS_MODELS if str(newest) == "0.1.0" else []
    )


@pytest.mark.slow
@pytest.mark.both_databases
@pytest.mark.parametrize("release", oldest_first(), ids=str)
def test_a_released_database_is_whole_and_usable_after_the_upgrade(
    scratch_db, release, monkeypatch
):
    expected = read(release.expected)

    def compare_then_decide(follow):
        at_the_last_migration.append(list(dump.differences(expected, dump.everything())))
        update_upgraded(follow)

    at_the_last_migration = []
    monkeypatch.setattr(
        "pvdog.ops.hosting.management.commands.migrate.update_upgraded", compare_then_decide
    )
    restore(release.backup, replace=True)
    assert at_the_last_migration == [[]]
    # Deciding the statuses then estimates the losses anew, and changes nothing else.
    changes = dump.differences(expected, dump.everything())
    assert {change.split()[2].rstrip(":") for change in changes} <= set(dump.LOSS_COLUMNS)

    sweep("outbox")
    assert [email.to for email in mail.outbox] == [["owner@home.example"]]  # the one that waited

    access = read(release.access)
    member = Member.unscoped.get(pk=access["member"])
    office, owner = visitor(member), visitor()
    for page in _SYSTEM_PAGES:
        assert "見本邸" in office.get(access["operator_url"] + page).text
        assert "見本邸" in owner.get(access["owner_url"] + page).text
    for name, text in [("dashboard", "見本邸"), ("cases", "見本邸"), ("regions", "選択")]:
        assert text in office.get(reverse(name, args=[member.operator_id])).text
    api = Client(headers={"Authorization": f"Bearer {access['key']}"})
    assert "見本邸" in [system["name"] for system in api.get("/api/v1/systems/").json()["results"]]


@pytest.mark.slow
@pytest.mark.both_databases
def test_the_first_releases_systems_get_their_statuses_and_nobody_is_mailed(scratch_db):
    def statuses():
        return {row.system.name: (row.code.slug, row.topic) for row in RoofStatus.unscoped.all()}

    restore(oldest_first()[0].backup, replace=True)
    # As `records` made them: a stopped roof with an open bypass, and five that fell together.
    true = {f"近所{number}": ("check_data", "weather_suspect") for number in range(5)}
    true["見本邸"] = ("safety", "open_bypass")
    assert (statuses(), Thread.unscoped.count()) == (true, 6)
    home = RoofStatus.unscoped.get(system__name="見本邸")
    # It stopped four days ago, and a 4 kW roof makes about 4,000 kWh a year.
    assert 30 < home.lost_kwh < 100
    assert home.lost_kwh_per_year == pytest.approx(4000, rel=0.1)

    for _round in range(3):
        sweep(*WORK, "outbox")
    assert [email.subject for email in mail.outbox] == ["[PV-DOG] Your link to the solar check"]
    assert (statuses(), StatusEvent.unscoped.count()) == (true, 0)

    mail.outbox.clear()
    for inspection in home.system.inspections.filter(stage="done"):
        actions.close_safety_alarm(inspection)
    sweep("outbox")
    assert subjects(mail.outbox, "owner@home.example") == ["Alarm: Generation has stopped"]
    assert [event.event for event in StatusEvent.unscoped.all()] == ["eased"]


@pytest.mark.both_databases
@pytest.mark.slow
def test_the_files_that_waited_in_the_first_release_are_taken_up(scratch_db, monkeypatch):
    def migrate(*args, **options):
        """First add what the fixture lacks: frames still to be read, and a string log."""
        old = schema.models_at(schema.applied())
        unread = old["inspections_inspection"]._base_manager.filter(width=None)
        unread.update(stage="reading", error="", language="en", due_at=MADE_AT)
        log = old["imports_upload"]._base_manager.exclude(system=None).get()
        log.pk, log.is_strings = None, True
        log.save()
        connection.check_constraints()  # as a commit would
        call_command(*args, **options)

    monkeypatch.setattr("pvdog.ops.upkeep.restore.call_command", migrate)
    release = oldest_first()[0]
    restore(release.backup, replace=True)
    kinds = sorted(upload.kind for upload in Upload.unscoped.all())
    assert kinds == ["fleet", "frames", "monitor", "strings", "weather"]
    access, stored = read(release.access), read(release.expected)
    member = Member.unscoped.get(pk=access["member"])
    office, system_url = visitor(member), access["operator_url"]
    [weather_id], [part] = stored["stations.PendingUpload"], stored["inspections.Part"].values()
    frames_url = f"{system_url}inspections/{part['inspection_id']}/"
    assert office.get(frames_url)["Refresh"]
    for pk, upload in stored["imports.Upload"].items():
        fleet_url = reverse("fleet_import", args=[member.operator_id, pk])
        url = f"{system_url}output/{pk}/" if upload["system_id"] else fleet_url
        office.post(url, {"action": "save", "confirmed": "on"})
    sweep("imports")

    assert "notes.csv: " in office.get(frames_url).text  # it was read, and is no frame
    weather_url = reverse("which_station", args=[member.operator_id, weather_id])
    assert "Which station is this?" in office.get(weather_url).text
    assert {upload.stage for upload in Upload.unscoped.filter(pk__in=stored["imports.Upload"])} == {
        "saved"
    }


def test_the_comparison_sees_what_is_lost_or_changed_and_allows_what_is_new():
    old = {"a.A": {"1": {"kwh": 1.5, "name": None}}}
    row = old["a.A"]["1"]
    assert not list(dump.differences(old, {"a.A": {"1": row | {"new": 1}}, "b.B": {"1": {}}}))
    for rows in ({}, {"1": row, "2": row}, {"1": {"kwh": 1.5}}, {"1": row | {"kwh": 1.25}}):
        assert len(list(dump.differences(old, {"a.A": rows}))) == 1
