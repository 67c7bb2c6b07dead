"""One value for each time, and the values that no system makes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from diagnostics._flags import Doubts, FlagCode
from diagnostics.samples import Samples

_CLOUD_EDGE_GAIN = 1.5  # about the most that light off a cloud adds to full sun
# Our choices: without a capacity to go by, only the absurd is refused.
_USUAL_QUANTILE, _TIMES_USUAL, _LEAST_CEILING_KW = 0.9, 10, 15.0


def one_per_time(batches: Sequence[Samples], doubts: Doubts) -> Samples:
    """Merge batches of one kind in order of time. The last value wins, unless it is blank."""
    values = np.concatenate([batch.values for batch in batches], dtype=float)
    samples = Samples(
        batches[0].kind,
        np.concatenate([batch.start_s for batch in batches]).astype(np.int64),
        np.concatenate([batch.end_s for batch in batches]).astype(np.int64),
        np.where(np.isfinite(values), values, np.nan),
        np.concatenate([batch.curtailed for batch in batches]).astype(bool),
    )
    if (samples.end_s < samples.start_s).any():
        raise ValueError("a sample ends before it starts")
    if (np.diff(samples.end_s) > 0).all():
        return samples
    samples = samples.take(np.lexsort((np.isfinite(values), samples.start_s, samples.end_s)))
    is_repeated = (np.diff(samples.end_s) == 0) & (np.diff(samples.start_s) == 0)
    differs = np.abs(np.diff(samples.values)) > 0
    doubts.add(FlagCode.CONFLICT, samples.start_s[1:][is_repeated & differs])
    return samples.take(np.append(~is_repeated, True))


def stands_out(power_kw: NDArray[np.float64], among_kw: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether each power is far above the others. A large plant may truly make 65.534 kW."""
    return np.abs(power_kw) > _CLOUD_EDGE_GAIN * _quantile(among_kw, _USUAL_QUANTILE)


def ceiling_kw(
    power_kw: NDArray[np.float64],
    time_s: NDArray[np.int64],
    capacity_kw: float | None,
    doubts: Doubts,
) -> float:
    """The highest power that is accepted as output.

    Where a tenth of the output is above the capacity, dropping it would leave a plausible
    rest and hide a wrong unit. It is then kept, and flagged.
    """
    usual_kw = _quantile(power_kw, _USUAL_QUANTILE)
    if capacity_kw:
        if usual_kw <= _CLOUD_EDGE_GAIN * capacity_kw:
            return _CLOUD_EDGE_GAIN * capacity_kw
        doubts.add(FlagCode.ABOVE_CAPACITY, time_s[power_kw > _CLOUD_EDGE_GAIN * capacity_kw])
    return max(_TIMES_USUAL * usual_kw, _LEAST_CEILING_KW)


def _quantile(power_kw: NDArray[np.float64], share: float) -> float:
    positive_kw = power_kw[power_kw > 0]
    return float(np.quantile(positive_kw, share, method="lower")) if len(positive_kw) else 0.0
