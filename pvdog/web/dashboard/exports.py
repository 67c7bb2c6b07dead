from collections.abc import Callable, Iterator, Sequence
from uuid import UUID

from django.db.models import prefetch_related_objects
from django.http import StreamingHttpResponse
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import Operator
from pvdog.base.fleet.models import System
from pvdog.base.pages.spreadsheet import csv_download
from pvdog.care.status import wording as status_wording
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.methods.all import ALERT_KINDS
from pvdog.methods.monthly import wording
from pvdog.methods.monthly.models import Verdict
from pvdog.web.dashboard.listing import Listing

_CHUNK = 500  # systems in memory at once


def fleet_csv(listing: Listing) -> StreamingHttpResponse:
    """A row per system, with its status and its latest monthly verdict."""

    def statuses() -> Iterator[RoofStatus]:
        for batch in listing.batches(_CHUNK):
            prefetch_related_objects(
                batch, "system__summary__verdict__station", "system__equipment__arrays"
            )
            yield from batch

    def rows() -> Iterator[list[object]]:
        for status in statuses():
            system = status.system
            yield [
                *_system_cells(system),
                *(system.owner.name, system.owner.email, system.address),
                round(status.kw, 3),
                str(status.code.label),
                *_verdict_cells(system.summary.verdict, wording.outcome),
                *map(round, status.loss),
                " / ".join(_alarms(status)),
                system.tariff_explanation if status.lost_kwh or status.lost_kwh_per_year else "",
                status_wording.headline(status),
                status_wording.next_step(status),
                *_figure_cells(status),
            ]

    owner_header = [
        _("Owner"),
        _("Email address"),
        _("Address"),
        _("Panel capacity (kW)"),
        _("State"),
    ]
    loss_header = [
        f"{span} ({unit})"
        for span in (_("Lost so far"), _("Yearly loss"))
        for unit in ("kWh", "JPY")
    ]
    notes_header = [_("Open alarms"), _("Price of lost generation"), _("Headline"), _("Next step")]
    month_header = [
        _("Latest monthly total: %(column)s") % {"column": column} for column in _verdict_header()
    ]
    figure_header = [
        _("Present status: %(column)s") % {"column": column}
        for column in (_("Of what the weather allowed"), _("First day"), _("Last day"))
    ]
    header = [*_system_header(), *owner_header, *month_header, *loss_header, *notes_header]
    return csv_download("systems.csv", [*header, *figure_header], rows())


def _figure_cells(status: RoofStatus) -> list[object]:
    return [""] * 3 if status.share is None else [round(status.share, 4), status.start, status.end]


def _alarms(status: RoofStatus) -> list[str]:
    """The alarms that count in the status, but for the monthly check's, which has its columns."""
    kinds = [
        finding["kind"]
        for finding in status.findings
        if StatusCode[finding["status"].upper()].is_alarm
        and finding["method"] != "monthly"
        and not finding["set_aside"]
    ]
    return [str(ALERT_KINDS[kind].label) for kind in dict.fromkeys(kinds) if kind]


def verdicts_csv(operator: Operator, system_ids: Sequence[UUID]) -> StreamingHttpResponse:
    """A row per reading, ordered by the system's name."""

    def rows() -> Iterator[list[object]]:
        systems = System.objects.of(operator).order_by("name", "pk")
        if len(system_ids) <= _CHUNK:
            systems = systems.filter(pk__in=system_ids)
        wanted = set(system_ids)
        by_name = [pk for pk in systems.values_list("pk", flat=True) if pk in wanted]
        for start in range(0, len(by_name), _CHUNK):
            verdicts = Verdict.objects.of(operator).filter(
                system__in=by_name[start : start + _CHUNK]
            )
            loaded = verdicts.select_related("system", "station")
            for verdict in loaded.order_by("system__name", "system", "end").iterator():
                yield [*_system_cells(verdict.system), *_verdict_cells(verdict, _state)]

    return csv_download("verdicts.csv", [*_system_header(), *_verdict_header()], rows())


def _system_header() -> list[str]:
    return ["ID", _("Customer number"), _("System name")]


def _system_cells(system: System) -> list[object]:
    return [system.pk, system.reference, system.name]


def _verdict_header() -> list[str]:
    energies = [f"{_('Actual')} (kWh)", f"{_('Expected')} (kWh)"]
    return [
        _("First day"),
        _("Last day"),
        *energies,
        _("Index"),
        _("Verdict"),
        _("Reason"),
        _("Station"),
        _("Snow loss"),
        _("Usual index"),
        _("Usual range, from"),
        _("Usual range, to"),
        f"{_('Lost')} (kWh)",
        _("Causes"),
        _("Evidence"),
    ]


def _state(verdict: Verdict) -> str:
    return str(verdict.state.label)


def _verdict_cells(verdict: Verdict | None, name: Callable[[Verdict], str]) -> list[object]:
    if verdict is None:
        return [""] * len(_verdict_header())
    return [
        verdict.start,
        verdict.end,
        verdict.actual_kwh,
        verdict.expected_kwh and round(verdict.expected_kwh, 1),
        verdict.index and round(verdict.index, 4),
        name(verdict),
        verdict.get_reason_display(),
        str(verdict.station or ""),
        verdict.snow_share and round(verdict.snow_share, 4),
        *(
            index and round(index, 4)
            for index in (verdict.usual_index, verdict.usual_low, verdict.usual_high)
        ),
        round(verdict.lost_kwh, 1),
        " ".join(verdict.causes),
        " ".join(wording.findings(verdict)),
    ]
