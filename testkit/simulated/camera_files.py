"""Made-up files in the formats of thermal cameras, for the tests and the fuzzer."""

import io
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

SCENE_C = 20.5 + np.arange(120).reshape(10, 12) / 10
NOON = 1_750_000_000


def picture(values: NDArray[Any], kind: str, *pages: NDArray[Any], **options: Any) -> bytes:
    file = io.BytesIO()
    if pages:
        options |= {"save_all": True, "append_images": list(map(Image.fromarray, pages))}
    Image.fromarray(values).save(file, kind, **options)
    return file.getvalue()


JPEG = picture(np.zeros((8, 8), np.uint8), "JPEG")


def bmt(values: NDArray[Any] = SCENE_C, seconds: int = NOON, error_c: float = 0) -> bytes:
    counts = np.round((values + 101) * 65535 / 1102).astype("<u2")
    groups = {
        "FileInfo": {"DateTime": struct.pack("<Q", seconds)},
        "Images": {"Ir": struct.pack("<6i", 2, *values.shape, 2, 1, 2) + counts.tobytes()},
        "Scaling": {
            "TempMax": struct.pack("<f", values.max() + 273.15 + error_c),
            "TempMin": struct.pack("<f", values.min() + 273.15),
        },
    }
    xml, data = "", b""
    for group, items in groups.items():
        listed = "".join(f'<item name="{key}" size="{len(own)}" />' for key, own in items.items())
        xml, data = f'{xml}<group name="{group}">{listed}</group>', data + b"".join(items.values())
    head = f'<ToFo version="1"><xml size="{len(xml)}" /><data size="{len(data)}" /></ToFo>\n'
    return JPEG + (head + xml).encode() + data


def flir(storage: str = "raw", order: str = "<") -> bytes:
    """A grey body at no distance, with Planck's law run forwards."""

    def signal(kelvin: Any) -> Any:
        return 16000 / (0.0125 * (np.exp(1400 / kelvin) - 1)) + 6000

    counts = np.round(0.9 * signal(SCENE_C + 273.15) + 0.1 * signal(263.15)).astype(np.uint16)
    info = bytearray(0x400)
    struct.pack_into(f"{order}H30x8f", info, 0, 2, 0.9, 0, 263.15, 293, 293, 1, 0, 0.5)
    struct.pack_into(f"{order}3f", info, 0x58, 16000, 1400, 1)
    struct.pack_into(f"{order}if", info, 0x308, -6000, 0.0125)
    bodies = {
        "raw": counts.astype(f"{order}u2").tobytes(),
        "png": picture(counts, "PNG"),
        "swapped png": picture(counts.byteswap(), "PNG"),
    }
    raw = struct.pack(f"{order}3H26x", 2, 12, 10) + bodies[storage]
    fff = struct.pack(">4s16x3I32x", b"FFF", 100, 64, 2)
    fff += struct.pack(">H10xII12x", 0x20, 128, len(info))
    fff += struct.pack(">H10xII12x", 1, 128 + len(info), len(raw)) + info + raw
    segments = (
        struct.pack(">HH5s3B", 0xFFE1, len(part) + 10, b"FLIR", 1, number, 1) + part
        for number, part in enumerate((fff[:500], fff[500:]))
    )
    return JPEG[:2] + b"".join(segments) + JPEG[2:]
