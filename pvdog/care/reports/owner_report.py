"""The owner's report, section by section, in the active language."""

from django.utils import timezone
from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from pvdog.base import pdf
from pvdog.base.fleet.models import Equipment, System
from pvdog.base.pages import filters
from pvdog.care.cases import wording as case_wording
from pvdog.care.cases.models import Photo
from pvdog.care.reports import method, results, status
from pvdog.care.reports.record import ReportRecord
from pvdog.care.reports.wording import title
from pvdog.methods.all import METHODS

_MOST_PHOTOS = 12  # two pages, and a file small enough to mail to a maker


def owner_report(system: System, year: int | None) -> bytes:
    """The PDF for that year, or for the whole history."""
    record = ReportRecord(system, year)
    paper = pdf.Paper(
        system.operator, title(year), system.name, timezone.localdate(), method.credit(record)
    )
    simulated = _("The weather in this report is simulated. It is no evidence of a real fault.")
    return paper.render(
        [
            *([pdf.text(simulated, pdf.WARNING)] if record.is_simulated else []),
            *status.today(record),
            *pdf.section(_("System and owner"), _system(system)),
            *pdf.section(results.summary_title(record), results.summary(record)),
            *pdf.section(_("Sum of the periods' losses"), status.past_losses(record)),
            *pdf.section(_("Results by year"), results.years(record)),
            *pdf.section(_("Results by period"), results.periods(record)),
            *pdf.section(_("What was found"), results.findings(record)),
            *_other_methods(record),
            *pdf.section(_("Repairs"), _repairs(record)),
            *pdf.section(_("Timeline"), _timeline(record)),
            *pdf.section(_("Photos"), _photos(record), room=pdf.PHOTO_ROOM),
            *pdf.section(_("Weather"), method.weather(record)),
            *pdf.section(_("How the figures are made"), method.steps(record)),
            *pdf.section(_("Limits of this report"), method.limits()),
        ]
    )


def _system(system: System) -> list[Flowable]:
    about = [
        (_("System name"), system.name),
        (_("Owner"), system.owner.name),
        (_("Customer number"), system.reference),
        (_("Address"), system.address),
        (_("Latitude and longitude"), f"{system.latitude:.4f}, {system.longitude:.4f}"),
        (_("First day of operation"), system.started_on and filters.day(system.started_on)),
    ]
    header = [_("In use from"), _("Panels"), _("Direction"), _("Tilt"), _("Cell type")]
    rows = [row for equipment in system.equipment.all() for row in _faces(system, equipment)]
    widths = (30, 20, 27, 13, 33, 30, 21)
    return [pdf.facts(about), pdf.table([*header, _("Mounting"), _("Inverter")], rows, widths)]


def _faces(system: System, equipment: Equipment) -> list[list[str]]:
    """A table row per roof face, with the shared date and inverter on the first only."""
    since = equipment.since or system.started_on
    day = filters.day(since) if since else _("The beginning")
    inverter = filters.kw(equipment.pcs_kw) if equipment.pcs_kw else "—"
    return [
        [
            "" if n else day,
            filters.kw(array.kw),
            array.direction,
            f"{array.tilt_deg:.3g}°",
            array.get_cell_display(),
            array.get_mounting_display(),
            "" if n else inverter,
        ]
        for n, array in enumerate(equipment.arrays.all())
    ]


def _other_methods(record: ReportRecord) -> list[Flowable]:
    sections = (own.report_section for own in METHODS if own.report_section)
    return [block for section in sections for block in section(record.system, *record.days)]


def _repairs(record: ReportRecord) -> list[Flowable]:
    rows = [(_("First day after the repair"), filters.day(day)) for day in record.repair_days]
    return [pdf.facts(rows)] if rows else []


def _timeline(record: ReportRecord) -> list[Flowable]:
    if not record.entries:
        return []
    rows = [
        [
            filters.day(entry.created_at),
            f"{entry.get_event_display()}\n{case_wording.detail(entry)}",
            entry.author or "PV-DOG",
        ]
        for entry in record.entries
    ]
    return [pdf.table([_("Day"), _("Particulars"), _("Recorded by")], rows, (30, 110, 34))]


def _photos(record: ReportRecord) -> list[Flowable]:
    photos = Photo.objects.of(record.system.operator).filter(entry__in=record.entries)
    latest = list(photos.order_by("-created_at")[:_MOST_PHOTOS])[::-1]
    captioned = [(bytes(photo.jpeg), filters.day(photo.created_at)) for photo in latest]
    blocks = pdf.gallery(captioned)
    if left_out := photos.count() - len(latest):
        note = _("Earlier photos, not shown here: %(count)s") % {"count": left_out}
        blocks.append(pdf.text(note, pdf.NOTE))
    return blocks
