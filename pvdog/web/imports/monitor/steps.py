"""Reading, saving and undoing an export."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from datetime import date
from typing import Any, cast

import numpy as np
from django.utils import timezone

from diagnostics.samples import Kind, Samples
from pvdog.base.fleet.models import System
from pvdog.base.pages.forms import describe_input_error
from pvdog.formats.monitors import Choices, Export, NeedsChoice, read_export
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload
from pvdog.intake.output import store
from pvdog.web.imports.monitor import preview, readings

_SAMPLES_PER_WRITE = 50_000  # a month of minutes
_DAYS_PER_WRITE = 366
_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "kind": Kind.__getitem__,
    "day_first": lambda text: text == "True",
    "date": date.fromisoformat,
}


def read(upload: Upload) -> None:
    try:
        export = _export(upload)
    except NeedsChoice as question:
        found = {
            "asked": question.field,
            "options": {question.field: _texts(question.options)},
            "examples": question.examples,
        }
        uploads.move(upload, Stage.READY, found=found, error=describe_input_error(question))
        return
    used = {field.name: getattr(export.used, field.name) for field in fields(Choices)}
    found = {
        "used": {name: _text(value) for name, value in used.items() if value is not None},
        "options": {name: _texts(options) for name, options in export.options.items()},
    }
    # If the preview refuses the file, another column or unit can still be chosen.
    uploads.move(upload, Stage.READING, found=found)
    shown = preview.summarise(_system(upload), export, upload.filename)
    uploads.move(upload, Stage.READY, found=found | {"preview": shown})


def save(upload: Upload) -> None:
    system, export = _system(upload), _export(upload)
    readings.save(upload, system, preview.usable_readings(system, export)[0])
    for samples in export.samples:
        for piece in _pieces(samples):
            store.add_samples({system.pk: [piece]}, upload_id=upload.pk)
    uploads.end(upload, Stage.SAVED)


def undo(upload: Upload) -> None:
    system = _system(upload)
    store.remove_upload(system, upload.pk)
    readings.undo(upload, system)
    uploads.end(upload, Stage.FAILED if upload.error else Stage.UNDONE)


def can_choose(upload: Upload) -> bool:
    return upload.saved_at is None and not upload.is_busy


def start_reading(upload: Upload, choices: dict[str, str]) -> None:
    if can_choose(upload):
        uploads.begin(upload, Stage.READING, choices=choices)


def start_saving(upload: Upload) -> None:
    if upload.stage == Stage.READY and "preview" in upload.found:
        uploads.begin(upload, Stage.SAVING, saved_at=timezone.now())


def start_undoing(upload: Upload) -> None:
    if upload.stage == Stage.SAVED:
        uploads.begin(upload, Stage.UNDOING)


def _system(upload: Upload) -> System:
    return cast(System, upload.system)


def _export(upload: Upload) -> Export:
    chosen = {name: _FROM_TEXT.get(name, str)(text) for name, text in upload.choices.items()}
    return read_export(
        uploads.content(upload),
        upload.filename,
        choices=Choices(**chosen),
        capacity_kw=preview.capacity_kw(_system(upload)),
    )


def _text(value: object) -> str:
    return value.name if isinstance(value, Kind) else str(value)


def _texts(values: tuple[object, ...]) -> list[str]:
    return list(map(_text, values))


def _pieces(samples: Samples) -> Iterator[Samples]:
    """Short writes, so that nobody waits long for SQLite's one writer."""
    order = np.argsort(samples.end_s, kind="stable")
    ends_s, first = samples.end_s[order], 0
    while first < len(order):
        far = int(np.searchsorted(ends_s, ends_s[first] + _DAYS_PER_WRITE * 86_400))
        last = min(far, first + _SAMPLES_PER_WRITE)
        yield samples.take(order[first:last])
        first = last
