import json
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core import mail
from django.core.management import CommandError, call_command
from django.db import connection, connections
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.db.models import JSONField, Value
from django.db.models.signals import post_save
from hypothesis import HealthCheck, given
from hypothesis import settings as examples
from hypothesis import strategies as st

from pvdog.base.accounts.models import Logo, Operator
from pvdog.base.stations.models import Municipality
from pvdog.methods.daily.models import Diagnosis
from pvdog.ops.upkeep import rows, schema, secret
from pvdog.ops.upkeep.archive import BackupError, Reader
from pvdog.ops.upkeep.backup import back_up
from pvdog.ops.upkeep.restore import restore
from tests.upgrades import dump
from tests.world import LOW_KWH, MARCH, enter, settle


@pytest.fixture(autouse=True)
def generated_secret(settings, tmp_path_factory):
    settings.PVDOG_SECRET_IS_GENERATED = True
    settings.PVDOG_HOME = tmp_path_factory.mktemp("home")


@pytest.fixture
def file(db, tmp_path):
    Operator.objects.create(name="Sunny Roofs")
    call_command("backup", path := tmp_path / "backup.zip")
    return path


def sqlite_at(path):
    own = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(path)}
    options = {"transaction_mode": "IMMEDIATE", "init_command": "PRAGMA journal_mode=WAL"}
    return DatabaseWrapper(connection.settings_dict | own | {"OPTIONS": options})


@contextmanager
def using(database):
    usual, connections["default"] = connections["default"], database
    try:
        yield
    finally:
        database.close()
        connections["default"] = usual
        ContentType.objects.clear_cache()


def rewrite(path, member, change):
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, change(data) if name == member else data)


def rewrite_manifest(path, **changes):
    rewrite(path, "manifest.json", lambda data: json.dumps(json.loads(data) | changes))


def refusal(*arguments):
    with pytest.raises(CommandError) as caught:
        call_command(*arguments)
    assert caught.value.returncode == 2
    return str(caught.value)


def assert_one_moment(path, monkeypatch, connect):
    """Another connection writes when the first table has been read."""

    def write():
        with using(connect()):
            Municipality.objects.create(title="Meanwhile", latitude=35, longitude=139)

    def last_id(model):
        monkeypatch.setattr(rows, "last_id", real)
        with ThreadPoolExecutor() as pool:
            pool.submit(write).result()
        return real(model)

    real, before = rows.last_id, Municipality.objects.count()
    monkeypatch.setattr(rows, "last_id", last_id)
    assert back_up(path).tables["stations_municipality"].rows == before
    assert Municipality.objects.count() == before + 1


@pytest.mark.slow
def test_everything_moves_exactly_to_a_new_sqlite_file(world, tmp_path, settings, monkeypatch):
    enter(world.system, MARCH, LOW_KWH)
    assert settle()
    Operator.objects.update(created_at=datetime(2020, 2, 29, 1, 2, 3, 456789, UTC))
    Logo.unscoped.create(operator=world.operator, jpeg=bytes(range(256)))
    Diagnosis.unscoped.create(
        system=world.system, shade=Value(None, JSONField()), by_cell={"影\n": [0.1 + 0.2, "null"]}
    )
    kept, deleted = (
        Municipality.objects.create(title=title, latitude=1 / 3, longitude=5e-324)
        for title in ("\t\\N\u2028🌞", "Deleted")
    )
    Municipality.objects.filter(pk=deleted.pk).delete()
    before, old_secret, saves = dump.everything(), settings.SECRET_KEY, []
    back_up(path := tmp_path / "backup.zip")
    mail.outbox.clear()

    def note(sender, **kwargs):
        saves.append(sender._meta.app_label)

    settings.SECRET_KEY = "that of a new installation"
    with using(sqlite_at(tmp_path / "new.sqlite3")):
        post_save.connect(note)
        restore(path)
        post_save.disconnect(note)
        assert dump.everything() == before
        assert set(saves) <= {"migrations"}
        assert Diagnosis.unscoped.filter(shade__isnull=False, orientation__isnull=True).exists()
        assert Municipality.objects.get().title == kept.title
        assert Municipality.objects.create(latitude=0, longitude=0).pk == deleted.pk + 1
        assert (mail.outbox, settle()) == ([], [])
        assert secret.path().read_text() == old_secret
        assert_one_moment(path, monkeypatch, lambda: sqlite_at(tmp_path / "new.sqlite3"))


def test_a_backup_of_postgresql_is_of_one_moment(transactional_db, tmp_path, monkeypatch):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite is tested on a file, above")
    connect = connections["default"].copy
    assert_one_moment(tmp_path / "backup.zip", monkeypatch, connect)


@pytest.fixture
def early_database(db, tmp_path):
    """As an old release left it: with the first tables only."""
    with using(sqlite_at(tmp_path / "early.sqlite3")):
        call_command("migrate", "accounts", "0001", verbosity=0)
        operators = schema.models_at(schema.applied())["accounts_operator"].objects
        operators.create(name="Early")
        back_up(tmp_path / "early.zip")
        yield operators


@pytest.mark.slow
def test_an_older_backup_is_restored_as_it_was_and_then_migrated(early_database, tmp_path):
    early_database.create(name="Later")
    call_command("restore", tmp_path / "early.zip", "--replace")
    assert [(o.name, o.requires_second_factor) for o in Operator.objects.all()] == [
        ("Early", False)
    ]


@pytest.mark.slow
def test_a_restore_that_fails_halfway_changes_nothing(
    early_database, tmp_path, monkeypatch, settings
):
    early_database.create(name="Later")
    settings.SECRET_KEY = "that of another installation"
    real = Reader.rows
    monkeypatch.setattr(Reader, "rows", lambda reader, table: [*real(reader, table)] * 2)
    assert "refused a row of accounts_operator" in refusal(
        "restore", tmp_path / "early.zip", "--replace"
    )
    assert early_database.count() == 2
    assert list(settings.PVDOG_HOME.glob("*secret*")) == []


def test_data_is_not_replaced_unasked(file):
    assert "--replace" in refusal("restore", file)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.unlink(), "No such file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-50]), "cut off"),
        (lambda path: ZipFile(path, "w").close(), "not a PV-DOG backup"),
        (lambda path: rewrite(path, "tables/accounts_operator.jsonl", bytes.upper), "checksum"),
        (lambda path: rewrite_manifest(path, pvdog_backup=2), "newer"),
        (lambda path: rewrite_manifest(path, migrations=[["fleet", "9999_later"]]), "newer"),
    ],
)
def test_a_bad_archive_is_refused_with_its_cause(file, spoil, words):
    spoil(file)
    assert words in refusal("restore", file, "--replace")
    assert Operator.objects.exists()


@examples(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(place=st.floats(0, 1, exclude_max=True), flips=st.integers(1, 255))
def test_a_changed_byte_is_noticed_or_harmless(file, place, flips):
    def content(data):
        reader = Reader(BytesIO(data))
        return reader.manifest, reader.secret, list(reader.rows("accounts_operator"))

    data = bytearray(whole := file.read_bytes())
    data[int(place * len(data))] ^= flips
    with suppress(BackupError):
        assert content(data) == content(whole)


def test_the_file_is_private_and_holds_only_a_generated_secret(file, settings):
    def held():
        with file.open("rb") as opened:
            return Reader(opened).secret

    assert (stat.S_IMODE(file.stat().st_mode), held()) == (0o600, settings.SECRET_KEY.encode())
    call_command("backup", file, "--without-secret")
    assert held() is None
    settings.PVDOG_SECRET_IS_GENERATED = False
    call_command("backup", file)
    assert held() is None


def test_links_are_not_ended_unasked(file, settings):
    settings.SECRET_KEY = "another"
    settings.PVDOG_SECRET_IS_GENERATED = False
    assert "--new-secret" in refusal("restore", file, "--replace")


def test_a_failed_backup_leaves_the_last_one_and_other_files_alone(file, monkeypatch):
    def full(model):
        raise OSError(28, "No space left on device")

    before = file.read_bytes()
    (other := file.with_name("pvdog.sqlite3")).write_text("SQLite format 3")
    assert "Something else" in refusal("backup", other)
    monkeypatch.setattr(rows, "read", full)
    assert "No space left" in refusal("backup", file)
    assert (file.read_bytes(), sorted(file.parent.iterdir())) == (before, [file, other])
