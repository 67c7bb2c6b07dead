from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from pvdog.base import pdf
from pvdog.base.fleet.models import System
from pvdog.methods.daily import wording
from pvdog.methods.daily.models import Episode


def episodes_between(system: System, first: date, last: date) -> list[Episode]:
    lasted = Q(ended_on=None) | Q(ended_on__gte=first)
    begun = Q(found_on__lte=last) | Q(began_on__lte=last)
    return list(system.episodes.filter(lasted, begun).order_by("found_on"))


def section(system: System, first: date, last: date) -> list[Flowable]:
    rows = []
    for episode in episodes_between(system, first, last):
        lines = [f"{label}: {value}" for label, value in wording.facts(episode)]
        lines.append(wording.recovery(episode) if episode.ended_on else _("Not yet ended"))
        what = f"{episode.get_kind_display()}\n{wording.explanation(episode)}"
        rows.append([what, "\n".join(lines)])
    blocks = [pdf.table([_("Finding"), _("Particulars")], rows, (1, 1))] if rows else []
    return pdf.section(_("Daily diagnosis"), blocks)
