"""What the names of sheets, files and blocks say: an inverter's share, or no generation at all."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from diagnostics.samples import Kind, Samples
from pvdog.formats.monitors import _merge
from pvdog.formats.monitors._model import Export, Note
from pvdog.formats.monitors._words import DEVICE, meaning, says_generation, words
from pvdog.formats.readings import ReadingRow

_NUMBERED_DEVICE = re.compile(rf"\d+ ?号機|({DEVICE.pattern}) ?(no )?(\d+|[a-z]\b)")
_NOT_MEASURED = re.compile(r"シミュ|予測|予想|目標|想定|計画|simulat|forecast|estimat|target")


def measured(parts: Mapping[str, Export]) -> dict[str, Export]:
    """The parts that are not forecasts, or all of them if none is left."""
    kept = {label: part for label, part in parts.items() if not _NOT_MEASURED.search(words(label))}
    return kept or dict(parts)


def by_plant(parts: Mapping[str, Export], timezone: str) -> dict[str, list[Export]]:
    """Group the parts by the plant that they name or, if their values disagree, by label."""
    named = defaultdict(list)
    for part in parts.values():
        named[part.used.plant or ""].append(part)
    mixed = (len(own) > 1 and _merge.disagree(own, timezone) for own in named.values())
    if len(named) > 1 and "" not in named and not any(mixed):
        return named
    if len(parts) > 1 and _merge.disagree(list(parts.values()), timezone):
        return {label: [part] for label, part in parts.items()}
    return {}


def inverters_added(parts: Mapping[str, Export], timezone: str) -> Export | None:
    """The sum of the parts, if each is named after an inverter. Counters are not added."""
    devices = defaultdict(list)
    for label, part in parts.items():
        if not (device := _NUMBERED_DEVICE.search(words(label))) or meaning(label).total:
            return None
        if not says_generation(f"{label} {part.used.column}"):
            return None
        devices[device[0]].append(part)
    if len(devices) < 2 or any(_merge.disagree(own, timezone) for own in devices.values()):
        return None
    each = [_merge.merged(own, timezone) for own in devices.values()]
    kinds = {samples.kind for export in each for samples in export.samples}
    if kinds and any(export.readings for export in each):
        return None
    frames = [_rows(export) for export in each]
    rows = pd.concat(frames).groupby(level=[0, 1])
    # Rows that hardly share their times would overlap rather than add up.
    if kinds not in (set(), {Kind.ENERGY}, {Kind.POWER}) or len(rows) > 1.1 * max(map(len, frames)):
        return None
    values = rows["value"].sum(min_count=1)
    note = Note("These inverters were added up: %(inverters)s.", inverters=", ".join(devices))
    notes = (*dict.fromkeys(note for export in each for note in export.notes), note)
    if not kinds:
        days = zip(values.index, values, strict=True)
        readings = (
            ReadingRow(span[0], span[1], None if pd.isna(kwh) else kwh) for span, kwh in days
        )
        return replace(each[0], readings=tuple(readings), notes=notes)
    start_s, end_s = (values.index.get_level_values(level).to_numpy() for level in (0, 1))
    curtailed = rows["curtailed"].any().to_numpy()
    samples = Samples(kinds.pop(), start_s, end_s, values.to_numpy(), curtailed)
    return replace(each[0], samples=(samples,), notes=notes)


def _rows(export: Export) -> pd.DataFrame:
    columns = ["start", "end", "value", "curtailed"]
    arrays = [(s.start_s, s.end_s, s.values, s.curtailed) for s in export.samples]
    frames = [pd.DataFrame(dict(zip(columns, own, strict=True))) for own in arrays]
    readings = [(row.start, row.end, row.kwh, False) for row in export.readings]
    frame = pd.concat(frames or [pd.DataFrame(readings, columns=columns)]).astype({"value": float})
    return frame.drop_duplicates(columns[:2], keep="last").set_index(columns[:2])
