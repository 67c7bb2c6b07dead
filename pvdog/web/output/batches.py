"""Storing a batch of the HEMS API. Valid rows are stored, and the others are listed."""

from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple
from uuid import UUID

from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from pvdog.base.accounts.models import ApiKey
from pvdog.intake.output.store import add_samples
from pvdog.web.api.parsing import TooLarge
from pvdog.web.output.intake import OutputRefusedError, Value, to_samples
from pvdog.web.output.rows import check_names, read_interval_s, read_row
from pvdog.web.output.senders import writable

MAX_SYSTEMS = 10_000
MAX_ROWS = 100_000  # two months of one system by the minute, or an hour of 8,000 by five minutes


class _Series(NamedTuple):
    system_id: UUID | None
    interval_s: int | None
    rows: list[Any]


def store_batch(key: ApiKey, body: Any) -> dict[str, Any]:
    """Store the valid rows and return the receipt. An invalid envelope refuses the whole batch."""
    batch = _read_envelope(body, key.system_id)
    allowed = writable(key, {series.system_id for series in batch if series.system_id})
    values: dict[UUID, list[Value]] = defaultdict(list)
    accepted, refusals = 0, []
    for position, (system_id, interval_s, rows) in enumerate(batch):
        if system_id not in allowed:
            message = _("There is no such system, or this key may not write to it.")
            refusals.append(
                _entry(position, None, OutputRefusedError("unknown_system", message, "system"))
            )
            continue
        for row_position, row in enumerate(rows):
            try:
                row_values = read_row(row, interval_s)
            except OutputRefusedError as refusal:
                refusals.append(_entry(position, row_position, refusal))
            else:
                values[system_id] += row_values
                accepted += 1
    add_samples({system_id: to_samples(own) for system_id, own in values.items()})
    refused = sum(len(series.rows) for series in batch) - accepted
    return {"accepted": accepted, "refused": refused, "refusals": refusals}


def _read_envelope(body: Any, own_system_id: UUID | None) -> list[_Series]:
    place, batch = "", []
    try:
        check_names(body, {"systems"})
        items = _list(body, "systems")
        _check_count(len(items), MAX_SYSTEMS)
        for position, item in enumerate(items):
            place = f"systems.{position}."
            check_names(item, {"system", "interval_s", "rows"})
            system_id = _uuid(item["system"]) if "system" in item else own_system_id
            batch.append(_Series(system_id, read_interval_s(item), _list(item, "rows")))
    except OutputRefusedError as refusal:
        field = f"{place}{refusal.field or ''}".rstrip(".") or "non_field_errors"
        raise ValidationError({field: [refusal.message]}, refusal.code) from None
    _check_count(sum(len(series.rows) for series in batch), MAX_ROWS)
    return batch


def _list(item: dict[str, Any], name: str) -> list[Any]:
    if isinstance(found := item.get(name), list):
        return found
    raise OutputRefusedError(
        "invalid" if name in item else "required", _("This must be a list."), name
    )


def _uuid(sent: Any) -> UUID | None:
    with suppress(ValueError):
        return UUID(str(sent))
    return None


def _check_count(count: int, limit: int) -> None:
    if count > limit:
        raise TooLarge(
            _("One request takes up to %(systems)s systems and %(rows)s rows. Split it.")
            % {"systems": f"{MAX_SYSTEMS:,}", "rows": f"{MAX_ROWS:,}"}
        )


def _entry(position: int, row_position: int | None, refusal: OutputRefusedError) -> dict[str, Any]:
    return {
        "system_index": position,
        "row_index": row_position,
        "field": refusal.field,
        "code": refusal.code,
        "message": refusal.message,
    }
