"""Rows whose date is far from all the others, as when a logger's clock starts again in 1970."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pvdog.formats.monitors._model import Note
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._zones import DAY_S

# Our choices.
_LEAST_GAP_STEPS, _LEAST_GAP_S = 20, 7 * DAY_S  # that parts one stretch of time from another
_FAR_S = 5 * 366 * DAY_S  # no export has a few rows so long before or after the rest
_FAR_FOR_MONTHS_S = 3 * _FAR_S  # readings by hand may pause for years
_MOST_STRAY_SHARE = 0.25  # one row in four
_ROWS_NAMED = 5


def without_strays(
    sheet: Sheet, stamps: Stamps, ends: Stamps | None
) -> tuple[Sheet, Stamps, Stamps | None, list[Note]]:
    """The other rows with their stamps, and a note that names the rows left out."""
    is_stray = _is_stray(stamps)
    if not is_stray.any():
        return sheet, stamps, ends, []
    rows = np.flatnonzero(is_stray)[:_ROWS_NAMED]
    days = (stamps.local_s[rows] // DAY_S).astype("datetime64[D]")
    named = [f"{sheet.body.row_numbers[at]} ({day})" for at, day in zip(rows, days, strict=True)]
    note = Note(
        "Left out for a date far from all the others: row %(rows)s.",
        rows=", ".join(named + ["…"] * bool(is_stray.sum() > _ROWS_NAMED)),
    )

    def kept(own: Stamps) -> Stamps:
        return replace(own, utc_s=own.utc_s[~is_stray], local_s=own.local_s[~is_stray])

    return sheet.keeping((~is_stray).tolist()), kept(stamps), ends and kept(ends), [note]


def _is_stray(stamps: Stamps) -> NDArray[np.bool_]:
    """Which few rows have a date that is years away, or far from the rows around them."""
    time_s = stamps.utc_s
    ordered_s = np.unique(time_s)
    step_s = int(np.quantile(np.diff(ordered_s), 0.5, method="lower")) if len(ordered_s) > 1 else 0
    gap_s = max(_LEAST_GAP_STEPS * step_s, _LEAST_GAP_S)
    far_s = _FAR_S if step_s <= _LEAST_GAP_S else _FAR_FOR_MONTHS_S
    breaks = np.flatnonzero(np.diff(ordered_s) > gap_s)
    stretch = ordered_s[breaks].searchsorted(time_s)
    counts = np.bincount(stretch)
    is_few = (counts < counts.max() / 2) & (counts <= _MOST_STRAY_SHARE * len(time_s))
    sound = np.flatnonzero(~is_few[stretch])
    if len(sound) == len(time_s) or len(sound) < (1 - _MOST_STRAY_SHARE) * len(time_s):
        return np.zeros(len(time_s), bool)
    is_far = (time_s < time_s[sound].min() - far_s) | (time_s > time_s[sound].max() + far_s)
    after = sound.searchsorted(np.arange(len(time_s))).clip(1, len(sound) - 1)
    is_among = stretch[sound[after - 1]] == stretch[sound[after]]
    is_among[: sound[0]] = is_among[sound[-1] :] = False
    # A file in no order at all says nothing by where a row sits.
    is_among &= abs(np.sign(np.diff(time_s[sound])).mean()) > 0.5
    return np.asarray(is_few[stretch] & (is_far | is_among))
