"""Thermal cameras' files, as frames of °C."""

from pvdog.formats.thermal._frames import is_thermal, read_frame
from pvdog.formats.thermal._model import (
    MAX_FRAME_PIXELS,
    MAX_FRAMES,
    MAX_PIXELS,
    Frame,
    NoTimesError,
    Recording,
    Scale,
    UnknownScaleError,
)
from pvdog.formats.thermal._sequence import read_sequence

__all__ = [
    "MAX_FRAMES",
    "MAX_FRAME_PIXELS",
    "MAX_PIXELS",
    "Frame",
    "NoTimesError",
    "Recording",
    "Scale",
    "UnknownScaleError",
    "is_thermal",
    "read_frame",
    "read_sequence",
]
