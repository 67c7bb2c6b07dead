"""One roof on its way through an update, and storing what that changed."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from pvdog.base import bulk
from pvdog.base.fleet.models import System
from pvdog.care.status.deciding import Roof, Work, decide
from pvdog.care.status.models import RoofStatus, Thread


@dataclass
class RoofRecord:
    system: System
    status: RoofStatus
    thread: Thread
    roof: Roof
    is_upgraded: bool  # it is from before statuses

    def __post_init__(self) -> None:
        self.decision = decide(self.roof)
        self.as_loaded = {name: dict(vars(getattr(self, name))) for name in ("status", "thread")}

    def decide_again(self, work: Work) -> None:
        if work != self.roof.work:
            self.roof = replace(self.roof, work=work)
            self.decision = decide(self.roof)


def save(records: Collection[RoofRecord]) -> None:
    """Store the statuses and threads that are new or changed."""
    for name, model in (("status", RoofStatus), ("thread", Thread)):
        rows = [(getattr(own, name), own.as_loaded[name]) for own in records]
        changed = [row for row, loaded in rows if not row._state.adding and vars(row) != loaded]
        bulk.insert([row for row, _loaded in rows if row._state.adding])
        bulk.update(changed, [f.name for f in model._meta.concrete_fields if not f.primary_key])
