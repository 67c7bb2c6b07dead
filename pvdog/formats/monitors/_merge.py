"""The files of an archive, or a workbook's sheets, as one Export in which nothing counts twice."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from diagnostics.samples import Kind, Samples
from pvdog.formats.monitors._model import Choices, Export, Note
from pvdog.formats.monitors._periods import Periods
from pvdog.formats.monitors._zones import DAY_S, to_local, to_utc
from pvdog.formats.readings import ReadingRow

_ROUNDING = 0.01  # monitors round each row, so parts and their whole differ a little
_LONGEST_DAY_S = 25 * 3600
_COLUMNS = ["start_s", "end_s", "kwh", "curtailed"]


def disagree(parts: Sequence[Export], timezone: str) -> bool:
    """Whether the parts mostly differ where they share times, as different plants would."""
    frames = [_energy(part, timezone, tuple(Kind)).drop_duplicates(_COLUMNS[:2]) for part in parts]
    rows = pd.concat(frames).query("kwh > 0")
    shared = rows[rows.duplicated(_COLUMNS[:2], keep=False)].groupby(_COLUMNS[:2])["kwh"]
    differing = shared.max() > shared.min() * (1 + _ROUNDING)
    return len(differing) > 1 and bool(differing.mean() > 0.5)


def merged(parts: Sequence[Export], timezone: str) -> Export:
    """The finest rows, and from coarser ones only what those lack."""
    if len(parts) == 1:
        return parts[0]
    levels = defaultdict(list)
    for part in parts:
        if len(rows := _energy(part, timezone)):
            length_s = float((rows["end_s"] - rows["start_s"]).median())
            levels[round(2 * np.log(max(length_s, 1)))].append(rows)  # months of any length agree
    others = tuple(s for part in parts for s in part.samples if s.kind is not Kind.ENERGY)
    kept = _energy(replace(parts[0], samples=(), readings=()), timezone)
    notes = [note for part in parts for note in part.notes]
    for level in sorted(levels):
        rows = pd.concat(levels[level]).drop_duplicates(_COLUMNS[:2], keep="last")
        kept = _fill(kept, rows, timezone)
    if len(levels) > 1:
        notes.append(Note("The same days are given in several steps. Each was counted once."))
    long = (kept["end_s"] - kept["start_s"] > _LONGEST_DAY_S).to_numpy()
    fine, coarse = kept[~long], kept[long]
    for other in others:
        coarse = coarse[
            (coarse["end_s"] <= other.start_s.min()) | (coarse["start_s"] >= other.end_s.max())
        ]
    start_s, end_s, kwh, curtailed = (fine[column].to_numpy() for column in _COLUMNS)
    energy = (Samples(Kind.ENERGY, start_s, end_s, kwh, curtailed),) if len(fine) else ()
    days = Periods(coarse["start_s"].to_numpy(), coarse["end_s"].to_numpy()).days(timezone)
    readings = [
        ReadingRow(*span, float(kwh)) for span, kwh in zip(days, coarse["kwh"], strict=True)
    ]
    return replace(
        parts[0],
        samples=energy + others,
        readings=tuple(readings),
        used=_in_common([vars(part.used) for part in parts]),
        notes=tuple(dict.fromkeys(notes)),
    )


def _in_common(used: Sequence[Mapping[str, object]]) -> Choices:
    same = {key: value for key, value in used[0].items() if all(u[key] == value for u in used)}
    return Choices(**same)  # type: ignore[arg-type]


def _energy(part: Export, timezone: str, kinds: Sequence[Kind] = (Kind.ENERGY,)) -> pd.DataFrame:
    days = np.array([(r.start, r.end) for r in part.readings], dtype="datetime64[D]")
    local_s = days.reshape(-1, 2).astype(np.int64) * DAY_S
    kwh = np.array([reading.kwh for reading in part.readings], dtype=float)
    start_s, end_s = to_utc(local_s[:, 0], timezone), to_utc(local_s[:, 1] + DAY_S, timezone)
    arrays = [(start_s, end_s, kwh, np.zeros(len(kwh), dtype=bool))]
    arrays += [(s.start_s, s.end_s, s.values, s.curtailed) for s in part.samples if s.kind in kinds]
    joined = map(np.concatenate, zip(*arrays, strict=True))
    return pd.DataFrame(dict(zip(_COLUMNS, joined, strict=True))).dropna()


def _fill(fine: pd.DataFrame, coarse: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """Add coarse rows: each is left out, cut to the one stretch lacking, or replaces its parts."""
    if fine.empty:
        return coarse.sort_values("start_s")
    starts, ends, energies = (fine[column].to_numpy() for column in _COLUMNS[:3])
    stays = np.ones(len(fine), dtype=bool)
    added = []
    for start, end, kwh, curtailed in coarse.itertuples(index=False):
        inside = slice(np.searchsorted(ends, start, "right"), np.searchsorted(starts, end))
        gap_starts, gap_ends = np.append(start, ends[inside]), np.append(starts[inside], end)
        gaps = np.flatnonzero(gap_ends > gap_starts)
        rest = kwh - energies[inside].sum()
        if inside.start < inside.stop and (not len(gaps) or rest <= _ROUNDING * kwh):
            continue
        if len(gaps) == 1:
            gap = np.array([gap_starts[gaps[0]], gap_ends[gaps[0]]])
            if end - start <= _LONGEST_DAY_S or not (to_local(gap, timezone) % DAY_S).any():
                added.append((*gap, rest, curtailed))
                continue
        stays[inside] = False
        added.append((start, end, kwh, curtailed))
    more = pd.DataFrame(added, columns=_COLUMNS).astype(fine.dtypes.to_dict())
    return pd.concat([fine[stays], more]).sort_values("start_s")
