"""Passing a system to a new owner, or to another operator."""

import hashlib
import secrets

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import Operator, Owner, User
from pvdog.base.accounts.owners import find_or_add_owner
from pvdog.base.alerts.owner_link import mail_owner_link
from pvdog.base.fleet import services as fleet
from pvdog.base.fleet.models import System
from pvdog.base.marks import marks
from pvdog.base.stations.models import Station
from pvdog.base.work import Change
from pvdog.care.privacy import audit, consent, erasure, graph, mails, weather_copy
from pvdog.care.privacy.models import Action, Offer
from pvdog.care.vendors.services import end_access_for_new_owner

_CODE_BYTES = 16  # too many to guess, so attempts need no limit


@transaction.atomic
def pass_to_owner(
    system: System, details: fleet.OwnerDetails, name: str, reference: str
) -> list[Change]:
    """Give a system to a new owner, with a new name and reference, as the old may be personal."""
    system = _lock(system)
    if details.email and details.email.lower() == system.owner.email:
        raise ValidationError({"owner_email": _("This is the present owner's address.")})
    with audit.paused():
        latest = consent.status(system).latest
        end_access_for_new_owner(system)  # before the grants are erased
        erasure.forget_owner(system)
        system.owner = find_or_add_owner(
            system.operator,
            name=details.name,
            email=details.email,
            language=details.language,
            current=None,
        )
        system.name, system.reference = name, reference
        system.is_active |= bool(latest and latest.paused_system)
        changes = fleet.save_transferred(system, affects_output=False)
        fleet.delete_idle_owners(system.operator_id)
    audit.record(system, Action.NEW_OWNER)
    if system.owner.email:
        mail_owner_link(system.owner)
    return [*changes]


@transaction.atomic
def offer(system: System) -> str:
    """Create a transfer code, replacing any earlier one. It is shown only once."""
    system = _lock(system)
    withdraw_offer(system)
    code = secrets.token_hex(_CODE_BYTES)
    Offer.unscoped.create(operator=system.operator, system=system, sha256=_hash(code))
    return code


def withdraw_offer(system: System) -> None:
    Offer.unscoped.filter(system=system).delete()


def open_offer(system: System) -> Offer | None:
    found = Offer.unscoped.filter(system=system).first()
    return found if found and found.expires_at > timezone.now() else None


@transaction.atomic
def take_over(operator: Operator, code: str, reference: str = "") -> tuple[System, list[Change]]:
    system = _lock(_offered(code, operator), operator)
    _offered(code, operator)  # it may have been used while we waited
    audit.record_departure(system, Action.HANDED_OVER)
    former_operator = system.operator
    with audit.paused():
        erasure.delete_list_rows(system)
        system.keys.all().delete()  # the former operator's staff may know them
        system.consents.update(is_to_former_operator=True)
        copied = weather_copy.bring_along(system, operator)
        _move_rows(system, operator, _same_owner_at(operator, system.owner))
        system = System.unscoped.get(pk=system.pk)
        system.reference = reference
        changes = fleet.save_transferred(system, affects_output=True)
        fleet.delete_idle_owners(former_operator.pk)
    audit.record(system, Action.TAKEN_OVER)
    mails.tell_of_new_operator(system)
    return system, [*copied, *changes]


def _offered(code: str, operator: Operator) -> System:
    found = Offer.unscoped.filter(sha256=_hash(code)).first()
    if found is None or found.expires_at <= timezone.now():
        raise ValidationError({"code": _("This code is unknown, used or out of date.")})
    if found.operator_id == operator.pk:
        raise ValidationError({"code": _("This system is already yours.")})
    return found.system


def _lock(system: System, *others: Operator) -> System:
    if (stored := erasure.lock_whole(system, *others)) is None:
        raise ValidationError(_("This system has just changed owner. Nothing was saved."))
    return stored


def _same_owner_at(operator: Operator, owner: Owner) -> Owner:
    """Find or create the owner under the new operator, so that old links stop working."""
    known = Owner.objects.of(operator).filter(email=owner.email).exclude(email="").first()
    return known or Owner.unscoped.create(
        operator=operator,
        name=owner.name,
        email=owner.email,
        language=owner.language,
        wants_mail=owner.wants_mail,
    )


def _move_rows(system: System, operator: Operator, owner: Owner) -> None:
    own = graph.rows_of(system)
    own[System].update(reference="")  # the former operator's numbering
    for model, rows in own.items():
        if (internal := marks(model).internal_rows) is not None:
            rows.filter(internal).delete()
        for key in graph.keys(model):
            target = key.related_model
            assert not isinstance(target, str)
            if target is Operator:
                rows.filter(**{key.name: system.operator_id}).update(**{key.name: operator})
            elif target is Owner:
                rows.filter(**{key.name: system.owner_id}).update(**{key.name: owner})
                graph.unlink(rows.exclude(**{key.name: owner}), key)
            elif target is User or (
                target not in (*own, Station) and graph.keys(target, Operator)
            ):  # it stays with the former operator, as a member does
                graph.unlink(rows, key)


def _hash(code: str) -> str:
    return hashlib.sha256(code.strip().lower().encode()).hexdigest()
