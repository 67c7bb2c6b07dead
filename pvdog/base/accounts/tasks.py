from celery import shared_task
from django.contrib.sessions.models import Session
from django.utils import timezone

from pvdog.base.accounts.models import Attempts, KeptReply


@shared_task
def sweep() -> None:
    """Delete the sessions, throttle counts and kept replies that have ended."""
    now = timezone.now()
    Session.objects.filter(expire_date__lt=now).delete()
    Attempts.objects.filter(ends_at__lt=now).delete()
    KeptReply.expired().delete()
