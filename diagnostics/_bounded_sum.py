"""A running sum held between zero and a ceiling, without a Python step per interval."""

from math import isqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Found by timing: with this many sums side by side, Python's share of a step no longer matters.
_WIDE = 400


def bounded_sum(change: ArrayLike, ceiling: ArrayLike, start: ArrayLike) -> NDArray[np.float32]:
    """x[t] = clip(x[t - 1] + change[t], 0, ceiling[t]). Time is the first axis."""
    steps, top = np.broadcast_arrays(
        np.asarray(change, np.float32), np.asarray(ceiling, np.float32)
    )
    level = np.broadcast_to(np.asarray(start, np.float32), steps.shape[1:])
    size = isqrt(len(steps))
    if level.size >= _WIDE or size < 2:
        return _walk(steps, top, level)

    # A block of such steps is itself one step, with a floor and a ceiling of its own. So all
    # blocks are summarised at once, chained, and then walked at once from their true starts.
    whole = len(steps) // size * size
    block_steps, block_top = (
        part[:whole].reshape(whole // size, size, *level.shape).swapaxes(0, 1)
        for part in (steps, top)
    )
    floors, ceilings = (_walk(block_steps, block_top, edge)[-1] for edge in (0, np.inf))
    starts = [level]
    for total, floor, highest in zip(block_steps.sum(axis=0), floors, ceilings, strict=True):
        starts.append(np.minimum(np.maximum(starts[-1] + total, floor), highest))
    walked = _walk(block_steps, block_top, np.array(starts[:-1])).swapaxes(0, 1)
    rest = _walk(steps[whole:], top[whole:], starts[-1])
    return np.concatenate([walked.reshape(whole, *level.shape), rest])


def _walk(
    steps: NDArray[np.float32], top: NDArray[np.float32], level: ArrayLike
) -> NDArray[np.float32]:
    result = np.empty(steps.shape, np.float32)
    for time in range(len(steps)):
        level = np.add(level, steps[time], out=result[time, ...])
        np.minimum(np.maximum(level, 0, out=level), top[time], out=level)
    return result
