from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.db.models.signals import pre_delete
from django.dispatch import receiver
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import User
from pvdog.base.accounts.signals import second_factor_changed
from pvdog.base.fleet.models import System
from pvdog.base.fleet.signals import systems_changed
from pvdog.care.privacy import audit, consent, erasure
from pvdog.care.privacy.models import Action
from pvdog.care.vendors import services as vendors


@receiver(pre_delete, sender=System)
def _delete_mentions(instance: System, **kwargs: Any) -> None:
    vendors.tell_of_deletion(instance)
    erasure.delete_mentions(instance)


@receiver(systems_changed)
def _keep_unwatched(systems: QuerySet[System], **kwargs: Any) -> None:
    """No form, list or API call overrides a withdrawal."""
    if consent.withdrawn(systems.filter(is_active=True)).exists():
        raise ValidationError(
            _("The owner has withdrawn consent. Record a new consent to watch this system again.")
        )


@receiver(second_factor_changed)
def _log_second_factor(user: User, **kwargs: Any) -> None:
    """A user belongs to no operator, so each of their operators gets the entry."""
    is_on = user.has_second_factor
    for member in user.memberships.all():
        audit.record(member, Action.CHANGED, [["second_factor", not is_on, is_on]])
