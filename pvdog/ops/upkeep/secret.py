"""The secret that signs links and sessions, as far as a backup is concerned."""

from pathlib import Path

from django.conf import settings
from django.utils.crypto import salted_hmac


def path() -> Path:
    return settings.PVDOG_HOME / "secret_key"


def fingerprint() -> str:
    """It tells whether two secrets are the same, and no more than any signed link does."""
    return salted_hmac("pvdog.backup", "", algorithm="sha256").hexdigest()
