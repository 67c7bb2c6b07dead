"""On PostgreSQL, triggers log each system whose line on the dashboard may have changed.

The log is only appended to, so writers never wait for each other.
"""

from typing import Any

from django.db import migrations

_TABLE = """
CREATE TABLE dashboard_change (
    operator_id uuid NOT NULL,
    system_id uuid NOT NULL,
    transaction_id xid8 NOT NULL DEFAULT pg_current_xact_id(),
    logged_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX dashboard_change_since ON dashboard_change (operator_id, transaction_id);
"""

# For each table, the operator and the system that a row is about.
_SUBJECTS = {
    "fleet_system": "SELECT {row}.operator_id, {row}.id",
    "fleet_equipment": "SELECT operator_id, id FROM fleet_system WHERE id = {row}.system_id",
    "fleet_array": "SELECT operator_id, id FROM fleet_system"
    " WHERE id = (SELECT system_id FROM fleet_equipment WHERE id = {row}.equipment_id)",
    "monthly_standing": "SELECT {row}.operator_id, {row}.system_id",
    "alerts_alert": "SELECT {row}.operator_id, {row}.system_id",
}

_FUNCTION = """
CREATE OR REPLACE FUNCTION dashboard_log_{table}() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        INSERT INTO dashboard_change {old};
    ELSIF TG_OP = 'INSERT' THEN
        INSERT INTO dashboard_change {new};
    ELSE
        INSERT INTO dashboard_change {old} UNION {new};
    END IF;
    RETURN NULL;
END $$
"""

# Most updates of a standing only schedule work.
_SHOWN = (
    "({row}.operator_id, {row}.state_code, {row}.index, {row}.lost_kwh, {row}.lost_yen,"
    " {row}.lost_kwh_per_year, {row}.lost_yen_per_year)"
)
_SHOWN_DIFFERS = f"{_SHOWN.format(row='OLD')} IS DISTINCT FROM {_SHOWN.format(row='NEW')}"

# A system is listed while it has a standing, and equipment counts once it has arrays.
_TRIGGERS = [
    ("fleet_system", "UPDATE", "true"),
    ("fleet_equipment", "UPDATE OR DELETE", "true"),
    ("fleet_array", "INSERT OR UPDATE OR DELETE", "true"),
    ("monthly_standing", "INSERT OR DELETE", "true"),
    ("monthly_standing", "UPDATE", _SHOWN_DIFFERS),
    ("alerts_alert", "INSERT OR UPDATE OR DELETE", "true"),
]


def _create(apps: Any, editor: Any) -> None:
    if editor.connection.vendor != "postgresql":
        return
    editor.execute(_TABLE, None)
    for table, subject in _SUBJECTS.items():
        old, new = subject.format(row="OLD"), subject.format(row="NEW")
        editor.execute(_FUNCTION.format(table=table, old=old, new=new), None)
    for table, events, condition in _TRIGGERS:
        editor.execute(
            f"CREATE TRIGGER dashboard_log_{events.split()[0]} AFTER {events} ON {table}"
            f" FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION dashboard_log_{table}()"
        )


def _drop(apps: Any, editor: Any) -> None:
    if editor.connection.vendor != "postgresql":
        return
    for table in _SUBJECTS:
        editor.execute(f"DROP FUNCTION dashboard_log_{table} CASCADE")
    editor.execute("DROP TABLE dashboard_change")


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0001_initial"),
        ("fleet", "0001_initial"),
        ("monthly", "0001_initial"),
    ]

    operations = [migrations.RunPython(_create, _drop)]
