"""The handler of a string log: reading, saving and undoing it.

Choices go by a string's number (`1_v`), so that they outlast its renaming.
"""

from datetime import date
from typing import Any, cast

import numpy as np
from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from pvdog.base.calendar import day_of
from pvdog.base.fleet.models import System
from pvdog.base.pages.forms import describe_input_error
from pvdog.formats import string_file
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Choices, NeedsChoice
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload
from pvdog.methods.strings import store
from pvdog.methods.strings.due import request_run
from pvdog.methods.strings.layouts import wired_layout
from pvdog.methods.strings.models import Layout
from pvdog.web.output.intake import OutputRefusedError, check_time

SENSORS = ("poa_w_m2", "temp_module_c")

_PREVIEW_PERCENTILE = 95  # good light, short of a logger's glitches


def read(upload: Upload) -> None:
    """Make a preview. An error leaves the upload open, since other columns can be chosen."""
    layout, data = _layout(upload), uploads.content(upload)
    headers = string_file.read_headers(data, upload.filename)
    used = _first_guess(layout, headers) | upload.choices
    found: dict[str, Any] = {"headers": headers, "used": used}
    try:
        found["preview"] = _preview(layout, _read(upload, layout, data, used))
    except InputError as error:
        found["asked"] = error.field if isinstance(error, NeedsChoice) else None
        uploads.move(upload, Stage.READY, found=found, error=describe_input_error(error))
    else:
        uploads.move(upload, Stage.READY, found=found)


def save(upload: Upload) -> None:
    layout, used = _layout(upload), upload.found["used"]
    store.add_samples(
        layout, _read(upload, layout, uploads.content(upload), used).samples, upload.pk
    )
    with transaction.atomic():
        layouts = Layout.unscoped.filter(pk=layout.pk)
        layouts.update(file_choices={key: used.get(key, "") for key in _plain_names(layout)})
        request_run(layouts)
        uploads.end(upload, Stage.SAVED)


def undo(upload: Upload) -> None:
    store.remove_upload(cast(System, upload.system).pk, upload.pk)
    uploads.end(upload, Stage.FAILED if upload.error else Stage.UNDONE)


def _layout(upload: Upload) -> Layout:
    if layout := wired_layout(cast(System, upload.system)):
        return layout
    raise InputError(upload.filename, "This system has no string layout. Register it first.")


def _plain_names(layout: Layout) -> dict[str, str]:
    pairs = {f"{s.number}_{unit}": f"{s.name}_{unit}" for s in layout.wired for unit in "va"}
    return pairs | {name: name for name in SENSORS}


def _first_guess(layout: Layout, headers: list[str]) -> dict[str, str]:
    """Map the columns as for the last file where that fits, and by their titles otherwise."""
    names = _plain_names(layout)
    suggested = string_file.suggest_mapping(headers, [string.name for string in layout.wired])
    last = {key: header for key, header in layout.file_choices.items() if key in names}
    if not set(last.values()) <= {"", *headers}:
        last = {}
    free = {name: header for name, header in suggested.items() if header not in last.values()}
    # A column that bears the very name is no guess, even if the last file lacked it.
    named = {
        key: name for key, name in names.items() if free.get(name) == name and not last.get(key)
    }
    return {key: free.get(name, "") for key, name in names.items()} | last | named


def _read(
    upload: Upload, layout: Layout, data: bytes, used: dict[str, str]
) -> string_file.StringFile:
    file = string_file.read_strings(
        data,
        upload.filename,
        [string.name for string in layout.wired],
        settings.TIME_ZONE,
        {name: used.get(key, "") for key, name in _plain_names(layout).items()},
        choices=Choices(
            day_first=used["day_first"] == "True" if "day_first" in used else None,
            date=date.fromisoformat(used["date"]) if "date" in used else None,
        ),
    )
    string_file.require_units(layout.for_engine(), file.samples, upload.filename, file.columns)
    samples = file.samples
    # A day's file often has its remaining rows already, empty or zero.
    times_s = samples.time_s[(np.abs(samples.current_a) > 0).any(axis=1)]
    try:
        for moment_s in (*samples.time_s[:1], *times_s[-1:]):
            check_time(int(moment_s))
    except OutputRefusedError:
        raise InputError(
            upload.filename, "It has times in the future or before 1990. Check the logger's clock."
        ) from None
    is_past = samples.time_s <= max([timezone.now().timestamp(), *times_s[-1:]])
    samples.voltage_v[~is_past] = samples.current_a[~is_past] = np.nan
    for sensor in (samples.poa_w_m2, samples.temp_module_c):
        if sensor is not None:
            sensor[~is_past] = np.nan
    return file


def _preview(layout: Layout, file: string_file.StringFile) -> dict[str, Any]:
    """Each string's voltage and current in good light, beside its rating."""

    def high(values: Any) -> float | None:
        known = np.abs(values[np.isfinite(values)])
        return float(np.percentile(known, _PREVIEW_PERCENTILE)) if len(known) else None

    samples = file.samples
    doubts = string_file.voltage_doubts(layout.for_engine(), samples)
    return {
        "days": [str(day_of(samples.time_s[edge])) for edge in (0, -1)],
        "rows": len(samples.time_s),
        "notes": [gettext(note.template) % note.params for note in file.notes],
        "doubts": [gettext(doubt.template) % doubt.params for doubt in doubts],
        "strings": [
            {
                "name": string.name,
                "voltage_v": high(samples.voltage_v[:, column]),
                "current_a": high(samples.current_a[:, column]),
                "rated_v": layout.vmp_v * string.modules,
                "rated_a": layout.imp_a * string.parallel,
            }
            for column, string in enumerate(layout.wired)
        ],
    }
