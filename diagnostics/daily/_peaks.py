"""The peak search of Ajisaka and others (2018), on many histograms at once."""

import numpy as np
from numpy.typing import NDArray


def first_peaks(
    counts: NDArray[np.intp], width: int, reach: int, least_percent: float
) -> NDArray[np.intp]:
    """The first peak of each column of `counts`, which has a row per class.

    Classes are averaged `width` at a time. A peak stands above the next `reach` classes and
    holds `least_percent` of the column; a column without one gives its mode. The average makes
    flat tops, so the answer is the middle of the flat, or the earlier of its two middle classes.
    """
    totals = counts.sum(axis=0)
    # Sums stand in for averages: they tie exactly, and small integers are quick.
    sums = _moving_sums(counts.astype(np.min_scalar_type(totals.max())), width)
    ahead = _moving_maxima(sums[1:], reach)
    heights = sums[: len(ahead)]
    least = np.ceil(np.round(totals * width * least_percent / 100, 9))
    is_peak = (heights > ahead) & (heights >= least.astype(np.int32))
    columns, peak = np.arange(len(totals)), is_peak.argmax(axis=0)
    none = ~is_peak[peak, columns]
    peak[none] = sums[:, none].argmax(axis=0)

    is_off = sums != sums[peak, columns]
    classes = np.arange(len(sums), dtype=np.int16)[:, np.newaxis]
    is_before = classes < peak.astype(np.int16)
    first = ((is_off & is_before) * (classes + 1)).max(axis=0)
    last = len(sums) - 1 - ((is_off & ~is_before) * (len(sums) - classes)).max(axis=0)
    return np.asarray((first + last) // 2, np.intp)


def _moving_sums(counts: NDArray[np.integer], width: int) -> NDArray[np.integer]:
    """Centred moving sums, with zeros beyond the ends."""
    padded = np.zeros((len(counts) + width, counts.shape[1]), counts.dtype)
    padded[width // 2 + 1 :][: len(counts)] = counts
    so_far = padded.cumsum(axis=0, dtype=counts.dtype)
    return so_far[width:] - so_far[:-width]


def _moving_maxima(values: NDArray[np.integer], length: int) -> NDArray[np.integer]:
    """The largest of each run of `length` rows, by doubling the runs."""
    covered = 1
    while covered < length:
        shift = min(covered, length - covered)
        values = np.maximum(values[:-shift], values[shift:])
        covered += shift
    return values
