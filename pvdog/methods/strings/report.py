from datetime import date

from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from pvdog.base import pdf
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.formats import string_words
from pvdog.methods.strings import wording
from pvdog.methods.strings.models import Fault
from pvdog.methods.strings.panel import Panel


def section(system: System, first: date, last: date) -> list[Flowable]:
    """The faults announced in these days, and the latest verdicts if they fall within them."""
    blocks = [*_faults(system, first, last), *_latest(system, first, last)]
    return pdf.section(_("String diagnosis"), blocks)


def _faults(system: System, first: date, last: date) -> list[Flowable]:
    faults = Fault.unscoped.filter(
        Q(ended_on=None) | Q(ended_on__gte=first),
        Q(found_on__lte=last) | Q(onset__lte=last),
        string__layout=system.pk,
        is_told=True,
    )
    rows = []
    for fault in faults.select_related("string").order_by("found_on"):
        verdict = fault.for_engine()
        words = string_words.describe(verdict, gettext)
        what = [wording.headline(verdict), words.meaning, words.look_alike, *words.remarks]
        facts = [*wording.facts(verdict), (_("Found on"), filters.day(fault.found_on))]
        end = fault.ended_on and f"{_('Ended on')}: {filters.day(fault.ended_on)}"
        lines = [*(f"{label}: {value}" for label, value in facts), end or _("Not yet ended")]
        rows.append(["\n".join(filter(None, what)), "\n".join(lines)])
    return [pdf.table([_("Finding"), _("Particulars")], rows, (1, 1))] if rows else []


def _latest(system: System, first: date, last: date) -> list[Flowable]:
    panel = Panel(system)
    layout = panel.layout
    if not (layout and layout.first_day and layout.last_day and panel.verdicts):
        return []
    if not first <= layout.last_day <= last:
        return []
    judged = f"{_('Judged days')}: {filters.period(layout.first_day, layout.last_day)}"
    notes = [pdf.text(note, pdf.NOTE) for note in (judged, *panel.caveats)]
    return [pdf.picture(panel.chart("png"), height=160 * mm), *notes]
