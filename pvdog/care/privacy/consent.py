from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.authors import Author, Source
from pvdog.base.alerts.models import MessageState
from pvdog.base.fleet.changes import SystemsChanged
from pvdog.base.fleet.models import System
from pvdog.base.fleet.services import set_watched
from pvdog.care.privacy import mails
from pvdog.care.privacy.models import Consent

# People agreed to these words, in either language. To change them, add a version.
TEXTS = {
    1: [
        _(
            "The operator named below keeps your name, your email address, your system's address "
            "and equipment, and its generation."
        ),
        _(
            "They are used to check that the system works, to tell you the results and to arrange "
            "repairs. Results also help to check nearby systems, in a form that does not identify "
            "you."
        ),
        _("You can download your data, withdraw your consent or delete everything at any time."),
    ]
}
VERSION = max(TEXTS)


@dataclass(frozen=True)
class ConsentStatus:
    latest: Consent | None
    is_given: bool  # by the present owner, to the present operator and text
    is_withdrawn: bool


def status(system: System) -> ConsentStatus:
    latest = system.consents.first()
    if latest is None:
        return ConsentStatus(None, False, False)
    applies = latest.owner_id == system.owner_id and not latest.is_to_former_operator
    is_given = latest.is_given and applies and latest.version == VERSION
    return ConsentStatus(latest, is_given, not latest.is_given)


def keep_unwatched(systems: QuerySet[System]) -> None:
    """Refuse to watch a system whose owner has withdrawn consent."""
    latest = Consent.unscoped.filter(system=OuterRef("pk")).values("is_given")[:1]
    if systems.alias(is_given=Subquery(latest)).filter(is_given=False, is_active=True).exists():
        raise ValidationError(
            _("The owner has withdrawn consent. Record a new consent to watch this system again.")
        )


@transaction.atomic
def give(system: System, author: Author, signed_on: date | None = None) -> list[SystemsChanged]:
    system = _locked(system)
    before = status(system)
    if before.is_given:
        return []
    _add(system, author, is_given=True, signed_on=signed_on)
    return [set_watched(system, True)] if before.latest and before.latest.paused_system else []


@transaction.atomic
def withdraw(system: System, author: Author) -> list[SystemsChanged]:
    system = _locked(system)
    if status(system).is_withdrawn:
        return []
    consent = _add(system, author, is_given=False, paused_system=system.is_active)
    change = set_watched(system, False)
    system.messages.filter(state=MessageState.PENDING).update(
        state=MessageState.DROPPED, finished_at=consent.created_at
    )
    if author.source == Source.OWNER:
        mails.tell_of_withdrawal(consent)
    return [change]


def _locked(system: System) -> System:
    return System.unscoped.select_for_update(no_key=True).get(pk=system.pk)


def _add(system: System, author: Author, **fields: object) -> Consent:
    return system.consents.create(
        operator_id=system.operator_id,
        owner_id=system.owner_id,
        version=VERSION,
        source=author.source,
        author=author.name,
        **fields,
    )
