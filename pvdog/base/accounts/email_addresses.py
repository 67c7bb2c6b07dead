"""Email addresses as people in Japan have them, in forms, models and SMTP.

Mobile carriers once gave out addresses with two dots in a row, or a dot before the @. They are
still in use. They are stored as typed, and quoted when they are sent.
"""

import re
from typing import Any

from django import forms
from django.core.validators import EmailValidator
from django.db import models
from django.utils.encoding import punycode

_LETTERS = r"-!#$%&'*+/=?^_`{}|~0-9A-Za-z"  # RFC 5322's atext


class _Validator(EmailValidator):
    user_regex = re.compile(
        r"(?!.*=\?)"  # mail programs would decode =?…?= into another address
        rf'([{_LETTERS}][{_LETTERS}.]*|"([ !#-\[\]-~]|\\[ -~])+")\Z'
    )


validate_address = _Validator()


def for_smtp(address: str) -> str:
    """The address as an envelope or a header must spell it (RFC 5321, 4.1.2)."""
    local, _at, domain = address.rpartition("@")
    if not local.startswith('"') and "" in local.split("."):
        local = f'"{local}"'
    return f"{local}@{punycode(domain)}"


class AddressFormField(forms.EmailField):
    default_validators = [validate_address]


class AddressField(models.EmailField):
    default_validators = [validate_address]

    def formfield(self, **kwargs: Any) -> Any:
        return super().formfield(**{"form_class": AddressFormField, **kwargs})

    def deconstruct(self) -> Any:
        """Appear as Django's `EmailField` in migrations, since the column is the same."""
        name, _path, args, kwargs = super().deconstruct()
        return name, "django.db.models.EmailField", args, kwargs
