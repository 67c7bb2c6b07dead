"""From a file's bare numbers to °C."""

from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from pvdog.formats.monitors import Note
from pvdog.formats.string_words import N_
from pvdog.formats.thermal._model import (
    HOTTEST_C,
    KELVIN,
    Frame,
    Scale,
    UnknownScaleError,
    checked_frame,
)

_STEP_AND_ZERO_C = {
    Scale.CENTIKELVIN: (0.01, -KELVIN),
    Scale.KELVIN_25TH: (0.04, -KELVIN),
    Scale.DECIKELVIN: (0.1, -KELVIN),
    Scale.KELVIN: (1, -KELVIN),
    Scale.CENTICELSIUS: (0.01, 0),
    Scale.DECICELSIUS: (0.1, 0),
    Scale.DECICELSIUS_FROM_MINUS_100: (0.1, -100),
    Scale.CELSIUS: (1, 0),
    Scale.FAHRENHEIT: (5 / 9, -160 / 9),
}
_OUTDOORS_C = (-15, 70)  # our choice, for the median of a scene
_ANY_ROOF_C = (-40, 110)
_SAMPLES = 5_000


class Scaler:
    """Converts all frames of a recording by one scale, so that warming cannot change it."""

    def __init__(self, scale: Scale | None) -> None:
        self._scale = scale

    def frame(
        self,
        values: NDArray[np.number],
        name: str,
        taken_at: datetime | None,
        *notes: Note,
        stated: Scale | None = None,
    ) -> Frame:
        if not (scale := stated or self._scale):
            scale = self._scale = _likely_scale(values, name)
        if scale == Scale.CELSIUS:
            return checked_frame(values.astype(np.float32, copy=False), name, taken_at, *notes)
        note = Note("The numbers were converted to °C from the scale %(scale)s.", scale=str(scale))
        step, zero_c = _STEP_AND_ZERO_C[scale]
        return checked_frame(values.astype(float) * step + zero_c, name, taken_at, *notes, note)


def _likely_scale(values: NDArray[np.number], name: str) -> Scale:
    sample = values.ravel()[:: values.size // _SAMPLES + 1]
    known = sample[np.isfinite(sample)]
    median = float(np.median(known.astype(float))) if known.size else 0.0

    def fitting(low_c: float, high_c: float) -> dict[Scale, float]:
        medians_c = {own: median * step + zero for own, (step, zero) in _STEP_AND_ZERO_C.items()}
        del medians_c[Scale.FAHRENHEIT]  # only where a header says so
        return {own: value for own, value in medians_c.items() if low_c <= value <= high_c}

    if values.dtype.kind == "f" and median <= HOTTEST_C:  # degrees, not counts
        return Scale.KELVIN if Scale.KELVIN in fitting(*_ANY_ROOF_C) else Scale.CELSIUS
    fits = fitting(*_OUTDOORS_C) or fitting(*_ANY_ROOF_C)
    if not fits:
        raise UnknownScaleError(
            name,
            N_(
                "The numbers, around %(value)s, fit no usual scale of temperature, and may be a "
                "sensor's raw counts. Export the temperatures in °C, or give the scale."
            ),
            value=f"{median:g}",
        )
    if len(fits) > 1:
        raise UnknownScaleError(
            name,
            N_(
                "The file does not say what its numbers mean: %(value)s could be %(readings)s. "
                "Give the scale."
            ),
            value=f"{median:g}",
            readings=" / ".join(f"{value:.1f} °C ({own})" for own, value in fits.items()),
        )
    return next(iter(fits))
