from uuid import uuid4

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from httpx import codes

from pvdog.base.accounts.models import Vendor
from pvdog.base.alerts import outbox
from pvdog.base.alerts.channels import DeliveryError, DownError
from pvdog.base.alerts.models import Message, MessageState
from pvdog.care.vendors import guard, posting
from pvdog.care.vendors.delivery import event
from pvdog.care.vendors.models import WEBHOOK, Webhook

TEST = "webhook.test"


def register(vendor: Vendor, url: str, *, new_secret: bool = False) -> Webhook:
    """Set a vendor's webhook address, and retry its failed deliveries at once."""
    known = Webhook.objects.filter(vendor=vendor).first()
    secret = known.secret if known and not new_secret else posting.new_secret()
    try:
        target = guard.check(url)
    except DeliveryError as error:
        raise ValidationError({"url": str(error)}) from error
    if _redirects(target, secret):
        raise ValidationError({"url": _("This address redirects. Give the final address.")})
    with transaction.atomic():
        webhook, _created = Webhook.objects.update_or_create(
            vendor=vendor, defaults={"url": url, "secret": secret}
        )
        failed = deliveries(vendor).filter(state=MessageState.PENDING).exclude(last_error="")
        failed.update(due_at=timezone.now(), down_until=None)
    return webhook


def deliveries(vendor: Vendor) -> QuerySet[Message]:
    return Message.unscoped.filter(channel=WEBHOOK, vendor=vendor)


@transaction.atomic
def queue_test(vendor: Vendor) -> Message:
    """Queue a test webhook, or bring forward the one that is already waiting."""
    if not Webhook.objects.select_for_update().filter(vendor=vendor).first():
        raise ValidationError(_("Register a webhook address first."))
    waiting = deliveries(vendor).filter(kind=TEST, state=MessageState.PENDING)
    waiting.exclude(last_error="").update(due_at=timezone.now())
    if message := waiting.first():
        return message
    message = Message(channel=WEBHOOK, kind=TEST, key=f"test:{uuid4()}", vendor=vendor)
    outbox.queue(message)
    return message


def _redirects(target: guard.Target, secret: str) -> bool:
    """Whether the address answers a test with a redirect. Other answers, or none, are fine."""
    try:
        status = posting.post(target, secret, uuid4(), event(TEST, timezone.now(), {}))
    except DownError:
        return False
    return codes.is_redirect(status)
