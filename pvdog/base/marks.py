"""How each model's rows are treated by the audit log, downloads, erasure and transfers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache

from django.db.models import Model, Q

EDITABLE_FIELDS = ("__all__",)  # as AUDITED_FIELDS: every editable field but the operator

_SECRET_NAME = re.compile("secret|password|token|sha256|^prefix$")


@dataclass(frozen=True)
class Marks:
    """A model declares each as a class attribute in capitals, such as `AUDITED_FIELDS`."""

    # These and the rows under them are not downloaded, and go on a move to another operator.
    internal_rows: Q | None = None
    internal_fields: Sequence[str] = ()  # not downloaded
    personal_rows: Q | None = None  # deleted for a new owner
    personal_fields: Sequence[str] = ()  # blanked for a new owner
    # Logged on save(), delete() and a guarded model's update(), but not bulk_create().
    # Background work names its author with `pvdog.base.accounts.authors.acting_as`.
    audited_fields: Sequence[str] = ()
    audited_as: str = ""  # a format string that names the row in the log


@cache
def marks(model: type[Model]) -> Marks:
    names = [field.name for field in fields(Marks) if hasattr(model, field.name.upper())]
    own = {name: getattr(model, name.upper()) for name in names}
    if own.get("audited_fields") is EDITABLE_FIELDS:
        editable = [field.name for field in model._meta.concrete_fields if field.editable]
        own["audited_fields"] = [name for name in editable if name != "operator"]
    return Marks(**own)


def is_secret(field_name: str) -> bool:
    return bool(_SECRET_NAME.search(field_name))


def name_fields(model: type[Model]) -> dict[str, str]:
    """Each column that holds an `Author`'s name, with the column that holds their `Source`."""
    names = {field.name for field in model._meta.concrete_fields if not field.is_relation}
    pairs = {"author": "source", "author_name": "source"} | {
        name: f"{name.removesuffix('_by')}_source" for name in names if name.endswith("_by")
    }
    return {name: source for name, source in pairs.items() if {name, source} <= names}
