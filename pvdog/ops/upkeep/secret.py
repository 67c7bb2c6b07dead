"""The path and fingerprint of the secret key, for backup and restore."""

from pathlib import Path

from django.conf import settings
from django.utils.crypto import salted_hmac


def path() -> Path:
    return settings.PVDOG_HOME / "secret_key"


def fingerprint() -> str:
    """A keyed hash that shows whether two secrets are equal, without revealing them."""
    return salted_hmac("pvdog.backup", "", algorithm="sha256").hexdigest()
