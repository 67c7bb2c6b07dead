"""Files that give several inverters or quantities one under another."""

import re
from collections import Counter
from dataclasses import replace

from pvdog.formats.monitors._sheet import Sheet, require_filled
from pvdog.formats.monitors._unit_columns import is_unit_column
from pvdog.formats.monitors._words import DEVICE, TYPED_UNIT, Rank, meaning, unit_alone, words

_ITEM = re.compile(r"|項目名?|種別|種類|区分|item|type|metric")
_AMOUNT = re.compile(rf"[\d.,-]+ ?({TYPED_UNIT})?", re.I)
_ROWS_PER_TITLE = 100  # reading a title costs as much as these many cells
_MOST_LABELS = 200  # more are measurements, not names


def side_by_side(sheet: Sheet) -> Sheet:
    """One row for each time, with the inverters or quantities that shared it as columns."""
    roles, key = sheet.roles(), key_column(sheet)
    if key is None:
        items = (at for at, title in enumerate(sheet.titles) if _ITEM.fullmatch(words(title)))
        key = next((at for at in items if at not in roles and _is_item(sheet, at)), None)
    if key is None or not is_part(sheet, key):
        return sheet
    labels = labels_in(sheet, key)
    rest = [at for at in range(len(sheet.titles)) if at != key and at not in roles]
    times = len(set(zip(*map(sheet.body.column, roles), strict=True)))
    require_filled(sheet.body, max(times, _ROWS_PER_TITLE), len(labels) * len(rest))
    form = "{} {}" if _is_item(sheet, key) else "{} | {}"
    titles = [form.format(sheet.titles[at], label) for label in labels for at in rest]
    offsets = {label: len(roles) + n * len(rest) for n, label in enumerate(labels)}
    rows: dict[tuple[str, ...], list[str]] = {}
    numbers: dict[tuple[str, ...], int] = {}
    for cells, number in zip(sheet.body.rows, sheet.body.row_numbers, strict=True):
        row = [*cells, *[""] * (len(sheet.titles) - len(cells))]
        if row[key] in offsets:
            when, offset = tuple(row[at] for at in roles), offsets[row[key]]
            if when not in rows:
                rows[when] = [*when, *[""] * len(titles)]
            rows[when][offset : offset + len(rest)] = [row[at] for at in rest]
            numbers.setdefault(when, number)
    body = replace(sheet.body, rows=list(rows.values()), row_numbers=list(numbers.values()))
    return replace(sheet, titles=[*(sheet.titles[at] for at in roles), *titles], body=body)


def labels_in(sheet: Sheet, at: int) -> list[str]:
    return [label for label in dict.fromkeys(sheet.body.column(at)) if label]


def _is_item(sheet: Sheet, at: int) -> bool:
    if DEVICE.search(words(sheet.titles[at])):
        return False
    labels = labels_in(sheet, at)
    return (
        len(labels) <= _MOST_LABELS
        and not any(_AMOUNT.fullmatch(label) or unit_alone(label) for label in labels)
        and any(said.rank >= Rank.ELECTRIC or said.sold for said in map(meaning, labels))
        and not any("発電所" in label for label in labels)
    )


def is_part(sheet: Sheet, at: int) -> bool:
    texts = [sheet.titles[at], *labels_in(sheet, at)[:1]]
    return _is_item(sheet, at) or any(DEVICE.search(words(text)) for text in texts)


def key_column(sheet: Sheet) -> int | None:
    """The column of names that tells apart rows of the same time."""
    roles = sheet.roles()
    others = [
        at
        for at, title in enumerate(sheet.titles)
        if at not in roles and title != "value" and meaning(title).rank < Rank.DIRECT_CURRENT
    ]
    if not others:
        return None
    times = list(zip(*map(sheet.body.column, roles), strict=True))
    distinct = len(set(times))
    if distinct > 0.9 * len(times):  # a repeated hour or an overlap, at most
        return None
    for at in (at for at in others if not is_unit_column(sheet, at)):
        cells = sheet.body.column(at)
        counts = Counter(cells)
        numbered = bool(DEVICE.search(words(sheet.titles[at])))
        # Numbers that each come once at every time are names too.
        numbered = numbered or (set(counts.values()) == {distinct} and distinct > 2)
        names = numbered or not any(_AMOUNT.fullmatch(label) for label in counts)
        if (
            names
            and 1 < len(counts) <= _MOST_LABELS
            and len(set(zip(times, cells, strict=True))) > distinct
        ):
            return at
    return None
