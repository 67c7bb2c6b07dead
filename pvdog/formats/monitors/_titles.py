"""The columns whose titles, or the lines above them, say generation."""

import re
from collections import Counter
from dataclasses import replace

from pvdog.formats.cells import clean
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._makers import Maker
from pvdog.formats.monitors._model import NeedsChoice, NoOutputError
from pvdog.formats.monitors._sheet import Sheet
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


def is_titled_generation(sheet: Sheet) -> bool:
    """Whether the lines above the header say generation, and no other flow."""
    return bool(_NAMES_GENERATION.search(sheet.above)) and not _OTHER_FLOW.search(sheet.above)


class _UnnamedError(NeedsChoice, NoOutputError):
    """No title says generation, though a person may know better."""

    def __init__(self, question: InputError, titles: list[str]) -> None:
        InputError.__init__(
            self, question.file, question.template, row=question.row, **question.params
        )
        self.field, self.options = "column", tuple(titles)


def numbered(sheet: Sheet) -> Sheet:
    """Equal titles get numbers, so that each column can be chosen."""
    counts, seen = Counter(sheet.titles), Counter[str]()
    titles = []
    for title in sheet.titles:
        seen[title] += 1
        titles.append(f"{title} ({seen[title]})" if title and counts[title] > 1 else title)
    return replace(sheet, titles=titles)


def numeric_titles(sheet: Sheet) -> list[str]:
    roles, rows = sheet.roles(), sheet.body.rows
    sample = rows[:: len(rows) // 100 + 1]
    return [
        title
        for at, title in enumerate(sheet.titles)
        if title
        and at not in roles
        and any(re.match(r"-?[\d.]", row[at]) for row in sample if at < len(row))
    ]


def generation_columns(sheet: Sheet, maker: Maker, wanted: str | None) -> list[int]:
    """The columns that may hold generation."""
    roles, body = sheet.roles(), sheet.body
    titles = {at: title for at, title in enumerate(sheet.titles) if at not in roles}
    if wanted is not None:
        by_title = {title: at for at, title in titles.items()}
        names = [clean(wanted)] if clean(wanted) in by_title else clean(wanted).split(" + ")
        if all(name in by_title for name in names):
            return [by_title[name] for name in dict.fromkeys(names)]
        question = body.fault(
            "There is no column “%(column)s”. The columns with numbers are: %(columns)s.",
            row=sheet.header_row,
            column=wanted,
            columns=", ".join(numeric_titles(sheet)[:20]),
        )
        raise _UnnamedError(question, numeric_titles(sheet))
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
        raise _UnnamedError(question, [titles[at] for at in found])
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
    raise _UnnamedError(refusal, unnamed) if unnamed else NoOutputError(refusal)
