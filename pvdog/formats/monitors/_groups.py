"""Files that give several plants, inverters or quantities one under another."""

import re
from collections import Counter
from dataclasses import replace

from pvdog.formats.cells import clean
from pvdog.formats.monitors._model import NeedsChoice
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._words import DEVICE, Rank, meaning, unit_named, words
from pvdog.formats.tables import Table

_PLANT = re.compile(
    r"表示名|(発電所|施設|物件|サイト|顧客|契約者|設備)(名称?| id)?|(商品|ユーザー?) id|"
    r"(plant|site|station|system|customer)( name| id)?|entity id"
)
_ITEM = re.compile(r"|項目名?|種別|種類|区分|item|type|metric")
_MOST_LABELS = 200  # more are measurements, not names
_SHOWN_NAMES = 10


def pick(names: list[str], wanted: str | None, table: Table) -> str:
    """The plant that was asked for, or the only one."""
    if wanted is not None and clean(wanted) in names:
        return clean(wanted)
    if len(names) == 1 and wanted is None:
        return names[0]
    question = table.fault(
        "The file holds these plants: %(plants)s. Choose one of them.",
        plants=", ".join(names[:_SHOWN_NAMES]) + ("…" if len(names) > _SHOWN_NAMES else ""),
    )
    raise NeedsChoice(question, "plant", names)


def one_plant(sheet: Sheet, wanted: str | None) -> tuple[Sheet, str | None, list[str]]:
    """The rows of one plant, its name, and the names of all."""
    named = [at for at, title in enumerate(sheet.titles) if _PLANT.fullmatch(words(title))]
    key = _key(sheet)
    if not named and key is not None and not _is_part(sheet, key):
        named = [key]
    if not named:
        return sheet, None, []
    # Of an id and a name, the name is easier to choose by, if it tells as many apart.
    at = max(named, key=lambda at: (len(_labels(sheet, at)), "id" not in words(sheet.titles[at])))
    names = _labels(sheet, at)
    if not names:
        return sheet, None, []
    if wanted is None and "entity" in sheet.titles[at].lower():
        generating = [name for name in names if meaning(name).rank is Rank.GENERATION]
        wanted = generating[0] if len(generating) == 1 else None
    plant = pick(names, wanted, sheet.body)
    if len(names) > 1:
        sheet = sheet.keeping([cell == plant for cell in sheet.body.column(at)])
    return sheet, plant, names


def side_by_side(sheet: Sheet) -> Sheet:
    """One row for each time, with the inverters or quantities that shared it as columns."""
    roles, key = sheet.roles(), _key(sheet)
    if key is None:
        items = (at for at, title in enumerate(sheet.titles) if _ITEM.fullmatch(words(title)))
        key = next((at for at in items if at not in roles and _is_item(sheet, at)), None)
    if key is None or not _is_part(sheet, key):
        return sheet
    labels = _labels(sheet, key)
    rest = [at for at in range(len(sheet.titles)) if at != key and at not in roles]
    form = "{} {}" if _is_item(sheet, key) else "{} | {}"
    titles = [form.format(sheet.titles[at], label) for label in labels for at in rest]
    offsets = {label: len(roles) + n * len(rest) for n, label in enumerate(labels)}
    rows: dict[tuple[str, ...], list[str]] = {}
    numbers: dict[tuple[str, ...], int] = {}
    for cells, number in zip(sheet.body.rows, sheet.body.row_numbers, strict=True):
        row = [*cells, *[""] * len(sheet.titles)]
        if row[key] in offsets:
            when, offset = tuple(row[at] for at in roles), offsets[row[key]]
            wide = rows.setdefault(when, [*when, *[""] * len(titles)])
            wide[offset : offset + len(rest)] = [row[at] for at in rest]
            numbers.setdefault(when, number)
    body = replace(sheet.body, rows=list(rows.values()), row_numbers=list(numbers.values()))
    return replace(sheet, titles=[*(sheet.titles[at] for at in roles), *titles], body=body)


def unit_column(sheet: Sheet, before: int) -> str | None:
    """The unit that a column of its own gives to the values at `before`."""
    label = re.escape(sheet.titles[before].removeprefix("value"))
    for at, title in enumerate(sheet.titles):
        if re.fullmatch(rf"(単位|units?|unit_of_measurement)({label})?", title, re.I):
            units = _labels(sheet, at)
            return unit_named(units[0]) if len(units) == 1 else None
    return None


def _labels(sheet: Sheet, at: int) -> list[str]:
    return [label for label in dict.fromkeys(sheet.body.column(at)) if label]


def _is_item(sheet: Sheet, at: int) -> bool:
    if DEVICE.search(words(sheet.titles[at])):
        return False
    labels = _labels(sheet, at)
    return (
        len(labels) <= _MOST_LABELS
        and any(said.rank >= Rank.ELECTRIC or said.sold for said in map(meaning, labels))
        and not any("発電所" in label for label in labels)
    )


def _is_part(sheet: Sheet, at: int) -> bool:
    texts = [sheet.titles[at], *_labels(sheet, at)[:1]]
    return _is_item(sheet, at) or any(DEVICE.search(words(text)) for text in texts)


def _key(sheet: Sheet) -> int | None:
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
    for at in others:
        cells = sheet.body.column(at)
        counts = Counter(cells)
        numbered = bool(DEVICE.search(words(sheet.titles[at])))
        # Numbers that each come once at every time are names too.
        numbered = numbered or (set(counts.values()) == {distinct} and distinct > 2)
        names = numbered or not any(re.fullmatch(r"[\d.,-]+", label) for label in counts)
        if (
            names
            and 1 < len(counts) <= _MOST_LABELS
            and len(set(zip(times, cells, strict=True))) > distinct
        ):
            return at
    return None
