"""The report's sections on weather, method and limits."""

from itertools import groupby

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from diagnostics.constants import JIS
from diagnostics.monthly import MIN_COVERAGE
from pvdog.base import pdf
from pvdog.base.fleet.models import ELEMENT_LABELS
from pvdog.base.pages import filters
from pvdog.care.reports.record import ReportRecord
from pvdog.methods.daily.report import episodes_between
from pvdog.methods.monthly import wording
from pvdog.methods.monthly.models import Verdict, VerdictStatus
from weather.choice import Element


def credit(record: ReportRecord) -> str:
    if record.is_simulated:
        return _("Weather: simulated, not observed.")
    words = _("Weather: Japan Meteorological Agency, processed by PV-DOG.")
    has_satellite = any(verdict.light_origins.get("satellite") for verdict in record.verdicts)
    return f"{words} Open-Meteo.com (CC BY 4.0)" if has_satellite else words


def weather(record: ReportRecord) -> list[Flowable]:
    """One row for each run of periods that had the same weather source and coverage."""
    rows = []
    for source, run in groupby((v for v in record.verdicts if v.station), _source):
        verdicts = list(run)
        rows.append([filters.period(verdicts[0].start, verdicts[-1].end), *source])
    if not rows:
        return []
    header = [_("Period"), _("Station"), _("Irradiance"), _("Coverage"), _("Filled in")]
    blocks = [
        pdf.table(header, rows, (56, 40, 42, 18, 18), numbers=(3, 4)),
        pdf.text(
            _(
                "Coverage is the share of the daylight that has weather. Filled in is the share "
                "taken from neighbouring stations or interpolated."
            ),
            pdf.NOTE,
        ),
    ]
    if record.has_uploaded_weather:
        own = _("Weather files that the operator uploaded were used. We have not verified them.")
        blocks.append(pdf.text(own, pdf.NOTE))
    return blocks


def _source(verdict: Verdict) -> tuple[str, ...]:
    station, distance_km = verdict.station, verdict.station_distance_km
    assert station is not None
    stations = [str(station) if distance_km is None else f"{station} ({distance_km:.1f} km)"]
    stations += [
        f"{ELEMENT_LABELS[element]}: {name}"
        for element in Element
        if (name := verdict.stations.get(element, station.name)) != station.name
    ]
    shares = map(filters.percent, (verdict.coverage, verdict.filled))
    return "\n".join(stations), wording.light_origins(verdict) or "—", *shares


def steps(record: ReportRecord) -> list[Flowable]:
    figures = {
        "factor": f"{JIS.design_factor:g}",
        "threshold": filters.percent(record.system.operator.alarm_below),
        "coverage": filters.percent(MIN_COVERAGE),
    }
    paragraphs = [
        _(
            "Expected generation follows JIS C 8907. The light at the weather station is "
            "converted to each roof face, and multiplied by the panels' capacity, a design factor "
            "of %(factor)s and a correction for their temperature. The inverter's capacity limits "
            "the result."
        )
        % figures,
        _(
            "The share of what the weather allowed is actual over expected generation. "
            "Below %(threshold)s we raise an alarm, "
            "unless snow, seasonal shade, curtailment or suspect weather data explains it. "
            "A period is not judged if weather covers less than %(coverage)s of its daylight."
        )
        % figures,
    ]
    if any(verdict.status == VerdictStatus.WATCH for verdict in record.verdicts):
        paragraphs.append(
            _("Watch means above the alarm level, but below what this roof usually makes.")
        )
    if any(verdict.lost_kwh for verdict in record.verdicts):
        paragraphs.append(
            _("A loss is the shortfall from what this roof is estimated to make when it is sound.")
        )
    if episodes_between(record.system, *record.days):
        paragraphs.append(
            _(
                "The daily diagnosis compares the monitor's detailed data with the weather and "
                "with the system's own past."
            )
        )
    blocks = [pdf.text(paragraph) for paragraph in paragraphs]
    if versions := sorted({verdict.model_version for verdict in record.verdicts} - {""}):
        version = _("Version of the calculation: %(version)s") % {"version": ", ".join(versions)}
        blocks.append(pdf.text(version, pdf.NOTE))
    return blocks


def limits() -> list[Flowable]:
    paragraphs = [
        _(
            "Expected generation is an estimate from the registered equipment and from weather "
            "at a distance. It knows nothing of this roof's own shade, snow, dirt or ageing. One "
            "period proves less "
            "than a run of them."
        ),
        _("Readings are as they were entered or sent by the monitor. We have not verified them."),
        _(
            "Causes and losses are inferred from the figures. This report is not an inspection or "
            "a measurement of the panels' rated output, and the maker decides what its warranty "
            "covers."
        ),
    ]
    return [pdf.text(paragraph) for paragraph in paragraphs]
