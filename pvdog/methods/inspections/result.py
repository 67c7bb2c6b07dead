"""A stored inspection in words and pictures, the same on the page, in the PDF and by API."""

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from django.utils.translation import gettext
from django.utils.translation import gettext as _

from diagnostics.thermal import Caveat, Cluster, Status
from pvdog.base.pages import filters
from pvdog.charts import style
from pvdog.charts import thermal as charts
from pvdog.formats import thermal_words
from pvdog.methods.inspections import frames
from pvdog.methods.inspections.models import Inspection
from pvdog.methods.inspections.shapes import Shape, with_shapes

PICTURES = ("thermal", "rise", "binary")

_TONES = {Status.OPEN: "alarm", Status.UNKNOWN: "unknown", Status.NORMAL: "normal"}
_CONDITIONS = ("voltage_v", "current_a", "irradiance_w_m2", "isc_a", "string_clusters")


def seconds(value: float) -> str:
    return _("%(seconds)s s") % {"seconds": f"{round(value, 1):g}"}


@dataclass(frozen=True)
class ClusterGroup:
    label: str
    tone: str
    explanation: str
    names: list[str]


class Result:
    def __init__(self, inspection: Inspection) -> None:
        self.inspection = inspection

    @cached_property
    def clusters(self) -> list[Cluster]:
        return self.inspection.verdicts()

    @property
    def label(self) -> str:
        status = self.inspection.status
        return gettext(thermal_words.STATUSES[status]) if status else ""

    @property
    def tone(self) -> str:
        return _TONES[self.inspection.status or Status.UNKNOWN]

    @property
    def groups(self) -> list[ClusterGroup]:
        groups: dict[str, ClusterGroup] = {}
        for own in sorted(self.clusters, key=lambda own: list(_TONES).index(own.status)):
            text, label = thermal_words.explain(own, gettext), thermal_words.STATUSES[own.status]
            group = groups.setdefault(
                text, ClusterGroup(gettext(label), _TONES[own.status], text, [])
            )
            name = own.name
            if own.detected_after_s is not None:
                words = {"name": name, "time": seconds(own.detected_after_s)}
                name = _("%(name)s (detected after %(time)s)") % words
            group.names.append(name)
        return list(groups.values())

    @property
    def caveats(self) -> list[str]:
        return [gettext(thermal_words.CAVEATS[Caveat(own)]) for own in self.inspection.caveats]

    @property
    def safety(self) -> str:
        return gettext(thermal_words.SAFETY)

    @property
    def outcome(self) -> str:
        """How the inspection's open clusters were resolved, in words."""
        if closed_at := self.inspection.closed_at:
            text = _("Its alarm was closed on %(day)s, without a re-test.")
            return text % {"day": filters.day(closed_at)}
        return _("These modules were tested again. The later inspection's result applies.")

    @property
    def captions(self) -> dict[str, str]:
        own, span = self.inspection, "{} {:.1f} – {:.1f} °C".format
        return {
            "thermal": span(_("Thermal image"), *own.thermal_range_c),
            "rise": span(_("Rise from the first frame"), *own.traces["rise_range_c"]),
            "binary": _("White: above the threshold"),
        }

    @property
    def facts(self) -> list[tuple[str, str]]:
        own = self.inspection
        facts = [
            (_("Day of the test"), filters.day(own.tested_on)),
            (_("String or roof face"), own.name),
            (_("Recorded by"), own.author_name),
        ]
        if own.times_s:
            facts.append((_("Frames"), f"{len(own.times_s)} ({own.width}×{own.height})"))
            facts.append((_("Recording time"), seconds(own.times_s[-1])))
        for name in _CONDITIONS:
            field: Any = own._meta.get_field(name)
            if (value := getattr(own, name)) is not None:
                facts.append((str(field.verbose_name), f"{value:g}"))
        return [fact for fact in facts if fact[1]]

    @property
    def moments(self) -> list[str]:
        """Each frame's time and threshold."""
        text = _("After %(time)s, threshold %(threshold)s °C")
        return [
            text % {"time": seconds(time_s), "threshold": f"{threshold_c:.2f}"}
            if threshold_c is not None and time_s
            else seconds(time_s)
            for time_s, threshold_c in zip(
                self.inspection.times_s, self.inspection.traces["threshold_c"], strict=True
            )
        ]

    @property
    def shapes(self) -> list[Shape]:
        """The clusters' outlines, with the open ones last so that they are drawn on top."""
        ordered = sorted(self.clusters, key=lambda own: own.status == Status.OPEN)
        return [Shape.of(own, self.inspection.width or 0) for own in ordered]

    def named_picture(self, kind: str, number: int) -> bytes:
        """The picture with the clusters and their names drawn in, for print."""
        return with_shapes(self.picture(kind, number), self.shapes)

    def picture(self, kind: str, number: int) -> bytes:
        own = self.inspection
        values_c = frames.load(own, number, is_rise=kind != "thermal")
        if kind == "thermal":
            return charts.thermal_png(values_c, own.thermal_range_c)
        if kind == "rise":
            return charts.rise_png(values_c, own.traces["rise_range_c"])
        return charts.binary_png(values_c, self._trace("threshold_c")[number])

    def curves(self, image_format: style.ImageFormat, *, narrow: bool = False) -> bytes:
        return charts.curves_chart(
            self.clusters,
            np.array(self.inspection.times_s),
            self._trace("curves_c"),
            self._trace("threshold_c"),
            charts.ThermalWords(*map(gettext, astuple(charts.ENGLISH))),
            narrow=narrow,
            image_format=image_format,
        )

    def _trace(self, name: str) -> Any:
        return np.array(self.inspection.traces[name], float)
