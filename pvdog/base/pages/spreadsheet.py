"""CSV downloads that Excel opens correctly, with formulas in users' text escaped."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from django.http import StreamingHttpResponse
from django.utils import translation
from django.utils.http import content_disposition_header

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_download(
    filename: str, header: Sequence[object], rows: Iterable[Sequence[object]]
) -> StreamingHttpResponse:
    language = translation.get_language()

    def lines() -> Iterator[str]:
        yield "\N{ZERO WIDTH NO-BREAK SPACE}"  # without it Excel assumes CP932
        with translation.override(language):
            for row in chain([header], rows):
                line = io.StringIO()
                csv.writer(line).writerow(map(_inert, row))
                yield line.getvalue()

    response = StreamingHttpResponse(lines(), content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    return response


def _inert(cell: object) -> object:
    return (
        f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
    )
