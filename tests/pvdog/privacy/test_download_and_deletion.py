import csv
import io
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.db import models

from pvdog.base.alerts.owner_link import mail_owner_link
from pvdog.base.fleet.models import System
from pvdog.base.marks import marks
from pvdog.care.privacy import graph, transfer
from pvdog.care.privacy.models import AuditEntry
from pvdog.intake.imports.models import Row
from tests.world import GOOD_KWH, MARCH, add_system, enter, owner_url, settle, visitor

pytestmark = pytest.mark.both_databases


def download(system):
    archive = ZipFile(io.BytesIO(visitor().get(owner_url(system) + "privacy/download/").getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def table(files, name):
    return list(csv.DictReader(io.StringIO(files[f"{name}.csv"].decode("utf-8-sig"))))


def test_the_download_holds_the_owners_data(home):
    files = download(home)
    assert [row["email"] for row in table(files, "accounts_owner")] == ["yamada@home.example"]
    assert {row["kwh"] for row in table(files, "monthly_reading")} == {"400.0", "180.0"}
    assert [row["tilt_deg"] for row in table(files, "fleet_array")] == ["25.0"]
    assert "accounts.owner_link" in {row["kind"] for row in table(files, "alerts_message")}
    assert "'=Mrs Yamada's tree" in {row["text"] for row in table(files, "cases_entry")}
    [status] = table(files, "status_roofstatus")
    assert (status["topic"], float(status["lost_yen"]) > 0) == ("low", True)
    assert "opened" in {row["event"] for row in table(files, "status_statusevent")}
    photos = [content for name, content in files.items() if name.endswith(".jpg")]
    assert photos == [b"\xff\xd8\xff=Mrs Yamada's tree"]
    assert [list(row.values()) for row in table(files, "measured_output")] == [
        ["2025-04-02T12:00:00+09:00", "2025-04-02T13:00:00+09:00", "energy_kwh", "2.5", "0"],
        ["2025-04-02T13:00:00+09:00", "2025-04-02T14:00:00+09:00", "energy_kwh", "", "0"],
    ]


def test_the_download_keeps_the_released_names_of_files_and_columns(home):
    files = download(home)
    verdict, summary = table(files, "monthly_verdict")[0], table(files, "monthly_standing")[0]
    assert {"surprise", "system_id"} <= verdict.keys()
    assert {"residual", "heard", "neighbourhood_revision"}.isdisjoint(verdict)
    assert {"unrolled_start", "unrolled_end"} <= summary.keys()


@pytest.mark.slow
def test_the_download_holds_no_secret_internal_note_or_other_person(world, home):
    other = add_system(world.operator, "Second house", "yamada@home.example")
    enter(other, MARCH, GOOD_KWH)
    transfer.offer(home)
    key, member = home.keys.get(), world.admin
    everything = b"".join(download(home).values()).decode(errors="replace")
    unwanted = [key.sha256, key.prefix, "sha256", "Pays late", "Typist", member.user.email]
    unwanted += [member.pk, other.pk, world.system.pk, "owner@home.example", "a@b.example"]
    assert [text for text in unwanted if str(text) in everything] == []


@pytest.mark.parametrize("who", ["owner", "administrator"])
def test_deletion_leaves_nothing_personal_and_no_row_of_the_system(world, home, tables_with, who):
    doomed = {
        model: list(rows.values_list("pk", flat=True))
        for model, rows in graph.rows_of(home).items()
    }
    assert sum(map(bool, doomed.values())) > 20
    if who == "owner":
        page = visitor().post(owner_url(home) + "privacy/delete/", {"is_sure": "on"})
        assert "are deleted" in page.text
        assert visitor().get(owner_url(home)).status_code == 410
    else:
        visitor(world.admin).post(world.url("delete_system", home.pk))

    assert [m for m, ids in doomed.items() if graph.every(m).filter(pk__in=ids).exists()] == []
    assert tables_with("yamada") == tables_with("Sakura") == tables_with(home.owner_id) == set()
    assert tables_with(home.pk) <= {"privacy.AuditEntry", "alerts.Message"}  # that it has gone
    assert AuditEntry.unscoped.filter(subject=home.pk, action="deleted").count() == 1
    assert [row.cells for row in Row.unscoped.all()] == [{"owner_email": "a@b.example"}]
    assert list(System.unscoped.all()) == [world.system]
    told = [mail.to for mail in settle() if str(home.pk) in mail.body]
    assert told == ([[world.admin.user.email]] if who == "owner" else [])


def test_deletion_needs_the_tick_and_spares_the_owners_other_system(world):
    other = add_system(world.operator, "Second house")
    mail_owner_link(other.owner)
    url = owner_url(world.system) + "privacy/delete/"
    visitor().post(url)
    assert System.unscoped.count() == 2
    visitor().post(url, {"is_sure": "on"})
    assert list(System.unscoped.all()) == [other]
    assert visitor().get(owner_url(other)).status_code == 200


def test_every_model_can_be_walked():
    """A new model fails here if deletion would leave its files, or a mark names no field."""
    for model in apps.get_models():
        own = marks(model)
        names = {field.name for field in model._meta.concrete_fields}
        assert {*own.audited_fields, *own.internal_fields, *own.personal_fields} <= names
        assert not [f for f in model._meta.fields if isinstance(f, models.FileField)]
        if model not in graph.paths(System):
            assert not [k for k in graph.keys(model) if k.related_model in graph.paths(System)]
