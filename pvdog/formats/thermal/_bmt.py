"""testo's BMT: a JPEG, an XML directory, then the directory's values back to back."""

import re
import struct
from datetime import UTC, datetime

import numpy as np

from pvdog.formats.errors import InputError
from pvdog.formats.thermal._model import KELVIN, Frame, checked_frame, damaged, require_frame_size

MARK = b"<ToFo"
_HEAD = re.compile(
    rb'<ToFo[^<>]{0,99}>\s*<xml size="(\d{1,6})"\s*/>\s*<data size="(\d{1,9})"([^<>]{0,99})>'
    rb"\s*</ToFo>\r?\n?"
)
_TAG = re.compile(rb"<(/?group|item)\b([^<>]{0,999})>")
_ATTRIBUTE = re.compile(rb'\b(name|size)="([^"]*)"')
_MATRIX = struct.Struct("<6i")
# Inferred from real files, so every read checks it against the file's own extremes.
_STEP_C, _ZERO_C = 1102 / 65535, -101
_TOLERANCE_C = 0.05  # three steps
_LAST_SECOND = 2**32


def read_bmt(data: bytes, name: str) -> Frame:
    try:
        items = _items(data)
        _, height, width, *_ = _MATRIX.unpack_from(items[b"Images/Ir"])
        counts = np.frombuffer(items[b"Images/Ir"], "<u2", offset=_MATRIX.size)
        if min(width, height) < 1 or counts.size != width * height:
            raise damaged(name)
        (least_k,) = struct.unpack("<f", items[b"Scaling/TempMin"])
        (most_k,) = struct.unpack("<f", items[b"Scaling/TempMax"])
    except KeyError:
        raise unknown_model(name) from None
    except (ValueError, struct.error):
        raise damaged(name) from None
    require_frame_size(width, height, name)
    temps_c = counts.reshape(height, width) * _STEP_C + _ZERO_C
    errors_c = temps_c.min() + KELVIN - least_k, temps_c.max() + KELVIN - most_k
    if not all(abs(error) <= _TOLERANCE_C for error in errors_c):
        raise unknown_model(name)
    seconds = int.from_bytes(items.get(b"FileInfo/DateTime", b"")[:8], "little")
    if not 0 < seconds < _LAST_SECOND:
        return checked_frame(temps_c, name, None)
    return checked_frame(temps_c, name, datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None))


def unknown_model(name: str) -> InputError:
    return InputError(
        name,
        "The temperatures in this testo file cannot be confirmed: it is damaged, or of a kind "
        "that is not known. Export it from IRSoft as XLSX.",
    )


def _items(data: bytes) -> dict[bytes, memoryview]:
    """Each value under its group's name and its own."""
    head = _HEAD.search(data)
    if not head or b"big" in head[3]:
        raise ValueError("no known head")
    start = head.end() + int(head[1])
    end = start + int(head[2])
    items, groups = {}, [b""]
    for kind, attributes in _TAG.findall(data, head.end(), start):
        given = dict(_ATTRIBUTE.findall(attributes))
        if kind == b"item":
            size = abs(int(given.get(b"size", b"")))
            path = b"%s/%s" % (groups[-1], given.get(b"name", b""))
            items[path], start = memoryview(data)[start : start + size], start + size
        elif kind == b"/group":
            del groups[max(len(groups) - 1, 1) :]
        elif not attributes.endswith(b"/"):
            groups.append(given.get(b"name", b""))
    if not start == end <= len(data):
        raise ValueError("the sizes do not add up")
    return items
