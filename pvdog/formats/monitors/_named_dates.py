"""The date in a table's title or in its file's name."""

import re
from contextlib import suppress

from pvdog.formats.cells import clean, parse_stamp

_NAMED_DATE = re.compile(
    r"(?<!\d)(20\d\d|令和\d\d?)(?:[-_/.年] ?(\d\d?)(?:[-_/.月] ?(\d\d?))?|(\d\d)(\d\d)?)?(?!\d)"
)


def file_name(path: str) -> str:
    return clean(re.split(r"[/\\]", path)[-1])


def date_in(text: str) -> list[int]:
    """The year, month and day that a text names, as far as it does and its dates agree."""
    found = []
    for match in _NAMED_DATE.finditer(
        re.sub(r"(?i).*(出力日|作成日|export|print|creat).*", "", text)
    ):
        parts = [part for part in match.groups() if part]
        with suppress(ValueError):
            day = parse_stamp("/".join([*parts, "1", "1"][:3]))
            found.append([day.year, day.month, day.day][: len(parts)])
    agreed = []
    for values in zip(*found, strict=False):
        if len(set(values)) > 1:
            break
        agreed.append(values[0])
    return agreed
