"""Clusters and their names over a picture: as SVG on a page, and in pixels for print."""

from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Self

import matplotlib_fontja
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from diagnostics.thermal import Cluster, Status

_PRINT_PX = 960
_COLOURS = {Status.NORMAL: "#7fd8ff", Status.UNKNOWN: "#c9c5ba", Status.OPEN: "#ff3b30"}


@dataclass(frozen=True)
class Shape:
    cluster: Cluster
    x: float
    y: float
    turn_deg: int  # the name runs along the strip
    font_px: float

    @classmethod
    def of(cls, cluster: Cluster, frame_width: int) -> Self:
        corners = np.array(cluster.corners)
        top, right, bottom, left = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T)
        across, along = sorted([(top + bottom) / 2, (left + right) / 2])
        font_px = min(0.7 * across, 1.2 * along / len(cluster.name), frame_width / 28)
        (x, y), (width, height) = corners.mean(axis=0), np.ptp(corners, axis=0)
        return cls(cluster, float(x), float(y), -90 if height > width else 0, float(font_px))

    @property
    def points(self) -> str:
        return " ".join(f"{x:g},{y:g}" for x, y in self.cluster.corners)

    @property
    def transform(self) -> str:
        return f"translate({self.x:.1f} {self.y:.1f}) rotate({self.turn_deg})"


def with_shapes(png: bytes, shapes: Sequence[Shape]) -> bytes:
    frame = Image.open(BytesIO(png)).convert("RGB")
    zoom = _PRINT_PX / max(frame.size)
    size = max(1, round(frame.width * zoom)), max(1, round(frame.height * zoom))
    image = frame.resize(size, Image.Resampling.NEAREST)
    for shape in shapes:
        corners, status = shape.cluster.corners, shape.cluster.status
        ring = [((x + 0.5) * zoom, (y + 0.5) * zoom) for x, y in (*corners, corners[0])]
        ImageDraw.Draw(image).line(ring, _COLOURS[status], 7 if status == Status.OPEN else 2)
        label = _label(shape.cluster.name, shape.font_px * zoom).rotate(
            -shape.turn_deg, expand=True
        )
        left, top = (shape.x + 0.5) * zoom, (shape.y + 0.5) * zoom
        image.paste(label, (round(left - label.width / 2), round(top - label.height / 2)), label)
    image.save(file := BytesIO(), "JPEG", quality=88)
    return file.getvalue()


def _label(name: str, size_px: float) -> Image.Image:
    font = ImageFont.truetype(matplotlib_fontja.get_font_ttf_path(), max(size_px, 6))
    label = Image.new("RGBA", (round(font.getlength(name)) + 8, round(font.size) + 8))
    ImageDraw.Draw(label).text((4, 4), name, "white", font, stroke_width=2, stroke_fill="black")
    return label
