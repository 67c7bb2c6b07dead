"""Read the visible sheets of xls and xlsx workbooks, as titles and rows of values."""

import io
import warnings
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

_Sheets = Iterator[tuple[str, Iterator[Sequence[object]]]]


def xlsx(data: bytes) -> _Sheets:
    import openpyxl  # slow to import, and seldom needed

    with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # many writers state a wrong size
            yield sheet.title, sheet.iter_rows(values_only=True)


def xls(data: bytes) -> _Sheets:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value <= 1:  # a time of day, up to 24:00
                return timedelta(days=cell.value)
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:  # its value is a code, not an amount
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return cell.value

    # One sheet at a time, which the format limits to 65,536 rows of 256 cells.
    book = xlrd.open_workbook(
        file_contents=data, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        if not sheet.visibility:
            yield sheet.name, (list(map(value, row)) for row in sheet.get_rows())
        book.unload_sheet(number)
