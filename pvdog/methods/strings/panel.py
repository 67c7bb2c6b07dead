"""What the Strings page shows. It reads stored results only."""

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext

from diagnostics import strings as engine
from pvdog.base.fleet.models import System
from pvdog.charts import strings as charts
from pvdog.charts.style import ImageFormat
from pvdog.formats import string_words
from pvdog.methods.strings import wording
from pvdog.methods.strings.layouts import wired_layout
from pvdog.methods.strings.models import Fault, Layout, StringVerdict

_TONES = {engine.Status.FAULT: "alarm", engine.Status.NORMAL: "normal", engine.Status.UNKNOWN: ""}
_PAST_SHOWN = 20


class StringLine(NamedTuple):
    name: str
    tone: str
    words: string_words.Description
    facts: list[tuple[str, str]]

    @classmethod
    def of(cls, verdict: engine.Verdict) -> "StringLine":
        words = string_words.describe(verdict, gettext)
        return cls(verdict.name, _TONES[verdict.status], words, wording.facts(verdict))


@dataclass
class Panel:
    system: System

    @cached_property
    def layout(self) -> Layout | None:
        return wired_layout(self.system)

    @cached_property
    def verdicts(self) -> list[StringVerdict]:
        found = StringVerdict.unscoped.filter(
            string__layout=self.system.pk, string__is_removed=False
        )
        return list(found.select_related("string").order_by("string__position"))

    @cached_property
    def lines(self) -> list[StringLine]:
        """A line for each string, faults first."""
        lines = [StringLine.of(verdict.for_engine()) for verdict in self.verdicts]
        return sorted(lines, key=lambda line: line.tone != "alarm")

    @property
    def tone(self) -> str:
        """The tone of the strings taken together."""
        tones = {line.tone for line in self.lines}
        if "alarm" in tones or self.unseen_faults:
            return "alarm"
        return "normal" if tones == {"normal"} else "unknown"

    @cached_property
    def unseen_faults(self) -> list[str]:
        """Headlines of the open faults that the latest days do not show."""
        lasting = self._faults.filter(ended_on=None, string__is_removed=False)
        unseen = lasting.exclude(string__verdict__status=engine.Status.FAULT)
        return [wording.headline(fault.for_engine()) for fault in unseen]

    @property
    def restarted(self) -> list[str]:
        """The strings whose data all lies before their `since`, as after a change of layout."""
        last_day = self.layout and self.layout.last_day
        strings = (verdict.string for verdict in self.verdicts)
        return [s.name for s in strings if last_day and s.since and s.since > last_day]

    @cached_property
    def has_points(self) -> bool:
        return any(len(verdict.engine_points().voltage_v) for verdict in self.verdicts)

    @cached_property
    def past(self) -> list[tuple[str, Fault]]:
        ended = self._faults.exclude(ended_on=None).order_by("-found_on")[:_PAST_SHOWN]
        return [(wording.headline(fault.for_engine()), fault) for fault in ended]

    @cached_property
    def has_data(self) -> bool:
        return self.system.string_days.exists()

    @property
    def is_working(self) -> bool:
        due_at = self.layout and self.layout.due_at
        return bool(self.system.is_active and self.has_data and due_at and due_at <= timezone.now())

    @property
    def unit_error(self) -> str:
        error = self.layout and self.layout.unit_error
        return wording.unit_error(**error) if error else ""

    @property
    def caveats(self) -> list[str]:
        assert self.layout is not None
        conversion = string_words.CONVERSIONS[engine.Conversion(self.layout.conversion)]
        texts = [conversion] if self.has_points else []
        texts += [string_words.CAVEATS[engine.Caveat(caveat)] for caveat in self.layout.caveats]
        return [gettext(text) for text in texts]

    @property
    def safety(self) -> str:
        return gettext(string_words.SAFETY)

    def chart(self, image_format: ImageFormat, *, narrow: bool = False) -> bytes:
        verdicts = [verdict.for_engine() for verdict in self.verdicts]
        described = [string_words.describe(verdict, gettext) for verdict in verdicts]
        return charts.strings_chart(
            verdicts,
            [verdict.engine_points() for verdict in self.verdicts],
            charts.StringWords(*map(gettext, astuple(charts.ENGLISH))),
            captions=[words.finding or words.status for words in described],
            narrow=narrow,
            image_format=image_format,
        )

    @property
    def _faults(self) -> QuerySet[Fault]:
        told = Fault.unscoped.filter(string__layout=self.system.pk, is_told=True)
        return told.select_related("string")
