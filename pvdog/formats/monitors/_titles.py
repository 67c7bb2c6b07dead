"""The columns whose titles, or the lines above them, say generation."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from pvdog.formats.cells import clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._makers import Maker
from pvdog.formats.monitors._model import NeedsChoice, NoOutputError
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._unit_columns import is_unit_column
from pvdog.formats.monitors._words import (
    DEVICE,
    Rank,
    meaning,
    words,
)

_OTHER_FLOW = re.compile(
    r"売電|受給|買取|余剰|買電|使用量|消費|\b(sold|feed.in|consumption)\b", re.I
)
_NAMES_GENERATION = re.compile(r"発電(?!所|設備)|generat|production|yield", re.I)
_NAMES_AMOUNT = re.compile(r"発電(量|電力|実績|出力)|generat|production|yield", re.I)
_GRID_FLOW = re.compile(r"\b(export|import|bought|purchased?|load|grid|usage)\b", re.I)
_EXAMPLES = 3
_ROWS_FOR_EXAMPLES = 1500  # a day of minutes
_MOST_OFFERED = 50


def is_titled_generation(sheet: Sheet) -> bool:
    """Whether the lines above the header say generation, and no other flow."""
    return bool(_NAMES_GENERATION.search(sheet.above)) and not _OTHER_FLOW.search(sheet.above)


def is_titled_amount(sheet: Sheet) -> bool:
    """Whether those lines say that the values are generation, as 太陽光発電モニター does not."""
    return bool(_NAMES_AMOUNT.search(sheet.above)) and not any(
        flow.search(sheet.above) for flow in (_OTHER_FLOW, _GRID_FLOW)
    )


class _UnnamedError(NeedsChoice, NoOutputError):
    """No title says generation, though a person may know better."""


def numbered(sheet: Sheet) -> Sheet:
    """Number equal titles, so that each column can be chosen."""
    counts, seen = Counter(sheet.titles), Counter[str]()
    titles = []
    for title in sheet.titles:
        seen[title] += 1
        titles.append(f"{title} ({seen[title]})" if title and counts[title] > 1 else title)
    return replace(sheet, titles=titles)


def numeric_titles(sheet: Sheet) -> list[str]:
    return list(_numeric_columns(sheet))


def _numeric_columns(sheet: Sheet) -> dict[str, int]:
    roles = sheet.roles()
    return {
        title: at
        for at, title in enumerate(sheet.titles)
        if title and at not in roles and sheet.has_numbers(at)
    }


def examples(sheet: Sheet, columns: Mapping[str, int]) -> dict[str, str]:
    """A few cells of each column, by title. Zeros are passed over, since every night has them."""
    rows = sheet.body.rows[:_ROWS_FOR_EXAMPLES]
    found = {}
    for title, at in list(columns.items())[:_MOST_OFFERED]:
        cells = dict.fromkeys(row[at][:20] for row in rows if at < len(row) and row[at])
        telling = [cell for cell in cells if re.search("[1-9]", cell)] or list(cells)
        found[title] = ", ".join(telling[:: len(telling) // _EXAMPLES or 1][:_EXAMPLES])
    return found


def positions_of(wanted: str, titles: Mapping[int, str]) -> list[int]:
    """The columns that a person named, joined by " + "; none if any of them is not there."""
    text = clean(wanted)
    names = [text] if text in titles.values() else text.split(" + ")
    if re.fullmatch(r"\d+([+,] ?\d+)+", text) and text not in titles.values():
        names = re.findall(r"\d+", text)
    found = [_position(name, titles) for name in names]
    return [] if None in found else [at for at in dict.fromkeys(found) if at is not None]


def _position(name: str, titles: Mapping[int, str]) -> int | None:
    """Find a column by its title, its title without the unit, or its number from 1."""

    def is_alike(title: str) -> bool:
        return bool(words(name)) and (words(title) == words(name) or title.endswith(f"({name})"))

    for fits in (name.__eq__, is_alike):
        if len(found := [at for at, title in titles.items() if fits(title)]) == 1:
            return found[0]
    number = re.fullmatch(r"(?:col(?:umn)? ?|列|#)?(\d{1,4})(?:列目?)?", name, re.I)
    return int(number[1]) - 1 if number and int(number[1]) - 1 in titles else None


def _which_column(sheet: Sheet, question: InputError, titles: list[str]) -> InputError:
    """The question with its options, or a plain refusal if no column has numbers."""
    if not titles:
        return NoOutputError(question)
    shown = examples(sheet, {title: sheet.titles.index(title) for title in titles[:_MOST_OFFERED]})
    return _UnnamedError(question, "column", titles, shown)


def _ask_without_header(sheet: Sheet) -> InputError:
    numeric = _numeric_columns(sheet)
    question = sheet.body.fault("The file has no header. Choose the column that holds generation.")
    if not numeric:
        return NoOutputError(sheet.body.fault("No column has numbers beside the dates."))
    sums = [" + ".join(numeric)] if 1 < len(numeric) <= _MOST_OFFERED else []
    return _UnnamedError(question, "column", [*numeric, *sums], examples(sheet, numeric))


def generation_columns(sheet: Sheet, maker: Maker, wanted: str | None) -> list[int]:
    """The columns that may hold generation."""
    roles, body = sheet.roles(), sheet.body
    titles = {at: title for at, title in enumerate(sheet.titles) if at not in roles}
    if wanted is not None:
        if chosen := positions_of(wanted, titles):
            return chosen
        question = body.fault(
            "There is no column “%(column)s”. The columns with numbers are: %(columns)s.",
            row=sheet.header_row,
            column=wanted,
            columns=", ".join(numeric_titles(sheet)[:20]),
        )
        raise _which_column(sheet, question, numeric_titles(sheet))
    if not sheet.has_header:
        raise _ask_without_header(sheet)
    titles = {at: title for at, title in titles.items() if not is_unit_column(sheet, at)}
    hinted = [at for at in titles if maker.column and re.search(maker.column, titles[at], re.I)]
    ranks = {at: meaning(title).rank for at, title in titles.items()}
    sold = any(meaning(title).sold for title in titles.values())
    found = hinted or [at for at in titles if ranks[at] is Rank.GENERATION]
    found = found or [at for at in titles if ranks[at] > Rank.SILENT]
    unfolded = [at for at, title in titles.items() if re.match(r"value( \||$)", title)]
    if not found and not sold and unfolded:  # the lines above say what it is
        sold = meaning(sheet.above).sold and "発電量" not in sheet.above
        found = [] if sold else [at for at in unfolded if ranks[at] is Rank.SILENT]
    if not found and not sold and is_titled_generation(sheet):
        silent = (at for at in titles if ranks[at] is Rank.SILENT)
        found = [at for at in silent if DEVICE.search(words(titles[at]))]
    neutral = not hinted and all(ranks[at] is not Rank.GENERATION for at in found)
    other = _OTHER_FLOW.search(sheet.above)
    if found and neutral and other and not _NAMES_GENERATION.search(sheet.above):
        question = body.fault(
            "The title says “%(word)s”, which is not generation. Give the energy generated "
            "(発電量), shown on the monitor or the inverter.",
            word=other[0],
        )
        raise _which_column(sheet, question, [titles[at] for at in found])
    if found:
        return found
    if sold:
        raise NoOutputError(
            body.fault(
                "The file gives only the energy sold (売電), which leaves out what the house "
                "used. Give the energy generated (発電量), shown on the monitor or the inverter.",
                row=sheet.header_row,
            )
        )
    refusal = body.fault(
        "No column is named as generation (発電量). The columns are: %(columns)s.",
        row=sheet.header_row,
        columns=", ".join(list(filter(None, sheet.titles))[:20]),
    )
    unnamed = [title for title in numeric_titles(sheet) if meaning(title).rank is Rank.SILENT]
    raise _which_column(sheet, refusal, unnamed)
