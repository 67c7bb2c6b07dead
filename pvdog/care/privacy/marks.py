"""What a model says of its own rows, in class attributes: `Marks`' names in capitals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache

from django.db.models import Q

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System
from pvdog.care.privacy.graph import Model

_SECRET_NAME = re.compile("secret|password|token|sha256|^prefix$")
_ALL = Q()


@dataclass(frozen=True)
class Marks:
    # These and the rows under them are not downloaded, and go on a move to another operator.
    internal_rows: Q | None = None
    internal_fields: Sequence[str] = ()  # not downloaded
    personal_rows: Q | None = None  # deleted for a new owner
    personal_fields: Sequence[str] = ()  # blanked for a new owner
    # Logged on save(), delete() and a tenant model's update(), but not bulk_create().
    # Background work names its author with `pvdog.base.accounts.authors.acting_as`.
    audited_fields: Sequence[str] = ()
    audited_as: str = ""  # a format string that names the row in the log


def _settings_of(model: Model) -> list[str]:
    return [f.name for f in model._meta.concrete_fields if f.editable and f.name != "operator"]


# For the apps that know nothing of this one.
_MARKS = {
    "accounts.Operator": Marks(audited_fields=_settings_of(Operator)),
    "accounts.Member": Marks(audited_fields=["role", "mail"], audited_as="{0.user.email}"),
    "accounts.Invitation": Marks(audited_fields=["role"], audited_as="{0.email}"),
    "accounts.Owner": Marks(
        audited_fields=["name", "email", "language", "wants_mail", "link_generation"],
        audited_as="{0}",
    ),
    "accounts.ApiKey": Marks(
        personal_rows=_ALL,
        audited_fields=["can_write", "expires_at", "revoked_at"],
        audited_as="{0.name}",
    ),
    "alerts.Message": Marks(
        internal_rows=Q(owner=None, vendor=None),
        internal_fields=["key", "details", "last_error"],
        personal_rows=Q(vendor__isnull=False),
    ),
    "daily.Repair": Marks(audited_fields=["day"]),
    "fleet.System": Marks(
        internal_fields=["search_text"],
        audited_fields=_settings_of(System),
    ),
    "fleet.Equipment": Marks(audited_fields=["since", "pcs_kw"]),
    "fleet.Array": Marks(audited_fields=["kw", "tilt_deg", "azimuth_deg", "cell", "mounting"]),
    "imports.Upload": Marks(personal_rows=Q(saved_at=None), personal_fields=["filename"]),
    "imports.Row": Marks(internal_rows=_ALL, personal_rows=_ALL),
    "monthly.Reading": Marks(
        audited_fields=["kwh", "withdrawn_at"], audited_as="{0.start} – {0.end}"
    ),
    "monthly.MeterTotal": Marks(audited_fields=["total_kwh", "withdrawn_at"], audited_as="{0.day}"),
    "monthly.MonthlySummary": Marks(internal_fields=["mailed_owner_id"]),
    "reports.Logo": Marks(audited_fields=["jpeg"]),
    "vendors.Grant": Marks(
        personal_rows=_ALL, audited_fields=["reference", "revoked_at"], audited_as="{0.vendor}"
    ),
}


@cache
def marks(model: Model) -> Marks:
    names = [field.name for field in fields(Marks) if hasattr(model, field.name.upper())]
    own = {name: getattr(model, name.upper()) for name in names}
    return replace(_MARKS.get(model._meta.label, Marks()), **own)


def is_secret(field_name: str) -> bool:
    return bool(_SECRET_NAME.search(field_name))


def name_fields(model: Model) -> dict[str, str]:
    """Each column that holds an `Author`'s name, with the column that holds their `Source`."""
    names = {field.name for field in model._meta.concrete_fields if not field.is_relation}
    pairs = {"author": "source", "author_name": "source"} | {
        name: f"{name.removesuffix('_by')}_source" for name in names if name.endswith("_by")
    }
    return {name: source for name, source in pairs.items() if {name, source} <= names}
