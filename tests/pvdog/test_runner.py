"""The work runner: first with work of the test's own, then with each kind that the service has."""

from dataclasses import replace
from datetime import timedelta
from unittest import mock

import pytest
from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.db import OperationalError
from django.utils import timezone

from pvdog.base import work as runner
from pvdog.care.status.models import RoofStatus
from pvdog.celery import app
from pvdog.intake.imports.models import Upload
from pvdog.intake.output.models import OutputChange, Pruning
from pvdog.methods.daily.models import Diagnosis
from pvdog.methods.forecasts.models import Region
from pvdog.methods.inspections.models import Inspection
from pvdog.methods.monthly.models import MonthlySummary, Neighbourhood
from pvdog.methods.strings.models import Layout
from pvdog.ops.demo.strings import add_layout
from pvdog.ops.schedule import WORK
from pvdog.ops.tasks import SWEEPS
from pvdog.pipeline import follow
from tests.work import sweep
from tests.world import MARCH, add_operator, add_station, visitor

pytestmark = pytest.mark.both_databases

app.loader.import_default_modules()  # as a worker does

LEASE, RETRY = timedelta(minutes=5), timedelta(minutes=20)


@pytest.fixture(autouse=True)
def no_turn_is_queued():
    cache.clear()
    yield
    cache.clear()


@pytest.fixture
def rows(db, clock):
    """Five due rows, named a to e."""
    operator, _admin = add_operator("Sunny Roofs")
    for name in "abcde":
        Upload.unscoped.create(operator=operator, filename=name, due_at=timezone.now())
    return Upload.unscoped.all


def names(rows):
    return "".join(sorted(rows.values_list("filename", flat=True)))


def finish(batch, _follow):
    if "c" in names(batch.rows()):
        raise ValueError("a bad row")
    batch.rows().update(due_at=None)


def work_on(rows, run=finish, **options):
    options = {"group_field": None, "batch_size": 5, "retry_after": RETRY} | options
    return runner.Work("test", "bulk", rows, run, **options)


def turn(work):
    return runner.take_turn(work, None, follow)


def test_batches_are_of_equal_size_and_turns_go_on_until_nothing_is_due(rows):
    sizes = []

    def run(batch, _follow):
        sizes.append(batch.rows().update(due_at=None))

    work = work_on(rows, run, group_field="operator", batch_size=4)
    [group] = runner.groups_to_queue(work)
    assert [runner.take_turn(work, group, follow) for _ in range(3)] == [True, False, False]
    assert sizes == [3, 2]


@pytest.mark.parametrize("lease", [None, LEASE])
def test_a_failing_batch_is_split_and_only_its_bad_row_is_put_off(rows, clock, caplog, lease):
    work = work_on(rows, lease=lease)
    assert not turn(work)
    bad = rows().exclude(due_at=None).get()
    assert bad.filename == "c" and str(bad.pk) in caplog.text
    clock.shift(RETRY - timedelta(minutes=1))
    assert runner.groups_to_queue(work) == []
    clock.shift(timedelta(minutes=2))
    assert runner.groups_to_queue(work) == [None]


def test_a_dead_workers_rows_come_back_when_its_lease_ends(rows, clock):
    work = work_on(rows, mock.Mock(side_effect=SystemExit), lease=LEASE)
    with pytest.raises(SystemExit):
        turn(work)
    assert names(work.due()) == ""
    clock.shift(LEASE)
    assert names(work.due()) == "abcde"


def test_a_row_that_falls_due_during_its_lease_leaves_the_batch_and_stays_due(rows):
    def run(batch, _follow):
        rows().filter(filename="b").update(due_at=timezone.now())
        batch.rows().update(due_at=None)

    work = work_on(rows, run, lease=LEASE)
    assert turn(work)
    assert names(work.due()) == "b"


@pytest.mark.parametrize("failure", [ValueError, SystemExit])
def test_a_row_is_given_up_after_three_attempts_even_if_it_kills_its_worker(rows, clock, failure):
    run, give_up = mock.Mock(side_effect=failure), mock.Mock(side_effect=finish)
    work = work_on(lambda: rows().filter(filename="a"), run, lease=LEASE, give_up=give_up)
    for _ in range(6):
        try:
            turn(work)
        except SystemExit:
            clock.shift(LEASE)
    assert (run.call_count, give_up.call_count, names(work.due())) == (3, 1, "")


def test_database_errors_use_up_no_attempts(rows):
    give_up = mock.Mock()
    work = work_on(rows, mock.Mock(side_effect=OperationalError), lease=LEASE, give_up=give_up)
    for _ in range(5):
        with pytest.raises(OperationalError):
            turn(work)
    give_up.assert_not_called()


def test_work_without_a_due_time_does_not_spin_on_a_bad_row(rows):
    assert not turn(work_on(lambda: rows().exclude(due_at=None), due_field=None))
    assert names(rows().exclude(due_at=None)) == "c"


def test_a_lost_turn_is_queued_again(rows, clock, settings):
    work = work_on(rows)
    assert [runner.groups_to_queue(work) for _ in range(2)] == [[None], []]
    clock.shift(timedelta(seconds=3 * settings.PVDOG_SWEEP_INTERVAL_S))
    assert runner.groups_to_queue(work) == [None]


@pytest.fixture
def all_due(world, settings):
    """Each kind of work has one due row."""
    settings.PVDOG_RETENTION_DAYS = 800
    system, now = world.system, timezone.now()
    own = {"operator": world.operator, "due_at": now}
    add_layout(system)
    Layout.unscoped.update(due_at=now)
    MonthlySummary.unscoped.update(review_at=now)
    RoofStatus.unscoped.update(due_at=now)
    for model in (Diagnosis, OutputChange, Pruning):
        model.unscoped.create(system=system, due_at=now)
    Upload.unscoped.create(system=system, filename="a.csv", language="en", **own)
    Inspection.unscoped.create(system=system, language="en", **own)
    Region.unscoped.create(name="Valley", **own)
    system.mutes.create(operator=world.operator, subject="snow", ends_at=now)
    elsewhere = add_station("札幌", (43.06, 141.33))
    Neighbourhood._base_manager.create(station=elsewhere, start=MARCH.start, end=MARCH.end)


def test_five_sweeps_queue_each_kind_of_work_once(all_due):
    for name in WORK:
        with mock.patch.object(app.tasks[f"pvdog.{name}.turn"], "delay") as queued:
            sweep(*[name] * 5)
        assert queued.call_count == 1, name


def test_a_database_error_splits_no_batch_and_puts_no_work_off(all_due):
    for name, work in WORK.items():
        run = mock.Mock(side_effect=OperationalError)
        [group] = runner.groups_to_queue(work)
        with pytest.raises(OperationalError):
            runner.take_turn(replace(work, run=run), group, follow)
        assert (run.call_count, runner.groups_to_queue(work)) == (1, [group]), name


# Release 0.1.0's tasks: what each took, and the work that it stood for.
RELEASED_TASKS = {
    "monthly.tasks.sweep": (None, "verdicts"),
    "monthly.tasks.review_station": ("station", "verdicts"),
    "daily.tasks.sweep": (None, "daily"),
    "daily.tasks.run_station": ("station", "daily"),
    "strings.tasks.sweep": (None, "strings"),
    "strings.tasks.run_station": ("station", "strings"),
    "forecasts.tasks.sweep": (None, "forecasts"),
    "forecasts.tasks.run_region": ("row", "forecasts"),
    "imports.tasks.sweep": (None, "imports"),
    "imports.tasks.advance": ("row", "imports"),
    "inspections.tasks.sweep": (None, "inspections"),
    "inspections.tasks.advance": ("row", "inspections"),
    "output.tasks.sweep": (None, "output"),
    "output.tasks.report_changes": ("leased systems", "output"),
    "upkeep.tasks.sweep": (None, "retention"),
    "upkeep.tasks.prune": ("leased systems", "retention"),
    "cases.tasks.sweep": (None, "mutes"),
}


@pytest.mark.parametrize("task", RELEASED_TASKS)
def test_a_task_of_the_last_release_gets_its_work_run(world, all_due, task):
    takes, name = RELEASED_TASKS[task]
    work = WORK[name]
    row = work.due().get()
    arguments = {"station": [world.station.pk], "row": [row.pk], "leased systems": [[row.pk]]}
    if takes == "leased systems":
        work.rows().update(due_at=timezone.now() + LEASE)
    stop = mock.patch.object(runner, "_run_or_split", side_effect=SystemExit)
    with stop as run, pytest.raises(SystemExit):
        app.tasks[f"pvdog.{task}"](*arguments.get(takes, []))
    batch = run.call_args.args[0]
    assert (batch.work, list(batch.rows())) == (work, [row])


@pytest.mark.parametrize(
    ("task", "successor"),
    [
        *(
            (f"alerts.tasks.{name}", "outbox")
            for name in ("send_due", "send_mail", "send_webhooks")
        ),
        ("reports.tasks.sweep", "reports"),
        ("fetching.tasks.sweep", "fetching"),
        ("fetching.tasks.fetch_from_jma", "fetching"),
        ("fetching.tasks.fetch_from_provider", "fetching"),
    ],
)
def test_a_task_of_the_last_release_starts_the_sweep_that_took_its_place(task, successor):
    with mock.patch.object(SWEEPS[successor], "delay") as queued:
        app.tasks[f"pvdog.{task}"]()
    queued.assert_called_once_with()


def test_the_last_releases_chores_still_run(world, clock):
    visitor(world.admin)
    clock.shift(timedelta(days=400))
    app.tasks["pvdog.accounts.tasks.sweep"]()
    assert not Session.objects.exists()
    app.tasks["pvdog.dashboard.tasks.forget_old_changes"]()
