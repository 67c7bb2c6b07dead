"""How far each period is from its system's usual, before the neighbours are heard.

A period's usual follows from the periods before it. So the newest one's is stored, and when only
its own weather or number changes, the history need not be gone through for it again.
"""

import marshal
from collections.abc import Mapping
from hashlib import blake2b
from uuid import UUID

from diagnostics import history
from pvdog.base import bulk
from pvdog.methods.monthly.dossiers import Dossier
from pvdog.methods.monthly.models import Outlook, Verdict


def renew(
    histories: Mapping[Dossier, history.History],
) -> tuple[set[Dossier], list[tuple[Dossier, Verdict]]]:
    """Set the surprises. Returns those whose past has changed, and the verdicts that moved."""
    ids = bulk.among(dossier.system.id for dossier in histories)
    rows = Outlook.unscoped.filter(system__in=ids).values_list("system", "basis", "usual_index")
    stored: dict[UUID, tuple[str, float | None]] = {pk: (basis, usual) for pk, basis, usual in rows}
    outlooks, outdated = {}, {}
    for dossier, own in histories.items():
        basis, (stored_basis, usual) = _basis(own), stored.get(dossier.system.id, ("", None))
        if basis == stored_basis:
            outlooks[dossier] = [usual]
        else:
            outdated[dossier] = basis
    outlooks.update(zip(outdated, history.outlooks([histories[d] for d in outdated]), strict=True))
    Outlook.unscoped.bulk_create(
        (
            Outlook(system_id=d.system.id, basis=basis, usual_index=outlooks[d][-1])
            for d, basis in outdated.items()
        ),
        update_conflicts=True,
        update_fields=["basis", "usual_index"],
        unique_fields=["system"],
    )
    moved = []
    for dossier, usuals in outlooks.items():
        newest_first = map(reversed, (dossier.history, histories[dossier].periods, usuals))
        for verdict, period, usual in zip(*newest_first, strict=False):
            if (surprise := history.surprise(period, usual)) != verdict.surprise:
                verdict.surprise = surprise
                moved.append((dossier, verdict))
    return set(outdated), moved


def _basis(own: history.History) -> str:
    """A digest of all that the engine is told, but for the newest period's figures."""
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
