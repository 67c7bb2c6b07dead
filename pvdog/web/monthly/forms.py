"""The forms for entering a reading: by month, by dates, or as a meter total."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from pvdog import actions
from pvdog.base.accounts.authors import Author
from pvdog.base.calendar import DAY
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.base.pages.fields import DayField, TypedNumberField
from pvdog.methods.monthly import readings, totals
from pvdog.methods.monthly.models import Reading
from pvdog.methods.monthly.periods import Period, period_containing, periods_ended_by

_YEARS_OFFERED = 15


def _energy_field(label: Any, help_text: Any) -> TypedNumberField:
    return TypedNumberField(
        label=label,
        help_text=help_text,
        unit="kWh?|キロ(?:ワット)?",
        min_value=0,
        max_value=readings.MAX_KWH,
        template_name="monthly/energy_field.html",
        error_messages={
            "required": _("Please enter the number."),
            "min_value": _("The energy must be zero or more, in kWh."),
            "invalid": _("Please enter just the number, such as 412 or 412.5."),
        },
    )


def _now_entered(when: str, kwh: float) -> str:
    words = {"period": when, "kwh": filters.kwh(kwh)}
    return gettext("The number now entered for %(period)s is %(kwh)s.") % words


class EntryForm(forms.Form):
    kwh = _energy_field(
        _("Energy generated"), _("The generation shown on your monitor, not the energy sold.")
    )

    def __init__(
        self, data: Any, *, system: System, suggested: Period | None, is_correction: bool
    ) -> None:
        super().__init__(data)
        self._corrected = suggested if is_correction else None
        self.system = system
        self.set_up(suggested)
        if self._corrected and (entered := self.entered(self._corrected)):
            field = self.fields["kwh"]
            field.help_text = filters.paragraph(entered, field.help_text)

    def entered(self, period: Period) -> str:
        """A sentence with the number that is being corrected, if there is one."""
        reading = readings.live_readings(self.system).filter(**period._asdict()).first()
        return _now_entered(filters.period(*period), reading.kwh) if reading else ""

    def _record(self, period: Period, author: Author, confirmed: bool) -> list[Reading]:
        kwh, may_correct = self.cleaned_data["kwh"], period == self._corrected
        return [
            actions.record_reading(
                self.system, period, kwh, author, confirmed=confirmed, may_correct=may_correct
            )
        ]

    def set_up(self, suggested: Period | None) -> None:
        raise NotImplementedError

    def save(self, author: Author, *, confirmed: bool) -> list[Reading]:
        raise NotImplementedError


class MonthForm(EntryForm):
    month = forms.TypedChoiceField(label=_("Which month"), coerce=date.fromisoformat)
    field_order = ["month", "kwh"]

    def set_up(self, suggested: Period | None) -> None:
        system, today = self.system, timezone.localdate()
        entered = {reading.period: reading.kwh for reading in readings.live_readings(system)}
        earliest = system.started_on or today - timedelta(days=365 * _YEARS_OFFERED)
        choices = [("", gettext("Please choose"))]
        for period in periods_ended_by(today, system.meter_day, earliest):
            label = filters.period(*period)
            if period in entered:
                label = gettext("%(period)s (entered)") % {"period": label}
            choices.append((period.start.isoformat(), label))
        self.fields["month"].choices = choices  # type: ignore[attr-defined]
        if suggested is None and entered:
            suggested = period_containing(max(entered).end + DAY, system.meter_day)
        self.initial["month"] = suggested and suggested.start.isoformat()

    def save(self, author: Author, *, confirmed: bool) -> list[Reading]:
        period = period_containing(self.cleaned_data["month"], self.system.meter_day)
        return self._record(period, author, confirmed)


class PeriodForm(EntryForm):
    start = DayField(label=_("First day"), help_text=_("The day after the last meter day."))
    end = DayField(label=_("Last day"))
    field_order = ["start", "end", "kwh"]

    def set_up(self, suggested: Period | None) -> None:
        if suggested:
            self.initial.update(suggested._asdict())
        elif latest := readings.live_readings(self.system).order_by("end").last():
            self.initial["start"] = latest.end + DAY

    def save(self, author: Author, *, confirmed: bool) -> list[Reading]:
        period = Period(self.cleaned_data["start"], self.cleaned_data["end"])
        return self._record(period, author, confirmed)


class TotalForm(EntryForm):
    day = DayField(label=_("Day you read the meter"))
    kwh = _energy_field(
        _("Lifetime total"), _("All the generation since installation. We work out the difference.")
    )
    field_order = ["day", "kwh"]

    def set_up(self, suggested: Period | None) -> None:
        self.initial["day"] = day = suggested.end if suggested else timezone.localdate()
        if last := totals.live_totals(self.system).filter(day__lt=day).last():
            words = {"day": filters.day(last.day), "kwh": filters.kwh(last.total_kwh)}
            self.fields["kwh"].help_text = gettext("Last time, on %(day)s, it was %(kwh)s.") % words

    def entered(self, period: Period) -> str:
        total = totals.live_totals(self.system).filter(day=period.end).first()
        return _now_entered(filters.day(total.day), total.total_kwh) if total else ""

    def save(self, author: Author, *, confirmed: bool) -> list[Reading]:
        return actions.record_total(
            self.system,
            self.cleaned_data["day"],
            self.cleaned_data["kwh"],
            author,
            confirmed=confirmed,
        )
