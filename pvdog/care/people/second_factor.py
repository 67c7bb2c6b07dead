"""Codes from an authenticator app (RFC 6238), and one-time recovery codes."""

import hashlib
import re
import secrets
import time
import unicodedata
from uuid import uuid4

import pyotp
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from pvdog.base.accounts import throttle
from pvdog.base.accounts.models import Member, RecoveryCode, User
from pvdog.care.people.members import mail_user
from pvdog.care.privacy import audit
from pvdog.care.privacy.models import Action

_STEP_S = 30
_DRIFT_STEPS = (1, 0, -1)  # a phone's clock, and the time that it takes to type
_APP_CODE_DIGITS = 6
_RECOVERY_CODES = 10
_RECOVERY_CODE_GROUPS = 5  # of 16 bits each: too many to guess, even from their hashes


def step_of(secret: str, typed: str) -> int:
    """The TOTP time step that the typed code belongs to. Raises if the code is wrong."""
    code, now = _plain(typed), int(time.time() // _STEP_S)
    for drift in _DRIFT_STEPS:
        if constant_time_compare(code, pyotp.HOTP(secret).at(now + drift)):
            return now + drift
    raise _wrong_code()


def spend_code(user: User, typed: str) -> None:
    """Check an app code or a recovery code, and mark it as used."""
    code = _plain(typed)
    if len(code) == _APP_CODE_DIGITS:
        with throttle.guessing((throttle.CODES, user.pk), (throttle.APP_CODES_A_DAY, user.pk)):
            step = step_of(user.totp_secret, code)
            unspent = User.objects.filter(pk=user.pk, totp_last_step__lt=step)
            if not unspent.update(totp_last_step=step):
                raise _wrong_code()
    else:
        with throttle.guessing((throttle.CODES, user.pk)):
            deleted, _by_model = user.recovery_codes.filter(sha256=_hash(code)).delete()
            if not deleted:
                raise _wrong_code()


@transaction.atomic
def turn_on(user: User, secret: str, spent_step: int) -> list[str]:
    """Turn on two-step sign-in, and return new recovery codes, which are shown only once."""
    _change(user, secret, spent_step)
    return renew_recovery_codes(user)


@transaction.atomic
def turn_off(user: User) -> None:
    _change(user, "", 0)
    user.recovery_codes.all().delete()


def turn_off_for(colleague: Member) -> None:
    """Turn off a colleague's two-step sign-in, unless they also belong to another operator."""
    if colleague.user.memberships.exclude(pk=colleague.pk).exists():
        raise ValidationError(
            _("Only the host of this service can reset two-step sign-in for this member.")
        )
    turn_off(colleague.user)


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    codes = [
        "-".join(secrets.token_hex(2) for _group in range(_RECOVERY_CODE_GROUPS))
        for _code in range(_RECOVERY_CODES)
    ]
    user.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(
        RecoveryCode(user=user, sha256=_hash(_plain(code))) for code in codes
    )
    return codes


def _change(user: User, secret: str, spent_step: int) -> None:
    user.totp_secret, user.totp_last_step = secret, spent_step
    user.save(update_fields=["totp_secret", "totp_last_step"])
    for member in user.memberships.all():  # audit it for each of their operators
        audit.record(member, Action.CHANGED, [["second_factor", not secret, bool(secret)]])
    mail_user(user, "accounts.second_factor", str(uuid4()), {"is_on": bool(secret)})


def _plain(typed: str) -> str:
    """Normalise a typed code to half-width lower-case letters and digits."""
    return re.sub("[^0-9a-z]", "", unicodedata.normalize("NFKC", typed).lower())


def _hash(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()


def _wrong_code() -> ValidationError:
    return ValidationError(_("This code is wrong, or has already been used."))
