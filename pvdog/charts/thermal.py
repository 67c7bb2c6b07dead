"""An infrared inspection: cheap pictures of one frame, the clusters' curves, and a summary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw

from diagnostics.thermal import Cluster, Inspection, Status
from pvdog.charts import style
from pvdog.formats.string_words import N_

__all__ = [
    "ENGLISH",
    "ThermalWords",
    "binary_png",
    "curves_chart",
    "rise_png",
    "rise_range",
    "scale_png",
    "summary_chart",
    "thermal_png",
    "thermal_range",
]

_Values = NDArray[np.floating]
_Range = tuple[float, float]

_MAPS = {"thermal": "inferno", "rise": "viridis", "binary": "gray"}
_LINES = {Status.NORMAL: style.NORMAL, Status.UNKNOWN: style.UNKNOWN, Status.OPEN: style.LOW}
_OUTLINES = {Status.NORMAL: "#7fd8ff", Status.UNKNOWN: "#c9c5ba", Status.OPEN: "#ff3b30"}
_LEVELS = 252  # the palette's last four places are for a missing value and the outlines
_OUTLINED_WIDTH_PX = 480  # on a smaller picture the lines would hide the clusters
_SAMPLES = 4_000  # of each frame, to find the colour scale
_LEAST_SPAN_C = 1.0
_MOST_LABELS = 8


@dataclass(frozen=True)
class ThermalWords:
    """The labels, in the reader's language."""

    time: str = N_("Time from the first frame (s)")
    rise: str = N_("Temperature rise (°C)")
    first: str = N_("First frame (°C)")
    binary: str = N_("Above the threshold")
    threshold: str = N_("Threshold")
    open: str = N_("Open bypass circuit")
    normal: str = N_("No fault found")
    unknown: str = N_("Cannot judge")


ENGLISH = ThermalWords()


def thermal_range(frames_c: Sequence[_Values] | _Values) -> _Range:
    """One colour scale for a whole sequence, which a few stray pixels do not stretch."""
    low, high = _bulk(frames_c)
    return low, max(high, low + _LEAST_SPAN_C)


def rise_range(rise_c: Sequence[_Values] | _Values, threshold_c: _Values) -> _Range:
    """A colour scale for rises, wide enough that noise does not look like warming."""
    known = threshold_c[np.isfinite(threshold_c)]
    usual_c = float(np.median(known)) if known.size else 0.0
    return 0.0, max(_bulk(rise_c)[1], 2 * usual_c, _LEAST_SPAN_C)


def thermal_png(temps_c: _Values, range_c: _Range, clusters: Sequence[Cluster] = ()) -> bytes:
    return _png(temps_c, range_c, "thermal", clusters)


def rise_png(rise_c: _Values, range_c: _Range, clusters: Sequence[Cluster] = ()) -> bytes:
    return _png(rise_c, range_c, "rise", clusters)


def binary_png(rise_c: _Values, threshold_c: float, clusters: Sequence[Cluster] = ()) -> bytes:
    return _png(_above(rise_c, threshold_c), (0, 1), "binary", clusters)


def scale_png(kind: Literal["thermal", "rise"]) -> bytes:
    """The colours from low to high, one pixel tall, for a legend."""
    return _png(np.linspace(0, 1, 256)[None], (0, 1), kind, ())


def curves_chart(
    clusters: Sequence[Cluster],
    times_s: _Values,
    curves_c: _Values,
    threshold_c: _Values,
    words: ThermalWords = ENGLISH,
    *,
    narrow: bool = False,
    image_format: style.ImageFormat = "png",
) -> bytes:
    def draw(axes: Axes) -> None:
        _curves(axes, clusters, times_s, curves_c, threshold_c, words, 2 if narrow else 4)

    width_px, height_px, font_px = (340, 300, 12) if narrow else (900, 340, 14)
    return style.render(draw, width_px, height_px, font_px=font_px, image_format=image_format)


def summary_chart(
    first_c: _Values,
    inspection: Inspection,
    words: ThermalWords = ENGLISH,
    *,
    image_format: style.ImageFormat = "png",
) -> bytes:
    """The first frame, the last usable frame's rise and binary picture, and the curves."""
    clusters, rises, thresholds = inspection.clusters, inspection.rise_c, inspection.threshold_c
    last = next((at for at in range(-1, -len(rises), -1) if np.isfinite(rises[at]).any()), -1)
    pictures = (
        ("thermal", words.first, first_c, thermal_range([first_c])),
        ("rise", words.rise, rises[last], rise_range([rises[last]], thresholds)),
        ("binary", words.binary, _above(rises[last], thresholds[last]), (0, 1)),
    )

    def draw(whole: Axes) -> None:
        figure, grid = whole.figure, whole.figure.add_gridspec(2, len(pictures))
        whole.set_subplotspec(grid[1, :])
        _curves(whole, clusters, inspection.times_s, inspection.curves_c, thresholds, words, 4)
        for place, (kind, title, values, (low, high)) in enumerate(pictures):
            axes = figure.add_subplot(grid[0, place])
            colours = ListedColormap(_colours(kind) / 255).with_extremes(bad=style.UNKNOWN)
            image = axes.imshow(values, cmap=colours, vmin=low, vmax=high)
            axes.set_title(title, loc="left", size="medium")
            axes.set_axis_off()
            axes.autoscale(False)
            if kind != "binary":
                figure.colorbar(image, cax=axes.inset_axes((0, -0.1, 1, 0.06)), location="bottom")
            for own in _open_last(clusters):
                x, y = zip(*own.corners, own.corners[0], strict=True)
                axes.plot(x, y, c=_OUTLINES[own.status], lw=2 if own.status == Status.OPEN else 0.6)

    return style.render(draw, 900, 620, image_format=image_format)


def _bulk(frames: Sequence[_Values] | _Values) -> _Range:
    step = max(1, math.isqrt(frames[0].size // _SAMPLES))
    sample = np.concatenate([frame[::step, ::step].ravel() for frame in frames])
    known = sample[np.isfinite(sample)]
    low, high = np.quantile(known, [0.005, 0.999]) if known.size else (0, 0)
    return float(low), float(high)


def _above(rise_c: _Values, threshold_c: float) -> _Values:
    return np.where(np.isnan(rise_c), np.nan, rise_c > threshold_c)


def _open_last(clusters: Sequence[Cluster]) -> list[Cluster]:
    return sorted(clusters, key=lambda own: own.status == Status.OPEN)


def _colours(kind: str) -> NDArray[np.uint8]:
    return matplotlib.colormaps[_MAPS[kind]](np.linspace(0, 1, _LEVELS), bytes=True)[:, :3]


def _png(values: _Values, limits: _Range, kind: str, clusters: Sequence[Cluster]) -> bytes:
    low, high = limits
    levels = ((values - low) / (high - low or 1)).clip(0, 1) * (_LEVELS - 1)
    image = Image.fromarray(np.nan_to_num(levels.round(), nan=_LEVELS).astype(np.uint8))
    others = [ImageColor.getrgb(colour) for colour in (style.UNKNOWN, *_OUTLINES.values())]
    image.putpalette(np.vstack([_colours(kind), others]).astype(np.uint8).tobytes())
    if clusters:
        zoom = math.ceil(_OUTLINED_WIDTH_PX / max(image.size))
        image = image.resize((image.width * zoom, image.height * zoom), Image.Resampling.NEAREST)
        for own in _open_last(clusters):
            ring = [((x + 0.5) * zoom, (y + 0.5) * zoom) for x, y in (*own.corners, own.corners[0])]
            colour = _LEVELS + 1 + list(_OUTLINES).index(own.status)
            ImageDraw.Draw(image).line(ring, colour, 3 if own.status == Status.OPEN else 1)
    file = BytesIO()
    image.save(file, "PNG", compress_level=1)
    return file.getvalue()


def _curves(
    axes: Axes,
    clusters: Sequence[Cluster],
    times_s: _Values,
    curves_c: _Values,
    threshold_c: _Values,
    words: ThermalWords,
    legend_columns: int,
) -> None:
    for status, colour in _LINES.items():
        chosen = [at for at, own in enumerate(clusters) if own.status == status]
        if chosen:
            width = 2.2 if status == Status.OPEN else 1
            lines = axes.plot(times_s, curves_c[:, chosen], c=colour, lw=width)
            lines[0].set_label(getattr(words, status))
    found = [at for at, own in enumerate(clusters) if own.status == Status.OPEN]
    for at in found[:_MOST_LABELS]:
        known = np.isfinite(curves_c[:, at])
        if known.any() and (after_s := clusters[at].detected_after_s) is not None:
            point = after_s, float(np.interp(after_s, times_s[known], curves_c[known, at]))
            axes.plot(*point, "o", c=style.LOW)
            name = clusters[at].name[-16:]
            axes.annotate(name, point, (6, -12), textcoords="offset points", color=style.LOW)
    axes.plot(times_s, threshold_c, "--", c=style.TEXT, lw=1.2, label=words.threshold)
    axes.set(xlabel=words.time, ylabel=words.rise, xlim=(0, times_s[-1]))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=legend_columns, frameon=False)
