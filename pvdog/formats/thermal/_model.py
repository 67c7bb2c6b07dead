"""A frame, a recording, and the limits that every format shares."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Note
from pvdog.formats.string_words import N_

MAX_FRAMES = 600
MAX_FRAME_PIXELS = 2048 * 1536  # the largest cameras, with super-resolution
MAX_PIXELS = 65_000_000  # the analysis holds three float32 copies: 780 MB

COLDEST_C, HOTTEST_C = -100, 1500  # beyond these, a number is a mark for “no value”
KELVIN = 273.15


class Scale(StrEnum):
    """What one unit of a file's numbers is."""

    CENTIKELVIN = "0.01K"
    KELVIN_25TH = "0.04K"
    DECIKELVIN = "0.1K"
    KELVIN = "K"
    CENTICELSIUS = "0.01C"
    DECICELSIUS = "0.1C"
    DECICELSIUS_FROM_MINUS_100 = "0.1C+100"
    CELSIUS = "C"
    FAHRENHEIT = "F"


@dataclass(frozen=True, eq=False)
class Frame:
    temps_c: NDArray[np.float32]  # rows from the top; NaN where there is no value
    taken_at: datetime | None = None  # by the camera's clock, without a zone
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Recording:
    frames_c: list[NDArray[np.float32]]
    times_s: NDArray[np.float64]  # from the first frame
    names: tuple[str, ...]
    notes: tuple[Note, ...]


class NoTimesError(InputError):
    """The interval between frames has to be given."""


class UnknownScaleError(InputError):
    """The scale has to be given."""


class NoFrameError(InputError):
    """The file is not a damaged frame, but something else."""


def checked_frame(
    temps_c: NDArray[np.floating], name: str, taken_at: datetime | None, *notes: Note
) -> Frame:
    is_known = (temps_c >= COLDEST_C) & (temps_c <= HOTTEST_C)
    missing = is_known.size - np.count_nonzero(is_known)
    if missing > is_known.size / 2:
        raise InputError(
            name, "Most pixels have no possible temperature. Export the frame again, in °C."
        )
    if missing:
        temps_c = np.where(is_known, temps_c, np.nan)
        notes += (Note("Pixels without a possible temperature were left out."),)
    return Frame(np.ascontiguousarray(temps_c, np.float32), taken_at, notes)


def require_frame_size(width: int, height: int, name: str) -> None:
    if width * height > MAX_FRAME_PIXELS:
        raise too_large(name)


def too_large(name: str) -> InputError:
    return InputError(
        name,
        "This is too large for a thermal frame, which may have up to %(limit)s pixels.",
        limit=f"{MAX_FRAME_PIXELS:,}",
    )


def damaged(name: str) -> InputError:
    return InputError(
        name, "The frame is cut off or damaged. Copy it from the camera, or export it, again."
    )


def only_a_picture(name: str) -> InputError:
    return NoFrameError(
        name,
        N_(
            "This picture holds colours, not temperatures. Give the camera's original file, or "
            "export the temperatures as CSV, XLSX or 16-bit TIFF."
        ),
    )
