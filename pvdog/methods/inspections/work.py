"""Storing an inspection's frames, and analysing them in the background."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from diagnostics import thermal as engine
from pvdog.base import queues
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.work import Batch, Follow, Work
from pvdog.charts import thermal as charts
from pvdog.methods.inspections import alarm, frames
from pvdog.methods.inspections.models import Frame, Inspection, Stage
from pvdog.methods.inspections.services import describe_flaw

_ROWS_PER_WRITE = 8


def _take_step(batch: Batch, follow: Follow) -> None:
    for inspection in batch.rows():
        with translation.override(inspection.language):
            try:
                _analyse(inspection, follow)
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
    """Store the frames that were read, so that the modules can be marked."""
    height, width = frames_c[0].shape
    _store(
        inspection,
        frames.pack(inspection, frames_c, is_rise=False),
        stage=Stage.MARKING,
        upload=None,
        width=width,
        height=height,
        times_s=times_s.tolist(),
        notes=list(notes),
        thermal_range_c=charts.thermal_range(frames_c),
    )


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
    """The values as rounded lists for JSON, with None for NaN."""
    return np.where(np.isfinite(values), values.round(3).astype(object), np.array(None)).tolist()


def _fail(inspection: Inspection, error: str) -> None:
    _store(inspection, [], stage=Stage.MARKING, error=error)


@transaction.atomic
def _store(inspection: Inspection, pictures: Sequence[Frame], **changes: Any) -> None:
    """Store the changes, unless the inspection was changed or deleted during the work."""
    lock_systems([inspection.system_id])
    unchanged = Inspection.unscoped.filter(pk=inspection.pk, due_at=inspection.due_at)
    if not unchanged.update(due_at=None, attempts=0, **changes):
        return
    if pictures:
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
)
