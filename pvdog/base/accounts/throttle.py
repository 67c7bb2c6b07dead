"""Rate limits on password guesses and mail requests, counted in the database.

An attempt is counted before it is checked, so that parallel guesses cannot exceed the limit.
"""

import ipaddress
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import Attempts

THROTTLED = "throttled"  # the code of the refusal

_IPV6_SUBSCRIBER_BITS = 64  # one subscriber holds a whole /64


@dataclass(frozen=True)
class Limit:
    name: str
    most: int
    minutes: int = 15


# Above what a forgetful person, or an office behind one address, needs.
PASSWORDS_BY_CLIENT = Limit("passwords by client", 100)
PASSWORDS_BY_CLIENT_AND_EMAIL = Limit("passwords by client and email", 10)
PASSWORDS_BY_EMAIL = Limit("passwords by email", 30)
PASSWORDS_BY_KNOWN_BROWSERS = Limit("passwords by known browsers", 10)
PASSWORDS_WHILE_SIGNED_IN = Limit("passwords while signed in", 10)
CODES = Limit("codes", 5)
APP_CODES_A_DAY = Limit("app codes", 30, minutes=24 * 60)  # a guess hits 3 times in a million
MAILS_BY_CLIENT = Limit("mails by client", 60)
RESETS_BY_EMAIL = Limit("resets by email", 5, minutes=60)
LINKS_BY_EMAIL = Limit("links by email", 5, minutes=60)

Count = tuple[Limit, object]  # a limit, and whom it counts


def client_of(request: HttpRequest) -> str:
    """The client's IP address, or its /64 for IPv6. Only a trusted proxy can override it."""
    address = str(request.META.get("REMOTE_ADDR", ""))
    with suppress(ValueError):
        ipv6 = ipaddress.IPv6Address(address)
        network = ipaddress.IPv6Network((int(ipv6), _IPV6_SUBSCRIBER_BITS), strict=False)
        return str(ipv6.ipv4_mapped or network)
    return address


@transaction.atomic
def spend(*counts: Count) -> None:
    """Count one attempt against every limit, or refuse it and count nothing."""
    now = timezone.now()
    for limit, subject in counts:
        ends_at = now + timedelta(minutes=limit.minutes)
        row, _created = Attempts.objects.select_for_update().get_or_create(
            {"ends_at": ends_at}, key=_key(limit, subject)
        )
        if row.ends_at <= now:
            row.count, row.ends_at = 0, ends_at
        if row.count >= limit.most:
            raise ValidationError(
                _("Too many attempts. Please try again in %(minutes)s min."),
                THROTTLED,
                {"minutes": math.ceil((row.ends_at - now).total_seconds() / 60)},
            )
        row.count += 1
        row.save()


@contextmanager
def guessing(*counts: Count) -> Iterator[None]:
    """Count an attempt, and take it back if the block does not raise."""
    spend(*counts)
    yield
    for count in counts:
        Attempts.objects.filter(key=_key(*count), count__gt=0).update(count=F("count") - 1)


def _key(limit: Limit, subject: object) -> str:
    return salted_hmac(f"pvdog.{limit.name}", str(subject), algorithm="sha256").hexdigest()
