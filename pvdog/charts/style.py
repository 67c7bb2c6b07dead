"""The style that all charts share, and thread-safe rendering."""

import re
import threading
from collections.abc import Callable
from io import BytesIO
from typing import Literal

import matplotlib
import matplotlib_fontja
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

ImageFormat = Literal["png", "svg"]

TEXT = "#2b2a27"
NORMAL = "#2e7d4f"
LOW = "#c0392b"
UNKNOWN = "#9a968c"
EXPECTED = "#f3d9a0"
EXPECTED_EDGE = "#d9a63c"
GRID = "#e8e5dd"

_POINTS_PER_INCH = 72  # sizes are laid out so that one point is one CSS pixel
_PNG_SCALE = 2  # sharp on a phone
_FONT = FontProperties(fname=matplotlib_fontja.get_font_ttf_path()).get_name()

_STYLE_SHEET = re.compile(rb"<style[^>]*>\*\{(.*?)\}</style>")
_STYLED_TAG = re.compile(rb'(<\w[^<>]*) style="([^"]*)"')
_CSS_PROPERTY = re.compile(rb"([\w-]+): ?([^;]+)")

# matplotlib's settings and font cache belong to the whole process.
_drawing = threading.Lock()


def render(
    draw: Callable[[Axes], None],
    width_px: int,
    height_px: int,
    *,
    font_px: int = 14,
    image_format: ImageFormat = "png",
) -> bytes:
    """Call `draw` on styled axes and return the image. Safe from any thread."""
    with _drawing, matplotlib.rc_context():
        matplotlib.rc("font", family=_FONT, size=font_px)
        matplotlib.rc("text", color=TEXT, parse_math=False)
        matplotlib.rc("axes", edgecolor=UNKNOWN, labelcolor=TEXT, axisbelow=True)
        matplotlib.rc("hatch", linewidth=1.5)
        matplotlib.rc("svg", fonttype="path", hashsalt="pvdog")  # no fonts needed; stable ids
        size_in = (width_px / _POINTS_PER_INCH, height_px / _POINTS_PER_INCH)
        figure = Figure(figsize=size_in, layout="constrained", facecolor="white")
        axes = figure.add_subplot()
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(length=0, labelcolor=TEXT)
        axes.grid(axis="y", color=GRID)
        draw(axes)
        image = BytesIO()
        figure.savefig(
            image,
            format=image_format,
            dpi=_POINTS_PER_INCH * _PNG_SCALE,
            metadata={"Date": None} if image_format == "svg" else None,
        )
    return _without_css(image.getvalue()) if image_format == "svg" else image.getvalue()


def _without_css(svg: bytes) -> bytes:
    """Turn an SVG's styles into attributes, which a strict content security policy allows."""

    def attributes(css: bytes) -> bytes:
        properties = dict(_CSS_PROPERTY.findall(css))
        return b"".join(b' %s="%s"' % pair for pair in properties.items())

    if sheet := _STYLE_SHEET.search(svg):
        svg = svg.replace(sheet[0], b"", 1).replace(b"<svg", b"<svg" + attributes(sheet[1]), 1)
    return _STYLED_TAG.sub(lambda tag: tag[1] + attributes(tag[2]), svg)
