"""Wording audit entries for display, without further queries."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from pvdog.base.fleet.models import ELEMENT_LABELS, STATION_FIELDS
from pvdog.base.pages import filters
from pvdog.care.privacy.audit import HIDDEN
from pvdog.care.privacy.models import AuditEntry

# For the models and fields that have no `verbose_name` of their own.
_MODELS = {
    "accounts.ApiKey": _("API key"),
    "accounts.Invitation": _("Invitation"),
    "accounts.Member": _("Member"),
    "accounts.Operator": _("Organisation"),
    "accounts.Owner": _("Owner"),
    "cases.Case": _("Case"),
    "cases.Mute": _("Muted causes"),
    "daily.Repair": _("Repair"),
    "fleet.Array": _("Roof face"),
    "fleet.Equipment": _("Equipment"),
    "fleet.System": _("System"),
    "monthly.MeterTotal": _("Meter total"),
    "monthly.Reading": _("Reading"),
    "output.OutputDay": _("Sent data"),
    "reports.Logo": _("Logo"),
    "vendors.Grant": _("Sharing with a HEMS vendor"),
}
_FIELDS = {
    "after_feed_in_yen_kwh": _("Price after the feed-in period (yen per kWh)"),
    "alarm_below_percent": _("Alarm threshold (%)"),
    "assignee": _("Person in charge"),
    "azimuth_deg": _("Azimuth (degrees)"),
    "day": _("Date"),
    "elevation_m": _("Height above sea level (m)"),
    "email": _("Email address"),
    "ends_at": _("Ends"),
    "feed_in_ends_on": _("Last day of the feed-in period"),
    "jpeg": _("Logo"),
    "kw": "kW",
    "kwh": "kWh",
    "language": _("Language of mail"),
    "latitude": _("Latitude"),
    "longitude": _("Longitude"),
    "mail": _("Mail"),
    "meter_day": _("Meter day"),
    "name": _("Name"),
    "owner": _("Owner"),
    "pcs_kw": _("Inverter capacity (kW)"),
    "reference": _("Customer number"),
    "repaired_on": _("First day after the repair"),
    "revoked_at": _("Revoked"),
    "sha256": _("Transfer code"),
    "since": _("Date"),
    "state": _("State"),
    "subject": _("Muted causes"),
    "tariff_yen_kwh": _("Tariff (yen per kWh)"),
    "tilt_deg": _("Tilt (degrees)"),
    "total_kwh": "kWh",
    "wants_mail": _("Mail"),
    "withdrawn_at": _("Withdrawn"),
} | {field: ELEMENT_LABELS[element] for element, field in STATION_FIELDS.items()}
_NOT_COLUMNS: dict[str, Any] = {"second_factor": models.BooleanField(_("Two-step sign-in"))}


@dataclass(frozen=True)
class LogLine:
    entry: AuditEntry
    what: str
    changes: list[tuple[str, str, str]]  # label, old, new


def describe(entry: AuditEntry) -> LogLine:
    try:
        meta = apps.get_model(entry.model)._meta
        changes = [
            _change(_NOT_COLUMNS.get(name) or meta.get_field(name), old, new)
            for name, old, new in entry.changes
        ]
    except (LookupError, FieldDoesNotExist):  # written by an earlier version
        return LogLine(entry, entry.model, entry.changes)
    return LogLine(entry, str(_MODELS.get(entry.model) or capfirst(meta.verbose_name)), changes)


def _change(field: Any, old: Any, new: Any) -> tuple[str, str, str]:
    has_own_label = not isinstance(field.verbose_name, str)  # a translated one is lazy
    label = field.verbose_name if has_own_label else _FIELDS.get(field.name, field.verbose_name)
    return str(label), _value(field, old), _value(field, new)


def _value(field: Any, value: Any) -> str:
    if value is None or value == HIDDEN:
        return value or "—"
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    if isinstance(field, models.DateTimeField):
        return filters.moment(datetime.fromisoformat(value))
    if isinstance(field, models.DateField):
        return filters.day(date.fromisoformat(value))
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(dict(field.flatchoices).get(value, value) if field.choices else value)
