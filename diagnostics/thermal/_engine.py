"""The entry point of the infrared inspection: frames in, a verdict per cluster out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diagnostics._robust import median
from diagnostics.thermal._detection import Detection, detect_as_published, detect_automatically
from diagnostics.thermal._heating import LEAST_RISE_C
from diagnostics.thermal._rises import Rises, subtract_first
from diagnostics.thermal._strength import light_in_scene_w_m2, view_scene
from diagnostics.thermal._types import Caveat, Cluster, Inspection, Outline, Status, Supply
from diagnostics.thermal._verdicts import Excitation


def inspect(
    frames_c: Sequence[NDArray[np.floating]] | NDArray[np.floating],
    times_s: ArrayLike,
    outlines: Sequence[Outline],
    *,
    supply: Supply | None = None,
    irradiance_w_m2: float | None = None,
    threshold_c: float | None = None,
) -> Inspection:
    """Judge each cluster's bypass circuit as open, normal or unknown.

    Parameters
    ----------
    frames_c : temperatures in °C, NaN if unknown. The first is taken as the voltage is applied.
    times_s : the time of each frame.
    outlines : the modules on the first frame.
    supply : the power supply's readings, which show whether the test was strong enough.
    irradiance_w_m2 : the light on the modules; by default it is guessed from their warmth.
    threshold_c : run the paper's own test, with this threshold and no corrections.

    Raises `SetupError` if the frames or outlines cannot be analysed.
    """
    rises = subtract_first(list(frames_c), times_s, outlines, align=threshold_c is None)
    scene, duration_s = view_scene(rises), float(rises.kept_s[-1])
    light_w_m2 = irradiance_w_m2
    if light_w_m2 is None:
        light_w_m2 = light_in_scene_w_m2(scene, rises.kept_s)
    count = len(rises.layout.names)
    if threshold_c is not None or all(map(rises.unusable_reason, range(count))):
        detection = detect_as_published(rises, LEAST_RISE_C if threshold_c is None else threshold_c)
    else:
        detection = detect_automatically(rises, scene, light_w_m2)

    open_c = detection.curves_c[rises.is_kept][-1, np.isfinite(detection.detected_s)]
    found_c = float(np.fmax(median(open_c), LEAST_RISE_C)) if len(open_c) else 0.0
    excitation = Excitation(
        duration_s, light_w_m2, supply, count, found_c, threshold_c or LEAST_RISE_C
    )
    clusters = tuple(_cluster(number, rises, detection, excitation) for number in range(count))
    caveats = excitation.caveats(any(cluster.status == Status.NORMAL for cluster in clusters))
    return Inspection(
        clusters,
        rises.times_s,
        rises.pictures_c,
        detection.threshold_c,
        detection.curves_c,
        detection.shares,
        rises.shifts_px,
        caveats + (Caveat.FRAMES_DROPPED,) * (not rises.is_kept.all()),
    )


def _cluster(number: int, rises: Rises, detection: Detection, excitation: Excitation) -> Cluster:
    name, corners = rises.layout.names[number], rises.layout.corners[number]
    reason = rises.unusable_reason(number) or detection.unclear.get(number)
    if not reason and np.isfinite(detection.detected_s[number]):
        return Cluster(name, corners, Status.OPEN, float(detection.detected_s[number]))
    reason = reason or excitation.unknown_reason(float(detection.visible_c[number]))
    return Cluster(name, corners, Status.UNKNOWN if reason else Status.NORMAL, reason=reason)
