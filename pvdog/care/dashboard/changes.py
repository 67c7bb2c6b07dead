"""Reading the log of changed systems, which PostgreSQL triggers write.

Transactions commit in another order than they write, so a position in the log is a snapshot of the
finished transactions, not a time or a serial number.
"""

from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db import connection

_KEPT_FOR = timedelta(days=4)
_READABLE_FOR = timedelta(days=3)  # a weekend; the day between is for long transactions


class Moment(NamedTuple):
    at: datetime
    log: str  # differs after a restart, failover or restore, which may have undone changes
    first_unseen: str  # this transaction and all later ones had not finished
    running: list[str]  # nor had these earlier ones


def are_logged() -> bool:
    return connection.vendor == "postgresql"


def now() -> Moment:
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT now(),
                concat_ws(' ', pg_postmaster_start_time(), 'dashboard_change'::regclass::oid),
                pg_snapshot_xmax(seen)::text,
                ARRAY(SELECT pg_snapshot_xip(seen)::text)
            FROM pg_current_snapshot() AS seen
            """
        )
        return Moment(*cursor.fetchone())


def between(operator_id: UUID, earlier: Moment, later: Moment) -> set[UUID] | None:
    """The systems changed between two moments, or None if the log does not cover them."""
    if earlier.log != later.log or later.at - earlier.at > _READABLE_FOR:
        return None
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT system_id FROM dashboard_change
            WHERE operator_id = %s AND transaction_id >= %s::xid8 AND transaction_id < %s::xid8
            UNION
            SELECT system_id FROM dashboard_change
            WHERE operator_id = %s AND transaction_id = ANY(%s::xid8[])
            """,
            [operator_id, earlier.first_unseen, later.first_unseen, operator_id, earlier.running],
        )
        return {system_id for (system_id,) in cursor.fetchall()}


def forget_old() -> None:
    if are_logged():
        with connection.cursor() as cursor:
            cursor.execute(
                "DELETE FROM dashboard_change WHERE logged_at < %s", [now().at - _KEPT_FOR]
            )
