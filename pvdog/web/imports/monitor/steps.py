"""The handler of a monitor's export: reading, saving and undoing it."""

from collections.abc import Iterator
from dataclasses import fields
from typing import cast

import numpy as np

from diagnostics.samples import Samples
from pvdog.base.calendar import DAY_S
from pvdog.base.fleet.models import System
from pvdog.formats.monitors import Choices
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload
from pvdog.intake.output import store
from pvdog.web.imports import choices
from pvdog.web.imports.choices import as_text
from pvdog.web.imports.monitor import preview, readings

_SAMPLES_PER_WRITE = 50_000  # a month of minutes
_DAYS_PER_WRITE = 366


def read(upload: Upload) -> None:
    if (export := choices.read_or_ask(upload, preview.capacity_kw(_system(upload)))) is None:
        return
    used = {field.name: getattr(export.used, field.name) for field in fields(Choices)}
    found = {
        "used": {name: as_text(value) for name, value in used.items() if value is not None},
        "options": {name: list(map(as_text, own)) for name, own in export.options.items()},
    }
    # If the preview refuses the file, another column or unit can still be chosen.
    uploads.move(upload, Stage.READING, found=found)
    shown = preview.summarise(_system(upload), export, upload.filename)
    uploads.move(upload, Stage.READY, found=found | {"preview": shown})


def save(upload: Upload) -> None:
    system = _system(upload)
    export = choices.read(upload, preview.capacity_kw(system))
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


def _system(upload: Upload) -> System:
    return cast(System, upload.system)


def _pieces(samples: Samples) -> Iterator[Samples]:
    """Split the samples into short writes, so that nobody waits long for SQLite's one writer."""
    order = np.argsort(samples.end_s, kind="stable")
    ends_s, first = samples.end_s[order], 0
    while first < len(order):
        far = int(np.searchsorted(ends_s, ends_s[first] + _DAYS_PER_WRITE * DAY_S))
        last = min(far, first + _SAMPLES_PER_WRITE)
        yield samples.take(order[first:last])
        first = last
