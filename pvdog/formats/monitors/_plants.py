"""Files that hold several plants, of which one is read."""

import re

from pvdog.formats.cells import clean
from pvdog.formats.monitors._groups import is_part, key_column, labels_in
from pvdog.formats.monitors._model import NeedsChoice
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._time_cells import filled_down
from pvdog.formats.monitors._words import Rank, meaning, words
from pvdog.formats.tables import Table

_NUMBER = r" ?(id|no|番号|コード|number|code)"
_PLANT = re.compile(
    rf"表示名|(発電所|施設|物件|サイト|顧客|契約者|設備|施主様?|お客様|拠点)(名称?|{_NUMBER})?|"
    rf"(商品|ユーザー?) id|(plant|site|station|system|customer)( name|{_NUMBER})?|entity id"
)
_SHOWN_NAMES = 10


def same_name(one: str, other: str) -> bool:
    """Whether two names differ only in case, spaces, or a number's leading quote and zeros."""
    return _plain(one) == _plain(other)


def _plain(name: str) -> str:
    text = clean(name).casefold().replace(" ", "").strip("'=\"")
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def pick(names: list[str], wanted: str | None, table: Table) -> str:
    """The plant that was asked for, or the only one."""
    if wanted is not None and clean(wanted) in names:
        return clean(wanted)
    fitting = [name for name in names if wanted is None or same_name(name, wanted)]
    if len(fitting) == 1:
        return fitting[0]
    raise which_plant(names, table)


def which_plant(names: list[str], table: Table) -> NeedsChoice:
    question = table.fault(
        "The file holds these plants: %(plants)s. Choose one of them.",
        plants=", ".join(names[:_SHOWN_NAMES]) + ("…" if len(names) > _SHOWN_NAMES else ""),
    )
    return NeedsChoice(question, "plant", names)


def one_plant(sheet: Sheet, wanted: str | None) -> tuple[Sheet, str | None, list[str]]:
    """The rows of one plant, its name, and the names of all. `wanted` may also be its number."""
    named = [at for at, title in enumerate(sheet.titles) if _PLANT.fullmatch(_bare(title))]
    named = [at for at in named if not meaning(sheet.titles[at]).unit]
    key = key_column(sheet)
    is_told_apart = any(len(labels_in(sheet, at)) > 1 for at in named)
    if not is_told_apart and key is not None and not is_part(sheet, key):
        named = [key]
    if not named:
        return sheet, None, []
    # Of a number and a name, the name is easier to choose by, if it tells as many apart.
    at = max(named, key=lambda at: (len(labels_in(sheet, at)), not _is_number(sheet.titles[at])))
    names = labels_in(sheet, at)
    if not names:
        return sheet, None, []
    if wanted is None and "entity" in sheet.titles[at].lower():
        generating = [name for name in names if meaning(name).rank is Rank.GENERATION]
        wanted = generating[0] if len(generating) == 1 else None
    owners = filled_down(sheet.body.column(at))
    if wanted is not None and not any(same_name(name, wanted) for name in names):
        wanted = _by_other_name(sheet, owners, wanted, named)
    plant = pick(names, wanted, sheet.body)
    if len(names) > 1:
        sheet = sheet.keeping([owner == plant for owner in owners])
    return sheet, plant, names


def columns_of(sheet: Sheet, positions: list[int], wanted: str) -> list[int]:
    """Where each plant has columns of its own, those whose titles name it; else all."""
    name = re.compile(rf"(?<![a-z\d]){re.escape(clean(wanted))}(?![a-z\d])", re.I)
    return [at for at in positions if name.search(sheet.titles[at])] or positions


def _by_other_name(sheet: Sheet, owners: list[str], wanted: str, named: list[int]) -> str:
    """The one plant that another column calls `wanted`."""
    roles = sheet.roles()
    texts = [at for at in range(len(sheet.titles)) if at not in roles and not sheet.has_numbers(at)]
    numbers = [at for at, title in enumerate(sheet.titles) if _is_number(title)]
    for at in dict.fromkeys([*named, *numbers, *texts]):
        pairs = set(zip(sheet.body.column(at), owners, strict=True))
        found = {owner for cell, owner in pairs if cell and same_name(cell, wanted)}
        if found:
            return found.pop() if len(found) == 1 else wanted
    return wanted


def _bare(title: str) -> str:
    return re.sub(r" ?[(\[].*", "", words(title))


def _is_number(title: str) -> bool:
    return bool(re.search(rf"(^|(?<![a-z])){_NUMBER}$", _bare(title).replace(" ", "_")))
