"""Split delimited text into cells, detecting the delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from pvdog.formats import _archives
from pvdog.formats._text import decode
from pvdog.formats.errors import InputError

_DELIMITERS = ("\t", ";", ",", "，", "|")  # on a tie the first wins: commas also occur in numbers
_SNIFFED_LINES = 60


def split_text(data: bytes, name: str) -> tuple[Iterator[tuple[int, list[str]]], str]:
    """The numbered rows of cells, and the mark that was found between the cells."""
    _archives.require_size(name, size=len(data))
    text = decode(data, name)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]  # its line stays, blank, so that row numbers hold
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _delimiter(text)
    _archives.require_size(name, rows=max(map(text.count, "\r\n")), cells=text.count(delimiter))
    return _split(text, delimiter, name), delimiter


def _split(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            name, "A cell is too long to be data. Look for an unclosed quote.", row=number
        ) from None


def _delimiter(text: str) -> str:
    """The mark that splits most of the first lines into the same number of cells."""
    lines = re.sub(r'"[^"\r\n]*"', "", text[:200_000]).splitlines()[:_SNIFFED_LINES]

    def agreeing_lines(mark: str) -> int:
        return max(Counter(line.count(mark) for line in lines if mark in line).values(), default=0)

    def lines_with(mark: str) -> int:
        return sum(mark in line for line in lines)

    best = max(_DELIMITERS, key=lambda mark: lines_with(mark) + agreeing_lines(mark))
    return best if lines_with(best) else ","
