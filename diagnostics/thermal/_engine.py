"""From frames to a verdict per cluster."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diagnostics._robust import median
from diagnostics.thermal._heating import LEAST_RISE_C
from diagnostics.thermal._reading import Reading, read_as_published, read_automatically
from diagnostics.thermal._rises import Rises, subtract_first
from diagnostics.thermal._strength import light_in_scene_w_m2, view_scene
from diagnostics.thermal._types import Caveat, Cluster, Inspection, Outline, Status, Supply
from diagnostics.thermal._verdicts import Trial


def inspect(
    frames_c: Sequence[NDArray[np.floating]] | NDArray[np.floating],
    times_s: ArrayLike,
    outlines: Sequence[Outline],
    *,
    supply: Supply | None = None,
    irradiance_w_m2: float | None = None,
    threshold_c: float | None = None,
) -> Inspection:
    """The first frame is taken as the voltage is applied. NaN marks a pixel without a value.

    With `threshold_c` the test is the paper's own: that threshold, and no corrections.
    Raises `SetupError`.
    """
    rises = subtract_first(list(frames_c), times_s, outlines, align=threshold_c is None)
    scene, duration_s = view_scene(rises), float(rises.kept_s[-1])
    light_w_m2 = irradiance_w_m2
    if light_w_m2 is None:
        light_w_m2 = light_in_scene_w_m2(scene, rises.kept_s)
    count = len(rises.layout.names)
    if threshold_c is not None or all(map(rises.hindrance, range(count))):
        reading = read_as_published(rises, LEAST_RISE_C if threshold_c is None else threshold_c)
    else:
        reading = read_automatically(rises, scene, light_w_m2)

    open_c = reading.curves_c[rises.is_kept][-1, np.isfinite(reading.detected_s)]
    found_c = float(np.fmax(median(open_c), LEAST_RISE_C)) if len(open_c) else 0.0
    trial = Trial(duration_s, light_w_m2, supply, count, found_c, threshold_c or LEAST_RISE_C)
    clusters = tuple(_cluster(number, rises, reading, trial) for number in range(count))
    caveats = trial.caveats(any(cluster.status == Status.NORMAL for cluster in clusters))
    return Inspection(
        clusters,
        rises.times_s,
        rises.pictures_c,
        reading.threshold_c,
        reading.curves_c,
        reading.shares,
        rises.shifts_px,
        caveats + (Caveat.FRAMES_DROPPED,) * (not rises.is_kept.all()),
    )


def _cluster(number: int, rises: Rises, reading: Reading, trial: Trial) -> Cluster:
    name, corners = rises.layout.names[number], rises.layout.corners[number]
    reason = rises.hindrance(number) or reading.doubts.get(number)
    if not reason and np.isfinite(reading.detected_s[number]):
        return Cluster(name, corners, Status.OPEN, float(reading.detected_s[number]))
    reason = reason or trial.doubt(float(reading.visible_c[number]))
    return Cluster(name, corners, Status.UNKNOWN if reason else Status.NORMAL, reason=reason)
