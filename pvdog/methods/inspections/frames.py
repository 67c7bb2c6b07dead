"""Storing thermal frames as 16-bit hundredths of a kelvin, with 0 for no value."""

import zlib
from collections.abc import Iterable, Iterator
from io import BytesIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pvdog.methods.inspections.models import Frame, Inspection

FORMAT_VERSION = 1

_ZERO_C, _STEPS_PER_K = 27315, 100  # up to 382 °C, in steps well under any camera's noise
_ROWS_IN_MEMORY = 8


def pack(
    inspection: Inspection, pictures_c: Iterable[NDArray[np.floating]], *, is_rise: bool
) -> list[Frame]:
    return [
        Frame(
            inspection=inspection,
            number=number,
            is_rise=is_rise,
            format_version=FORMAT_VERSION,
            packed=_packed(picture_c),
        )
        for number, picture_c in enumerate(pictures_c)
    ]


def load(inspection: Inspection, number: int, *, is_rise: bool = False) -> NDArray[np.float32]:
    return _celsius(_counts(inspection, inspection.frames.get(number=number, is_rise=is_rise)))


def load_recording(inspection: Inspection) -> list[NDArray[np.float32]]:
    return [_celsius(counts) for counts in _recorded(inspection)]


def tiffs(inspection: Inspection) -> Iterator[bytes]:
    """The recorded frames as TIFF files that can be uploaded again."""
    for counts in _recorded(inspection):
        Image.fromarray(counts).save(file := BytesIO(), "TIFF")
        yield file.getvalue()


def _recorded(inspection: Inspection) -> Iterator[NDArray[np.uint16]]:
    for frame in inspection.frames.filter(is_rise=False).iterator(_ROWS_IN_MEMORY):
        yield _counts(inspection, frame)


def _packed(picture_c: NDArray[np.floating]) -> bytes:
    steps = (np.round(picture_c.astype(np.float32) * _STEPS_PER_K) + _ZERO_C).clip(1, 2**16 - 1)
    counts = np.nan_to_num(steps).astype("<u2").ravel()
    # The high bytes hardly vary, so they compress far better apart from the low ones.
    return zlib.compress(counts.view(np.uint8).reshape(-1, 2).T.tobytes(), level=1)


def _counts(inspection: Inspection, frame: Frame) -> NDArray[np.uint16]:
    if frame.format_version != FORMAT_VERSION:
        raise ValueError(f"Unknown frame format {frame.format_version}")
    low, high = np.frombuffer(zlib.decompress(frame.packed), np.uint8).reshape(2, -1)
    counts = np.stack([low, high], axis=1).view("<u2")
    return counts.reshape(-1, inspection.width or 1)


def _celsius(counts: NDArray[np.uint16]) -> NDArray[np.float32]:
    steps = np.where(counts, counts.astype(np.float32) - _ZERO_C, np.nan)
    return (steps / _STEPS_PER_K).astype(np.float32)
