"""What the daily page shows."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.calendar import DAY
from pvdog.base.fleet import compass
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.care.status.models import StatusCode
from pvdog.care.status.wording import about_finding
from pvdog.methods.daily import wording
from pvdog.methods.daily.models import DiagnosedDay, Diagnosis, Episode, Kind

_PAST_SHOWN = 30
_OLD_AFTER = 5 * DAY  # weather and late output take up to three


class Problem(NamedTuple):
    headline: str
    explanation: str
    facts: list[tuple[str, str]]
    counts: bool = False  # towards the roof's status
    set_aside: str = ""  # why it does not, in words

    @classmethod
    def of(cls, episode: Episode) -> "Problem":
        return cls(wording.title(episode), wording.explanation(episode), wording.facts(episode))

    def weighed(self, finding: dict[str, Any] | None) -> "Problem":
        """With what the status made of it."""
        if finding and finding["set_aside"]:
            return self._replace(set_aside=about_finding(finding))
        return self._replace(counts=finding is not None)


class DailySummary(NamedTuple):
    headline: str
    explanation: str


@dataclass
class Panel:
    system: System
    asked_day: date | None = None

    @cached_property
    def diagnosis(self) -> Diagnosis:
        stored = Diagnosis.objects.of(self.system.operator_id).filter(system=self.system)
        return stored.defer("state", "peer_state").first() or Diagnosis()

    @cached_property
    def latest(self) -> DiagnosedDay | None:
        return self.system.days.order_by("day").last()

    @cached_property
    def is_catching_up(self) -> bool:
        """Whether a replay is under way, so that the latest result is out of date."""
        due_at = self.diagnosis.due_at
        return bool(self.system.is_active and due_at and due_at <= timezone.now() and self.is_old)

    @property
    def is_old(self) -> bool:
        return self.latest is None or self.latest.day < timezone.localdate() - _OLD_AFTER

    @cached_property
    def problems(self) -> list[Problem]:
        found = [] if self.is_catching_up else self.system.episodes.filter(ended_on=None)
        weighed = {finding["kind"]: finding for finding in self.system.status.findings}
        return [
            Problem.of(episode).weighed(weighed.get(Kind(episode.kind).alert_kind))
            for episode in sorted(found, key=lambda e: Kind.values.index(e.kind))
        ]

    @cached_property
    def past(self) -> list[Problem]:
        return [Problem.of(e) for e in self.system.episodes.exclude(ended_on=None)[:_PAST_SHOWN]]

    @property
    def summary(self) -> DailySummary:
        """What to say when this method has no open problem."""
        if self.is_catching_up:
            text = _("The days are being worked through. Please look again in a few minutes.")
            return DailySummary(_("Diagnosing the data"), text)
        if self.latest is None:
            text = _("The data is saved, and is diagnosed when the weather for its days arrives.")
            return DailySummary(_("Waiting for weather"), text)
        # A counter that is read each morning leaves the latest day open.
        judged = self.system.days.filter(day__gte=self.latest.day - DAY)
        has_level = judged.exclude(level=None).exists()
        if self.latest.opi is None and not has_level:
            text = _("The diagnosis needs a few weeks of data with some sunny days among them.")
            return DailySummary(_("We cannot judge yet"), text)
        if not has_level:
            text = _("A small loss can be found once the system's usual level is known.")
        else:
            text = _("It compares each day with the weather and with the system's own past.")
        return DailySummary(_("The daily data shows no drop"), text)

    @property
    def figures(self) -> list[tuple[str, str]]:
        """The latest indices. They leave out stopped days, and would flatter a stopped roof."""
        is_stopped = self.system.status.code == StatusCode.STOPPED
        if self.latest is None or self.is_catching_up or is_stopped:
            return []
        shares = (_("Performance index"), self.latest.opi), (_("Against usual"), self.latest.level)
        return [(label, filters.percent(share)) for label, share in shares if share is not None]

    @property
    def shade(self) -> str:
        shade: dict[str, Any] = self.diagnosis.shade or {}
        if not shade.get("is_shaded"):
            return _("No shade stands out so far.")
        if shade["lost_kwh_per_year"] is None:
            return _("The panels are shaded at some positions of the sun.")
        return _(
            "Shade costs about %(kwh)s a year, %(share)s of the output. It is not a fault."
        ) % {
            "kwh": filters.about_kwh(shade["lost_kwh_per_year"]),
            "share": wording.share(shade["lost_share"]),
        }

    @property
    def disagreement(self) -> str:
        found = self.diagnosis.orientation
        if not (found and found["disagrees"]):
            return ""
        face = self.system.current_equipment.arrays.all()[0]
        return _(
            "The output suggests panels facing %(direction)s (%(azimuth)s°) at a tilt of about "
            "%(tilt)s°, but the registration says %(registered)s (%(registered_azimuth)s°) and "
            "%(registered_tilt)s°. Please check it against the installation drawings."
        ) % {
            "direction": compass.POINTS[compass.nearest_point(found["azimuth_deg"])],
            "azimuth": round(found["azimuth_deg"]),
            "tilt": round(found["tilt_deg"]),
            "registered": face.direction,
            "registered_azimuth": round(face.azimuth_deg),
            "registered_tilt": round(face.tilt_deg),
        }

    @cached_property
    def shown(self) -> DiagnosedDay | None:
        """The day that was asked for, or the nearest that there is."""
        days = self.system.days.order_by("day")
        return (self.asked_day and days.filter(day__gte=self.asked_day).first()) or self.latest

    @property
    def other_days(self) -> dict[str, date]:
        first, last = self.diagnosis.first_day, self.diagnosis.last_day
        assert self.shown and first and last
        days = {"before": self.shown.day - DAY, "after": self.shown.day + DAY}
        return {name: day for name, day in days.items() if first <= day <= last}
