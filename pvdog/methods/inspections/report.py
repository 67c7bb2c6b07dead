"""An infrared inspection's own PDF, and its lines in the owner's report."""

from datetime import date

from django.http import Http404, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from pvdog.base import pdf
from pvdog.base.fleet.models import System
from pvdog.methods.inspections import alarm
from pvdog.methods.inspections.models import Inspection
from pvdog.methods.inspections.result import Result


def download(inspection: Inspection) -> HttpResponse:
    if not inspection.clusters:
        raise Http404
    response = HttpResponse(_report(inspection), content_type="application/pdf")
    filename = f"pv-dog-inspection-{inspection.tested_on}.pdf"
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    return response


def section(system: System, first: date, last: date) -> list[Flowable]:
    inspections = system.inspections.filter(tested_on__range=(first, last))
    rows = []
    for own in inspections.defer("traces").reverse():
        if own.clusters:
            note = _simulated() if own.is_simulated else ""
            rows.append([str(own), f"{Result(own).label}\n{note}", ", ".join(own.open_names)])
    header = [_("Day of the test"), _("Finding"), _("Cluster")]
    return pdf.section(
        _("Infrared inspection"), [pdf.table(header, rows, (1, 1, 1))] if rows else []
    )


def _simulated() -> str:
    return _("These frames are simulated. They are no evidence of a real fault.")


def _report(inspection: Inspection) -> bytes:
    system, result = inspection.system, Result(inspection)
    about = [
        (_("System name"), system.name),
        (_("Owner"), system.owner.name),
        (_("Address"), system.address),
    ]
    method = _(
        "A reverse voltage warms only a cluster whose bypass circuit is open. The method rests on "
        "one study of two modules (Kase and Nishikawa, 2017), and our analysis has been tested "
        "only on simulated recordings. Only the marked modules are judged."
    )
    paper = pdf.Paper(system.operator, _("Infrared inspection"), system.name, timezone.localdate())
    return paper.render(
        [
            *([pdf.text(_simulated(), pdf.WARNING)] if inspection.is_simulated else []),
            *pdf.section(result.label, _verdicts(result)),
            *pdf.section(_("Pictures and curves"), _pictures(result), room=135 * mm),
            *pdf.section(_("Conditions of the test"), [pdf.facts([*about, *result.facts])]),
            *pdf.section(_("Limits of this report"), [pdf.text(method, pdf.NOTE)], room=25 * mm),
        ]
    )


def _verdicts(result: Result) -> list[Flowable]:
    inspection, groups = result.inspection, result.groups
    rows = [[group.label, ", ".join(group.names), group.explanation] for group in groups]
    marked = [n for n, group in enumerate(groups) if group.tone == "alarm"]
    header = [_("Finding"), _("Cluster"), _("Particulars")]
    blocks = [pdf.table(header, rows, (2, 4, 4), marked=marked)]
    if inspection in alarm.unresolved(inspection.system):
        blocks.insert(0, pdf.text(result.safety, pdf.WARNING))
    elif inspection.open_names:
        blocks.insert(0, pdf.text(result.outcome))
    return blocks + [pdf.text(caveat, pdf.NOTE) for caveat in result.caveats]


def _pictures(result: Result) -> list[Flowable]:
    last = result.inspection.traces["last_frame"]
    captioned = [
        (result.named_picture(kind, last), caption) for kind, caption in result.captions.items()
    ]
    return [
        pdf.text(result.moments[last]),
        *pdf.gallery(captioned),
        pdf.picture(result.curves("png")),
    ]
