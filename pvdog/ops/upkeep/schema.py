"""The database's tables as some set of migrations left them."""

from collections.abc import Collection

from django.apps import apps
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState

from pvdog.ops.upkeep.archive import BackupError
from pvdog.ops.upkeep.rows import Model

Key = tuple[str, str]  # a migration's app and name

_DJANGO_TABLES = ("django_migrations", "django_content_type", "django_session")


def applied() -> list[Key]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def require_known(migrations: Collection[Key]) -> None:
    if unknown := set(migrations) - MigrationLoader(None).disk_migrations.keys():
        name = ".".join(min(unknown))
        raise BackupError(f"The data is from a newer PV-DOG ({name}). Upgrade this one first.")


def models_at(migrations: Collection[Key]) -> dict[str, Model]:
    """The historical models at those migrations, by table name."""
    return _models(MigrationLoader(None).project_state(list(migrations)))


def build(migrations: Collection[Key]) -> dict[str, Model]:
    """Drop all tables, and create empty ones at those migrations."""
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for table in _own_tables():
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)}{cascade}")
        executor = MigrationExecutor(connection)
        whole = executor.migration_plan(executor.loader.graph.leaf_nodes())
        plan = [step for step in whole if (step[0].app_label, step[0].name) in migrations]
        models = _models(executor.migrate(None, plan))
        for table in models:  # a migration may have added rows, which the backup has too
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")
    return models


def table_with_data() -> str | None:
    """The name of one of PV-DOG's tables that has rows, if any does."""
    ours = {m._meta.db_table for m in apps.get_models() if m.__module__.startswith("pvdog.")}
    with connection.cursor() as cursor:
        for table in sorted(ours.intersection(_own_tables())):
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                return table
    return None


def _own_tables() -> list[str]:
    prefixes = tuple(f"{app.label}_" for app in apps.get_app_configs())
    names = connection.introspection.table_names()
    return [name for name in names if name.startswith(prefixes) or name in _DJANGO_TABLES]


def _models(state: ProjectState) -> dict[str, Model]:
    found = state.apps.get_models(include_auto_created=True)
    return {m._meta.db_table: m for m in found if m._meta.managed and not m._meta.proxy}
