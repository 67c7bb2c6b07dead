"""Files and zips to one recording: frames of one size, in order, with their times."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np
from numpy.typing import NDArray

from diagnostics.thermal import Flaw, SetupError
from pvdog.formats import _archives
from pvdog.formats.cells import clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Note
from pvdog.formats.string_words import N_
from pvdog.formats.thermal._frames import frames_in
from pvdog.formats.thermal._model import (
    MAX_FRAMES,
    MAX_PIXELS,
    Frame,
    NoFrameError,
    NoTimesError,
    Recording,
    Scale,
)
from pvdog.formats.thermal._scales import Scaler
from pvdog.formats.thermal_words import refusal

_LITTER = re.compile(r"(^|[/\\])(__MACOSX[/\\]|Thumbs\.db$|desktop\.ini$|~\$)", re.I)
_MOST_MEMBERS = 4 * MAX_FRAMES  # a photograph beside each frame, and macOS's twin of both
_MOST_MEMBER_BYTES = 4 * MAX_PIXELS + 1_000_000  # a whole recording as one TIFF of floats
_LONGEST_INTERVAL_S = 3600
_INTERVAL_TOLERANCE = 0.2


@dataclass(frozen=True)
class _Shot:
    name: str
    frame: Frame


def read_sequence(
    files: Iterable[tuple[str, bytes]],
    interval_s: float | None = None,
    keep_order: bool = False,
    *,
    scale: Scale | None = None,
) -> Recording:
    """Frames by their own stamps if all have different ones, else by name, IR_2 before IR_10.

    With `keep_order` only a zip's members are sorted. `interval_s` overrides the stamps' times.
    """
    shots: list[_Shot] = []
    notes: list[Note] = []
    scaler = Scaler(scale)
    for file, data in files:
        start = len(shots)
        is_archive = _archives.is_archive(data, file)
        if is_archive:
            found = _zipped(data, file, scaler, notes)
        else:
            found = ((file, frame) for frame in frames_in(data, file, scaler))
        for name, frame in found:
            shots.append(_Shot(name, frame))
            _require_fit(shots, file)
        if is_archive:
            shots[start:] = _ordered(shots[start:])
    if len(shots) < 2:
        raise refusal(SetupError(Flaw.ONE_FRAME), shots[0].name if shots else "")
    if not keep_order:
        shots = _ordered(shots)
    times_s = _times_s(shots, interval_s)
    notes += _doubts(shots, times_s)
    notes += (note for shot in shots for note in shot.frame.notes)
    return Recording(
        [shot.frame.temps_c for shot in shots],
        times_s,
        tuple(shot.name for shot in shots),
        tuple({str(note): note for note in notes}.values()),
    )


def _zipped(
    data: bytes, file: str, scaler: Scaler, notes: list[Note]
) -> Iterator[tuple[str, Frame]]:
    listed = _archives.opened(data, file).infolist()
    if len(listed) > _MOST_MEMBERS or any(own.file_size > _MOST_MEMBER_BYTES for own in listed):
        raise _too_much(file)
    others, suffixes = [], set()
    for path, content in _archives.members(data, file):
        if _LITTER.search(path):
            continue
        name = f"{file}/{path}"
        try:
            for frame in frames_in(content, name, scaler):
                suffixes.add(_suffix(name))
                yield name, frame
        except NoFrameError as error:
            others.append(error.with_traceback(None))  # which would hold the content
    for other in others:
        # A file named like the frames may be one, and leaving it out would shift the times.
        if not suffixes or _suffix(other.file) in suffixes:
            raise other
    if not suffixes:
        raise InputError(file, "The zip archive holds no frames.")
    if others:
        names = ", ".join(PurePosixPath(other.file).name for other in others[:3])
        more = "…" if others[3:] else ""
        notes.append(
            Note("Files without temperatures were left out: %(names)s", names=names + more)
        )


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _require_fit(shots: Sequence[_Shot], file: str) -> None:
    first, last = shots[0].frame.temps_c, shots[-1].frame.temps_c
    if last.shape != first.shape:
        raise InputError(
            shots[-1].name,
            "This frame is %(size)s pixels, but %(first)s is %(first_size)s. Give the frames of "
            "one recording, and check that none is cut off.",
            size="{1}×{0}".format(*last.shape),
            first=shots[0].name,
            first_size="{1}×{0}".format(*first.shape),
        )
    if len(shots) > MAX_FRAMES or len(shots) * first.size > MAX_PIXELS:
        raise _too_much(file)


def _too_much(file: str) -> InputError:
    return InputError(
        file,
        "A recording may have %(frames)s frames and %(pixels)s million pixels in all. Give every "
        "second or third frame.",
        frames=MAX_FRAMES,
        pixels=MAX_PIXELS // 1_000_000,
    )


def _ordered(shots: Sequence[_Shot]) -> list[_Shot]:
    seconds = _stamps_s(shots)
    if seconds is None:
        return sorted(shots, key=lambda shot: _natural(shot.name))
    return [shots[at] for at in np.argsort(seconds)]


def _natural(name: str) -> list[tuple[str, int]]:
    stem = clean(name).casefold().removesuffix(_suffix(name))
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,30})", stem)]


def _stamps_s(shots: Sequence[_Shot]) -> NDArray[np.float64] | None:
    """Seconds from the first, if every frame has a stamp of its own."""
    stamps = [shot.frame.taken_at for shot in shots if shot.frame.taken_at]
    if len(set(stamps)) < len(shots):
        return None
    return np.array([(stamp - stamps[0]).total_seconds() for stamp in stamps])


def _times_s(shots: Sequence[_Shot], interval_s: float | None) -> NDArray[np.float64]:
    if interval_s is not None:
        if not 0 < interval_s <= _LONGEST_INTERVAL_S:
            raise InputError(
                shots[0].name,
                "The interval between frames must be above 0 and at most %(limit)s seconds.",
                limit=_LONGEST_INTERVAL_S,
            )
        return np.arange(len(shots), dtype=np.float64) * interval_s
    seconds = _stamps_s(shots)
    if seconds is None:
        raise NoTimesError(
            shots[0].name,
            N_(
                "The frames do not each have a time stamp of their own. "
                "Give the interval between them."
            ),
        )
    if (early := np.flatnonzero(np.diff(seconds) < 0)).size:
        raise refusal(SetupError(Flaw.TIMES), shots[early[0] + 1].name)
    return seconds


def _doubts(shots: Sequence[_Shot], times_s: NDArray[np.float64]) -> Iterator[Note]:
    seconds, names = _stamps_s(shots), [shot.name for shot in shots]
    if seconds is None:
        is_as_a_shell_sorts = names == sorted(names)
        if is_as_a_shell_sorts and any(_natural(a) > _natural(b) for a, b in pairwise(names)):
            yield Note("The frames were taken as given, which is not the order of their numbers.")
    elif (np.diff(seconds) < 0).any():
        yield Note("The frames were taken as given, which is not the order of their time stamps.")
    elif not math.isclose(seconds[-1], times_s[-1], rel_tol=_INTERVAL_TOLERANCE, abs_tol=1):
        yield Note(
            "The given interval was used, but the time stamps are about %(seconds)s s apart.",
            seconds=f"{seconds[-1] / (len(shots) - 1):.1f}",
        )
