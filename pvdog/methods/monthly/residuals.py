"""Residuals: each period's relative deviation from its own system's usual index.

The usual index depends only on earlier periods. So the newest period's is cached, and reused when
only that period's weather or reading changes.
"""

import marshal
from collections.abc import Mapping
from hashlib import blake2b
from uuid import UUID

from diagnostics import history
from pvdog.base import bulk
from pvdog.methods.monthly.models import CachedBaseline, Verdict
from pvdog.methods.monthly.records import SystemRecord


def update(
    histories: Mapping[SystemRecord, history.History],
) -> tuple[set[SystemRecord], list[tuple[SystemRecord, Verdict]]]:
    """Set the residuals. Return the records whose past changed, and the verdicts that changed."""
    ids = bulk.among(record.system.id for record in histories)
    rows = CachedBaseline.unscoped.filter(system__in=ids).values_list(
        "system", "basis", "usual_index"
    )
    stored: dict[UUID, tuple[str, float | None]] = {pk: (basis, usual) for pk, basis, usual in rows}
    baselines, outdated = {}, {}
    for record, own in histories.items():
        basis, (stored_basis, usual) = _basis(own), stored.get(record.system.id, ("", None))
        if basis == stored_basis:
            baselines[record] = [usual]
        else:
            outdated[record] = basis
    baselines.update(zip(outdated, history.outlooks([histories[r] for r in outdated]), strict=True))
    CachedBaseline.unscoped.bulk_create(
        (
            CachedBaseline(system_id=r.system.id, basis=basis, usual_index=baselines[r][-1])
            for r, basis in outdated.items()
        ),
        update_conflicts=True,
        update_fields=["basis", "usual_index"],
        unique_fields=["system"],
    )
    moved = []
    for record, usuals in baselines.items():
        newest_first = map(reversed, (record.history, histories[record].periods, usuals))
        for verdict, period, usual in zip(*newest_first, strict=False):
            if (residual := history.surprise(period, usual)) != verdict.residual:
                verdict.residual = residual
                moved.append((record, verdict))
    return set(outdated), moved


def _basis(own: history.History) -> str:
    """The cache key: a digest of the engine's inputs, except the newest period's figures."""
    *earlier, _newest = own.periods
    changes = [roof.since for roof in own.system.equipment if roof.since] if own.system else []
    days = [*own.resets, *changes], *((period.start, period.end) for period in own.periods)
    inputs = (
        history.MODEL_VERSION,
        own.latitude < 0,
        [[day.toordinal() for day in some] for some in days],
        [period[2:] for period in earlier],  # type: ignore[index]
    )
    # Later versions of marshal write equal values differently if they are one object.
    return blake2b(marshal.dumps(inputs, 2), digest_size=16).hexdigest()
