"""Storing a post of string samples. Valid rows are stored, and the others are listed."""

import math
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from diagnostics.strings import StringSamples, UnitError, check_units
from pvdog.base.calendar import day_number
from pvdog.formats.string_file._rows import NO_VALUE_CODES
from pvdog.methods.strings import store, wording
from pvdog.methods.strings.models import Layout
from pvdog.web.api.parsing import TooLarge
from pvdog.web.imports.strings import SENSORS
from pvdog.web.output.batches import MAX_ROWS
from pvdog.web.output.intake import OutputRefusedError
from pvdog.web.output.rows import check_names, read_moment_s, read_number

MAX_DAYS = 366  # each is a row to write


def store_rows(layout: Layout, rows: list[Any], interval_s: int | None) -> dict[str, Any]:
    """Store the valid rows and return the receipt. Wrong units refuse the whole post."""
    if len(rows) > MAX_ROWS:
        raise TooLarge(_("This request is too large. Split it."))
    count = len(layout.wired)
    names = [f"{string.name}_{unit}" for unit in "va" for string in layout.wired] + list(SENSORS)
    columns = {name: column for column, name in enumerate(names)}
    known, table = {"time", *names}, np.full((len(rows), len(names)), np.nan)
    times_s: list[int] = []
    refusals = []
    for position, row in enumerate(rows):
        try:
            check_names(row, known)
            moment_s, values = read_moment_s(row.get("time")), _values(row)
        except OutputRefusedError as refusal:
            cause = {"field": refusal.field, "code": refusal.code, "message": refusal.message}
            refusals.append({"row_index": position} | cause)
        else:
            table[len(times_s), [columns[name] for name in values]] = list(values.values())
            times_s.append(moment_s - (interval_s or 0) // 2)
    if len({day_number(moment_s) for moment_s in times_s}) > MAX_DAYS + 1:
        raise TooLarge(_("This request is too large. Split it."))
    table = table[: len(times_s)]
    table[np.isin(table, NO_VALUE_CODES)] = np.nan
    samples = StringSamples(
        np.array(times_s, np.int64),
        table[:, :count],
        table[:, count:-2],
        table[:, -2],
        table[:, -1],
    )
    try:
        check_units(layout.for_engine(), samples)
    except UnitError as error:
        message = wording.unit_error(error.string, error.slip)
        raise ValidationError({"rows": [message]}, error.slip.value) from None
    store.add_samples(layout, samples)
    return {"accepted": len(times_s), "refused": len(refusals), "refusals": refusals}


def _values(row: dict[str, Any]) -> dict[str, float]:
    values = {name: read_number(sent, name) for name, sent in row.items() if name != "time"}
    if not values:
        raise OutputRefusedError("no_value", _("This row has no voltage or current."))
    for name, value in values.items():
        if math.isinf(value):
            raise OutputRefusedError("impossible", _("No PV system can produce this value."), name)
    return values
