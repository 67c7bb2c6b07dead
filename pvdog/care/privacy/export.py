"""Everything about a system as a zip: a CSV per table, photos as files, and output decoded."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from django.db import models
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from diagnostics.samples import Kind, Samples
from pvdog.base.accounts.models import Member, Owner, User
from pvdog.base.calendar import iso_times
from pvdog.base.fleet.models import System
from pvdog.base.marks import is_secret, marks, name_fields
from pvdog.base.pages.spreadsheet import csv_download
from pvdog.care.privacy import consent, graph
from pvdog.intake.output import days, store
from pvdog.methods.inspections.frames import tiffs
from pvdog.methods.strings import export as strings
from pvdog.methods.strings.layouts import find_layout

_FILE_TYPES = {b"\xff\xd8\xff": "jpg", b"\x89PNG": "png", b"%PDF-": "pdf"}
_QUANTITIES = {
    Kind.POWER: "power_kw",
    Kind.ENERGY: "energy_kwh",
    Kind.COUNTER: "lifetime_total_kwh",
    Kind.DAY_COUNTER: "day_total_kwh",
}
_ROWS_IN_MEMORY = 20  # of a table whose rows may be photos


def write_zip(system: System, file: IO[bytes]) -> None:
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", _read_me(system))
        for model, rows in _tables(system):
            if not model._meta.auto_created and rows.exists():  # not the operator's groupings
                _write_table(archive, model, rows, system.owner)
                _write_files(archive, model, rows)
        if span := store.stored_days(system):
            header = ["start", "end", "quantity", "value", "curtailed"]
            _write_csv(archive, "measured_output.csv", header, _output(system, *span))
        if layout := find_layout(system):
            _write_csv(
                archive, "measured_strings.csv", strings.header(layout), strings.rows(layout)
            )
        for inspection in system.inspections.defer("traces"):
            for number, tiff in enumerate(tiffs(inspection)):
                archive.writestr(f"inspections_frame/{inspection.pk}/{number:03}.tif", tiff)


def _tables(system: System) -> Iterator[tuple[graph.Model, QuerySet[Any]]]:
    of_system, of_owner = graph.rows_of(system), graph.rows_of(system.owner)
    about_owner_alone = {
        model: rows.exclude(pk__in=_about_any_system(model, system.owner))
        for model, rows in of_owner.items()
    }
    tables = about_owner_alone | of_system
    for model in of_system.keys() & of_owner.keys():
        tables[model] = of_system[model] | about_owner_alone[model]
    internal = {
        model: rows.filter(marked).values("pk")
        for model, rows in tables.items()
        if (marked := marks(model).internal_rows) is not None
    }
    for model, rows in tables.items():
        for root, hidden in internal.items():
            if model in graph.paths(root):
                rows = rows.exclude(graph.under(root, model, hidden))
        for key in graph.keys(model, Owner):
            # Where the key outlives its owner, an empty one means an earlier owner.
            nobodys = Q(**{key.name: None}) if graph.cascades(key) else Q()
            rows = rows.filter(Q(**{key.name: system.owner}) | nobodys)
        yield model, rows.order_by("pk")


def _about_any_system(model: graph.Model, owner: Owner) -> QuerySet[Any]:
    if model not in graph.paths(System):
        return graph.every(model).none()
    systems = System.unscoped.filter(operator=owner.operator_id).values("pk")
    own = graph.rows_of(owner)[model]
    return own.filter(graph.under(System, model, systems)).values("pk")


def _columns(model: graph.Model, *, binary: bool) -> list[Any]:
    return [
        field
        for field in model._meta.concrete_fields
        if isinstance(field, models.BinaryField) == binary
        and field.name not in marks(model).internal_fields
        and field.related_model not in (Member, User)
        and not is_secret(field.name)
    ]


def _write_table(archive: ZipFile, model: graph.Model, rows: QuerySet[Any], owner: Owner) -> None:
    fields = _columns(model, binary=False)
    header = [field.column for field in fields]
    names = name_fields(model)

    def cell(column: str, value: Any) -> object:
        if column in names and value not in (owner.name, owner.email):
            return ""  # a member's name, or an earlier owner's
        if isinstance(value, datetime):
            return timezone.localtime(value).isoformat(timespec="seconds")
        return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value

    values = rows.values_list(*(field.attname for field in fields))
    lines = (list(map(cell, header, row)) for row in values.iterator())
    _write_csv(archive, f"{model._meta.db_table}.csv", header, lines)


def _write_files(archive: ZipFile, model: graph.Model, rows: QuerySet[Any]) -> None:
    """Write the images and PDFs in binary columns as files. Packed data is skipped."""
    for field in _columns(model, binary=True):
        for pk, stored in rows.values_list("pk", field.name).iterator(_ROWS_IN_MEMORY):
            content = bytes(stored or b"")
            for start, suffix in _FILE_TYPES.items():
                if content.startswith(start):
                    archive.writestr(f"{model._meta.db_table}/{pk}_{field.name}.{suffix}", content)


def _write_csv(
    archive: ZipFile, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    with archive.open(name, "w") as file:
        file.writelines(csv_download(name, header, rows))


def _output(system: System, first_day: date, last_day: date) -> Iterator[Sequence[object]]:
    """The raw output samples as rows. Where sources overlap, the one the service uses wins."""
    for year in range(first_day.year, last_day.year + 1):
        for samples in days.merge(store.load_samples(system, date(year, 1, 1), date(year, 12, 31))):
            yield from _samples(samples)


def _samples(samples: Samples) -> Iterator[Sequence[object]]:
    starts, ends = iso_times(samples.start_s), iso_times(samples.end_s)
    quantity = _QUANTITIES[samples.kind]
    for start, end, value, cut in zip(starts, ends, samples.values, samples.curtailed, strict=True):
        yield start, end, quantity, "" if np.isnan(value) else value, int(cut)


def _read_me(system: System) -> str:
    lines = [
        f"{system} ({system.operator})",
        _(
            "Each CSV file is one table, and opens in a spreadsheet. Times are Japan time. "
            "monthly_reading.csv holds the readings, monthly_verdict.csv their results, and "
            "measured_output.csv the monitor's data. Photos are in folders."
        ),
        _("Infrared frames are 16-bit TIFF files in hundredths of a kelvin."),
    ]
    for version, paragraphs in consent.TEXTS.items():
        lines += [f"{_('Consent')}: {_('Version of the text')} {version}", *map(str, paragraphs)]
    return "\r\n\r\n".join(lines) + "\r\n"
