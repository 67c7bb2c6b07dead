"""What a method declares. The rest of the service knows a method only through this."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any
from uuid import UUID

from reportlab.platypus import Flowable

from pvdog.base.alerts.letters import Composer
from pvdog.base.alerts.models import Notice
from pvdog.base.fleet.changes import OutputChanged, RepairChanged, SystemsChanged
from pvdog.base.fleet.models import System
from pvdog.base.stations.changes import StationsChanged, WeatherChanged
from pvdog.base.work import Work
from pvdog.methods.findings import Evidence

if TYPE_CHECKING:
    from django.utils.functional import _StrOrPromise

# The share of a loss that a repair must win back: the output is then nearer sound than faulty.
LEAST_REGAINED = 0.5


@dataclass(frozen=True)
class AlertKind:
    name: str  # as in `Alert.kind`, and the type of its webhook
    label: "_StrOrPromise"
    page: str  # the name of the system page that explains it
    describe: Callable[[Notice, bool], list[str]]  # timeline text; the flag means it has ended
    is_safety: bool = False  # a danger to people or property: it ranks first, and cannot be muted


@dataclass(frozen=True)
class Tab:
    """A method's page about one system."""

    page: str  # its name among the system's routes
    label: "_StrOrPromise"
    has_content: Callable[[System], bool]


@dataclass(frozen=True)
class RepairToCheck:
    """A recorded repair, with what one method had found before it."""

    system: System
    day: date
    found: Sequence[Notice]
    muted: Collection[str]  # causes that the operator knows of


def _ignore(_change: Any) -> None:
    pass


@dataclass(frozen=True)
class Method:
    """A method's declaration. Each `on_…` hook only marks work as due, and `work` does it."""

    work: Sequence[Work]
    # Adds what it knows to each system's evidence, from which the status is decided.
    gather: Callable[[Mapping[UUID, Evidence]], None] = _ignore
    # By kind of message. Only the status mails about a roof's problems.
    composers: Mapping[str, Composer] = field(default_factory=dict)
    alert_kinds: Sequence[AlertKind] = ()  # most urgent first
    tab: Tab | None = None
    # Its part of the owner's report on a system, from a first to a last day.
    report_section: Callable[[System, date, date], list[Flowable]] | None = None
    # Whether a repair worked; None while the data cannot tell.
    check_repair: Callable[[RepairToCheck], bool | None] | None = None
    judges_total_output: bool = False  # another such method may then check its repairs
    on_systems_changed: Callable[[SystemsChanged], None] = _ignore
    on_weather_changed: Callable[[WeatherChanged], None] = _ignore
    on_stations_changed: Callable[[StationsChanged], None] = _ignore
    on_output_changed: Callable[[OutputChanged], None] = _ignore
    on_repair_changed: Callable[[RepairChanged], None] = _ignore

    def own(self, notices: Sequence[Notice]) -> list[Notice]:
        names = {kind.name for kind in self.alert_kinds}
        return [notice for notice in notices if notice.kind in names]
