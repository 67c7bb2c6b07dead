"""Text for a terminal or a pipe."""

import csv
import io
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence

LINE_WIDTH = 96


def columns(text: str) -> int:
    """The text's width in a terminal, where a Japanese character takes two columns."""
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def filled(text: str, indent: str = "") -> str:
    return textwrap.fill(text, LINE_WIDTH, initial_indent=indent, subsequent_indent=indent)


def csv_text(records: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()
