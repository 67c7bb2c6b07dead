from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.db.models.signals import pre_delete
from django.dispatch import receiver
from django.utils.translation import gettext as _

from pvdog.fleet.models import System
from pvdog.fleet.signals import systems_changed
from pvdog.privacy import consent, erasure


@receiver(pre_delete, sender=System)
def _delete_mentions(instance: System, **kwargs: Any) -> None:
    erasure.delete_mentions(instance)


@receiver(systems_changed)
def _keep_unwatched(systems: QuerySet[System], **kwargs: Any) -> None:
    """No form, list or API call overrides a withdrawal."""
    if consent.withdrawn(systems.filter(is_active=True)).exists():
        raise ValidationError(
            _("The owner has withdrawn consent. Record a new consent to watch this system again.")
        )
