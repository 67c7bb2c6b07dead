"""Which rows belong to a system or an owner. Foreign keys tell, so no app has to."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, reduce
from operator import or_
from typing import Any

from django.apps import apps
from django.db import models
from django.db.models import Q, QuerySet

from pvdog.base.fleet.models import System

Model = type[models.Model]
Key = models.ForeignKey[Any, Any]
_Path = tuple[Key, ...]


def keys(model: Model, to: Model | None = None) -> list[Key]:
    found = [field for field in model._meta.concrete_fields if isinstance(field, models.ForeignKey)]
    return [key for key in found if to in (None, key.related_model)]


def cascades(key: Key) -> bool:
    return key.remote_field.on_delete is models.CASCADE


def every(model: Model) -> QuerySet[Any]:
    return model._base_manager.all()


@cache
def paths(root: Model) -> dict[Model, list[_Path]]:
    """The chains of keys by which each model belongs to `root`, which has the empty chain."""
    found = defaultdict(list)
    for model, path in _walk(root, ()):
        found[model].append(path)
    # A chain that cannot be null reaches every row, so the others need not be asked.
    return {
        model: sorted((p for p in own if not any(key.null for key in p)), key=len)[:1]
        or sorted(own, key=len)
        for model, own in found.items()
    }


def under(root: Model, model: Model, roots: Any) -> Q:
    """The rows of `model` that belong to any of `roots`, which are keys or a queryset."""
    lookups = ("__".join([*(key.name for key in path), "pk__in"]) for path in paths(root)[model])
    return reduce(or_, (Q(**{lookup: roots}) for lookup in lookups))


def rows_of(row: models.Model) -> dict[Model, QuerySet[Any]]:
    """The row itself and all that belongs to it."""
    root = type(row)
    return {model: every(model).filter(under(root, model, [row.pk])) for model in paths(root)}


def system_of(row: models.Model) -> System | None:
    for path in paths(System).get(type(row), []):
        if isinstance(
            end := reduce(lambda at, key: at and getattr(at, key.name), path, row), System
        ):
            return end
    return None


def unlink(rows: QuerySet[Any], key: Key) -> None:
    """Do to the rows what deleting the key's target would."""
    linked = rows.filter(**{f"{key.name}__isnull": False})
    if key.null and not cascades(key):
        linked.update(**{key.name: None})
    else:
        linked.delete()


def _walk(model: Model, path: _Path) -> Iterator[tuple[Model, _Path]]:
    yield model, path
    seen = {model, *(key.related_model for key in path)}
    for child in apps.get_models(include_auto_created=True):
        for key in keys(child, model) if child not in seen else []:
            # A row that names a system is about it, even if it was made to outlive it.
            if cascades(key) or model is System:
                yield from _walk(child, (key, *path))
