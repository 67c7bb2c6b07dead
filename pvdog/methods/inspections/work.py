"""Reading and analysing in the background. Each step is stored whole, or not at all."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import timedelta
from itertools import groupby
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from diagnostics import thermal as engine
from pvdog.base import queues
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.pages.forms import describe_input_error
from pvdog.base.work import Batch, Follow, Work
from pvdog.charts import thermal as charts
from pvdog.formats.errors import InputError
from pvdog.formats.thermal import Scale, read_sequence
from pvdog.intake.imports import pieces
from pvdog.methods.inspections import alarm, frames
from pvdog.methods.inspections.models import Frame, Inspection, Stage
from pvdog.methods.inspections.services import describe_flaw, expire

_ROWS_PER_WRITE = 8


def _take_step(batch: Batch, follow: Follow) -> None:
    for inspection in batch.rows():
        with translation.override(inspection.language):
            try:
                if inspection.stage == Stage.READING:
                    _read(inspection)
                else:
                    _analyse(inspection, follow)
            except InputError as error:
                _fail(inspection, describe_input_error(error))
            except engine.SetupError as error:
                _fail(inspection, describe_flaw(error))


def _give_up(batch: Batch, _follow: Follow) -> None:
    for inspection in batch.rows():
        with translation.override(inspection.language):
            _fail(inspection, _("The work on these frames kept failing. Please try fewer."))


def store_recording(
    inspection: Inspection,
    frames_c: Sequence[NDArray[np.float32]],
    times_s: NDArray[np.float64],
    notes: Sequence[str] = (),
) -> None:
    height, width = frames_c[0].shape
    _store(
        inspection,
        frames.pack(inspection, frames_c, is_rise=False),
        stage=Stage.MARKING,
        width=width,
        height=height,
        times_s=times_s.tolist(),
        notes=list(notes),
        thermal_range_c=charts.thermal_range(frames_c),
    )


def _read(inspection: Inspection) -> None:
    scale = Scale(inspection.scale) if inspection.scale else None
    recording = read_sequence(_files(inspection), inspection.interval_s, scale=scale)
    notes = [gettext(note.template) % note.params for note in recording.notes]
    store_recording(inspection, recording.frames_c, recording.times_s, notes)


def _files(inspection: Inspection) -> Iterator[tuple[str, bytes]]:
    parts = inspection.parts.values_list("file_number", "filename", "pk")
    for (_number, filename), own in groupby(list(parts), lambda part: part[:2]):
        yield filename, pieces.unpack(inspection.parts.filter(pk__in=[part[2] for part in own]))


def _analyse(inspection: Inspection, follow: Follow) -> None:
    result = engine.inspect(
        frames.load_recording(inspection),
        inspection.times_s,
        inspection.outlines(),
        supply=inspection.supply,
        irradiance_w_m2=inspection.irradiance_w_m2,
    )
    with transaction.atomic():
        _store_result(inspection, result)
        follow(alarm.findings(inspection.system))


def _store_result(inspection: Inspection, result: engine.Inspection) -> None:
    found = {own.name for own in result.clusters if own.status == engine.Status.OPEN}
    _store(
        inspection,
        frames.pack(inspection, result.rise_c, is_rise=True),
        stage=Stage.DONE,
        clusters=[asdict(cluster) for cluster in result.clusters],
        caveats=list(result.caveats),
        traces={
            "threshold_c": _listed(result.threshold_c),
            "curves_c": _listed(result.curves_c),
            "rise_range_c": charts.rise_range(result.rise_c, result.threshold_c),
            "last_frame": int(
                np.flatnonzero(np.isfinite(result.curves_c).any(axis=1)).max(initial=0)
            ),
        },
        # Closing the alarm spoke only of the clusters that were known then.
        closed_at=inspection.closed_at if found and found <= set(inspection.open_names) else None,
    )


def _listed(values: NDArray[np.float64]) -> Any:
    """JSON has no NaN."""
    return np.where(np.isfinite(values), values.round(3).astype(object), np.array(None)).tolist()


def _fail(inspection: Inspection, error: str) -> None:
    stage = Stage.MARKING if inspection.width else Stage.UNREADABLE
    _store(inspection, [], stage=stage, error=error)


@transaction.atomic
def _store(inspection: Inspection, pictures: Sequence[Frame], **changes: Any) -> None:
    """Nothing, if the inspection was changed or deleted during the work."""
    lock_systems([inspection.system_id])
    unchanged = Inspection.unscoped.filter(pk=inspection.pk, due_at=inspection.due_at)
    if not unchanged.update(due_at=None, attempts=0, **changes):
        return
    if pictures:
        inspection.parts.all().delete()
        inspection.frames.filter(is_rise=True).delete()
        Frame.unscoped.bulk_create(pictures, _ROWS_PER_WRITE)


WORK = Work(
    "inspections",
    queues.BULK,
    Inspection.unscoped.all,
    _take_step,
    group_field="pk",
    lease=timedelta(minutes=15),  # above the largest recording's step
    give_up=_give_up,
    before_sweep=expire,
)
