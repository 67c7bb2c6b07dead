from dataclasses import dataclass

from django.db import models
from django.utils.translation import gettext_lazy as _


class Source(models.TextChoices):
    OWNER = "owner", _("Owner")
    OPERATOR = "operator", _("Operator")
    API = "api", _("API")
    MEASURED = "measured", _("Measured data")


@dataclass(frozen=True)
class Author:
    """Who made a change, as its history shows them."""

    source: Source
    name: str
