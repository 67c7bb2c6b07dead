"""What `pvdog read` says of a file of strings."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pvdog.formats import _archives
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Choices
from pvdog.formats.monitors._periods import usual_step_s
from pvdog.formats.monitors._roles import role_of
from pvdog.formats.monitors._words import Rank, meaning
from pvdog.formats.string_file import plain_names, read_strings
from pvdog.formats.string_file._headers import plain_strings, said
from pvdog.formats.tables import read_table

_DECIMALS = 4
_HEADER_WITHIN_ROWS = 100


def plain_string_names(data: bytes, name: str) -> list[str]:
    """The strings that a file's header names; none if it also has power or energy."""
    try:
        if _archives.is_archive(data, name):
            members = _archives.members(data, name)
            data = next((content for path, content in members if path.lower().endswith("csv")), b"")
        top = read_table(data, name, first_rows=_HEADER_WITHIN_ROWS)
    except InputError:
        return []  # a fault that the reader of output will name
    for row in top.rows:
        plain = plain_strings(row)
        if names := plain or _labels_of_pairs(row):
            others = [title for title in row if not (said(title).quantity or role_of(title))]
            most = Rank.SILENT if plain else Rank.OTHER
            is_output = any(meaning(title).rank > most for title in filter(None, others))
            return [] if is_output else list(dict.fromkeys(names))
    return []


def _labels_of_pairs(titles: Sequence[str]) -> list[str]:
    """The string names that have both a voltage and a current, such as "s1 V" or "PV1電流"."""
    voltages, currents = (
        [said(title).label for title in titles if said(title).quantity == own] for own in "va"
    )
    labels = (label for label in voltages if label and label in currents)
    return [re.sub(r"(?<=\D) (?=\d)", "", label) for label in labels]


def describe_strings(
    data: bytes, name: str, string_names: list[str], timezone: str, choices: Choices
) -> dict[str, Any]:
    found = read_strings(data, name, string_names, timezone, choices=choices)
    samples = found.samples
    pairs = zip(samples.voltage_v.T, samples.current_a.T, strict=True)
    series = [*(own for pair in pairs for own in pair), samples.poa_w_m2, samples.temp_module_c]
    columns = {
        plain: own
        for plain, own in zip(plain_names(string_names), series, strict=True)
        if own is not None
    }
    start, end = pd.to_datetime(samples.time_s[[0, -1]], unit="s", utc=True).tz_convert(timezone)
    return {
        "kind": "strings",
        "names": string_names,
        "rows": len(samples.time_s),
        "step_minutes": usual_step_s(samples.time_s) / 60,
        "start": start.isoformat(),
        "end": end.isoformat(),
        "values": {plain: int(np.isfinite(own).sum()) for plain, own in columns.items()},
        "sums": {plain: round(float(np.nansum(own)), _DECIMALS) for plain, own in columns.items()},
        "notes": list(map(str, found.notes)),
    }
