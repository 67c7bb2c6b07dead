"""A per-process cache of rosters, each brought up to date before use."""

from collections import OrderedDict
from dataclasses import dataclass, field
from threading import Lock
from uuid import UUID

from django.db import connection

from pvdog.base.accounts.models import Operator
from pvdog.care.dashboard import changes
from pvdog.care.dashboard.roster import Roster

_MOST_SYSTEMS = 300_000  # about 120 MB. The fleet in use is kept whatever its size
_MOST_MERGED = 10_000  # with more changes than this, the whole fleet is read again


@dataclass
class _Kept:
    latest: tuple[Roster, changes.Moment] | None = None
    lock: Lock = field(default_factory=Lock)  # one thread reads, and the others use its work


_kept: OrderedDict[UUID, _Kept] = OrderedDict()  # the least recently used first
_kept_lock = Lock()


def current(operator: Operator) -> Roster:
    """The operator's roster, with every change committed before this call."""
    # Never cache what an open transaction sees, since it may be rolled back.
    if not changes.are_logged() or connection.in_atomic_block:
        return Roster.read(operator)
    with _kept_lock:
        kept = _kept.setdefault(operator.pk, _Kept())
        _kept.move_to_end(operator.pk)
    with kept.lock:
        now = changes.now()  # before reading: a change in between is read again, never missed
        roster = kept.latest and _caught_up(operator, *kept.latest, now)
        is_new = roster is None
        if roster is None:
            roster = Roster.read(operator)
        kept.latest = roster, now
    if is_new:
        _make_room()
    return roster


def _caught_up(
    operator: Operator, roster: Roster, read_at: changes.Moment, now: changes.Moment
) -> Roster | None:
    changed = changes.between(operator.pk, read_at, now)
    if changed is None or len(changed) > _MOST_MERGED:
        return None
    return roster.with_reread(operator, changed) if changed else roster


def _make_room() -> None:
    with _kept_lock:
        sizes = {pk: len(kept.latest[0]) for pk, kept in _kept.items() if kept.latest}
        excess = sum(sizes.values()) - _MOST_SYSTEMS
        for pk in list(sizes)[:-1]:
            if excess > 0:
                excess -= sizes[pk]
                del _kept[pk]
