"""FLIR's radiometric JPEG: an FFF file, spread over APP1 segments, with the sensor's counts."""

import io
import struct
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from PIL import PngImagePlugin

from pvdog.formats.thermal._model import (
    KELVIN,
    Frame,
    checked_frame,
    damaged,
    only_a_picture,
    require_frame_size,
)

PNG = b"\x89PNG"
_APP1, _START_OF_SCAN = 0xE1, 0xDA
_MOST_SEGMENTS = 2_000
_RAW_DATA, _CAMERA_INFO = 0x01, 0x20  # kinds of record
_ENTRY_BYTES = _RECORD_HEAD_BYTES = 32
_MOST_ENTRIES = 1_000
# ln of the water in saturated air (g/m³), as a polynomial in °C: FLIR's fit.
_SATURATION = (6.8455e-7, -2.7816e-4, 6.939e-2, 1.5587)


def read_flir(data: bytes, name: str) -> Frame:
    try:
        parts = [body for body in _app1_segments(data) if body.startswith(b"FLIR\0")]
        if not parts:
            raise only_a_picture(name)
        if [part[6] for part in parts] != list(range(parts[0][7] + 1)):
            raise damaged(name)
        records = _records(b"".join(part[8:] for part in parts))
        if _RAW_DATA not in records:  # the camera's visible-light photograph
            raise only_a_picture(name)
        info = records[_CAMERA_INFO]
        with np.errstate(all="ignore"):
            temps_c = _temperatures_c(_counts(records[_RAW_DATA], name), info)
        return checked_frame(temps_c, name, _taken_at(info))
    except (LookupError, ValueError, OSError, SyntaxError, struct.error):  # Pillow's among them
        raise damaged(name) from None


def _app1_segments(jpeg: bytes) -> Iterator[bytes]:
    at = 2
    for _ in range(_MOST_SEGMENTS):
        lead, marker, size = struct.unpack_from(">BBH", jpeg, at)
        if lead != 0xFF or marker == _START_OF_SCAN:
            return
        if marker == _APP1:
            yield jpeg[at + 4 : at + 2 + size]
        at += 1 if marker == 0xFF else 2 + size  # 0xFF pads


def _records(fff: bytes) -> dict[int, bytes]:
    order = ">" if 100 <= struct.unpack_from(">I", fff, 20)[0] < 200 else "<"  # by the version
    directory, count = struct.unpack_from(f"{order}II", fff, 24)
    if not fff.startswith((b"FFF\0", b"AFF\0")) or count > _MOST_ENTRIES:
        raise ValueError("not FFF")
    records = {}
    for at in range(directory, directory + count * _ENTRY_BYTES, _ENTRY_BYTES):
        kind, start, size = struct.unpack_from(f"{order}H10xII", fff, at)
        if kind in (_RAW_DATA, _CAMERA_INFO) and kind not in records:
            records[kind] = fff[start : start + size]
    return records


def _order(record: bytes) -> str:
    """A record's own byte order, which a small number at its start shows."""
    return "<" if record[0] else ">"


def _counts(record: bytes, name: str) -> NDArray[np.uint16]:
    width, height = struct.unpack_from(f"{_order(record)}HH", record, 2)
    require_frame_size(width, height, name)
    if not width * height:
        raise ValueError("no pixels")
    body = record[_RECORD_HEAD_BYTES:]
    if not body.startswith(PNG):
        return np.frombuffer(body, f"{_order(record)}u2").reshape(height, width)
    image = PngImagePlugin.PngImageFile(io.BytesIO(body))
    if image.size != (width, height) or image.mode != "I;16":
        raise ValueError("not the counts")
    # Most models put the low byte first, against PNG's rule. The wrong order looks like noise.
    counts = np.asarray(image)
    return min(counts.byteswap(), counts, key=lambda own: np.abs(np.diff(own.astype(int))).sum())


def _temperatures_c(counts: NDArray[np.uint16], info: bytes) -> NDArray[np.float64]:
    """Convert counts to °C by Planck's law, correcting for air, a window and reflection."""

    def floats(at: int, count: int) -> NDArray[np.float64]:
        return np.frombuffer(info, f"{_order(info)}f4", count, at).astype(float)

    emissivity, distance_m, reflected_k, air_k, window_k, window, _, humidity = floats(0x20, 8)
    r1, b, f = floats(0x58, 3)
    alpha1, alpha2, beta1, beta2, mix = floats(0x70, 5)
    (offset,), (r2,) = struct.unpack_from(f"{_order(info)}i", info, 0x308), floats(0x30C, 1)

    def signal(kelvin: float) -> float:
        return float(r1 / (r2 * (np.exp(b / kelvin) - f)))

    humidity = humidity / 100 if humidity > 2 else humidity  # some models store a percentage
    root_water = np.sqrt(humidity * np.exp(np.polyval(_SATURATION, air_k - KELVIN)))
    root_m = np.sqrt(distance_m / 2)  # the window is taken to stand half way
    air = mix * np.exp(-root_m * (alpha1 + beta1 * root_water))
    air += (1 - mix) * np.exp(-root_m * (alpha2 + beta2 * root_water))
    seen = counts.astype(float) + offset
    layers = (air, air_k), (window, window_k), (air, air_k), (emissivity, reflected_k)
    for passed, kelvin in layers:  # from the camera to the surface
        seen = (seen - (1 - passed) * signal(kelvin)) / passed
    return b / np.log(r1 / (r2 * seen) + f) - KELVIN


def _taken_at(info: bytes) -> datetime | None:
    seconds, fraction, minutes_west = struct.unpack_from(f"{_order(info)}IIh", info, 0x384)
    after_utc = timedelta(minutes=-minutes_west, milliseconds=fraction & 0xFFFF)
    utc = datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None)
    return utc + after_utc if seconds else None
