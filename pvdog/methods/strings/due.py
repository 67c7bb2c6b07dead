"""Recording that systems need a run."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from pvdog.celery import queue_after_commit
from pvdog.methods.strings.models import Layout


@transaction.atomic
def request_run(layouts: QuerySet[Layout], at: datetime | None = None) -> None:
    """At once, or by `at` at the latest."""
    later = layouts.filter(Q(due_at=None) | Q(due_at__gt=at or timezone.now()))
    list(later.select_for_update(no_key=True, of=["self"]).order_by("pk").values_list("pk"))
    if later.update(due_at=at or timezone.now()) and at is None:
        queue_after_commit("pvdog.strings.tasks.sweep")


def due() -> QuerySet[Layout]:
    return Layout.objects.filter(due_at__lte=timezone.now(), system__is_active=True)
