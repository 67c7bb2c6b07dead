"""The tables in a text file, a JSON reply, a workbook, or a zip of them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pvdog.formats import _archives
from pvdog.formats._text import decode
from pvdog.formats.cells import clean
from pvdog.formats.monitors._json import json_table
from pvdog.formats.tables import Table, as_cell, read_sheets, read_table

_JSON = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00]*(\[[\s\x00]*)?\{")
_TABLES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls")


def tables_in(data: bytes, name: str) -> Iterator[tuple[str, Table]]:
    """Every table of a file or archive, with its label. The size limits hold for their sum."""
    rows = cells = 0
    for label, table in _tables(data, name):
        rows, cells = rows + len(table.rows), cells + sum(map(len, table.rows))
        _archives.require_size(name, rows=rows, cells=cells)
        yield label, table


def _tables(data: bytes, name: str) -> Iterator[tuple[str, Table]]:
    if not _archives.is_archive(data, name):
        yield from _tables_of_file(data, name)
        return
    for path, content in _archives.members(data, name):
        if path.lower().endswith(_TABLES) and content.strip():
            for label, table in _tables_of_file(content, f"{name}/{path}"):
                yield clean(f"{path} {label}"), table


def _tables_of_file(data: bytes, name: str) -> Iterator[tuple[str, Table]]:
    _archives.require_size(name, size=len(data))
    if _archives.is_workbook(data, name):
        for title, table in read_sheets(data, name):
            yield as_cell(title), replace(table, name=f"{name} [{title}]")
    elif _JSON.match(data):
        yield "", json_table(decode(data, name), name)
    else:
        yield "", read_table(data, name)
