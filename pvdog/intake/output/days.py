"""Splitting samples by day, and joining them again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from diagnostics.samples import Kind, Samples
from pvdog.base.calendar import day_number, day_of


def split_by_day(samples: Samples) -> Iterator[tuple[date, Samples]]:
    """Yield each day's samples in their order. A sample belongs to the day of its start."""
    if not len(samples):
        return
    numbers = day_number(samples.start_s)
    order = numbers.argsort(kind="stable")
    numbers = numbers[order]
    edges = [0, *(np.flatnonzero(numbers[1:] != numbers[:-1]) + 1).tolist(), len(order)]
    for first, after in pairwise(edges):
        yield day_of(samples.start_s[order[first]]), samples.take(order[first:after])


def join(parts: Iterable[Samples]) -> list[Samples]:
    by_kind = defaultdict(list)
    for part in parts:
        by_kind[part.kind].append(part)
    return [_concatenate(kind, by_kind[kind]) for kind in sorted(by_kind)]


def merge(parts: Iterable[Samples]) -> list[Samples]:
    """Join, sort and deduplicate samples. The later value wins unless it is missing."""
    merged = []
    for block in join(parts):
        order = np.lexsort((~np.isnan(block.values), block.end_s, block.start_s))
        start_s, end_s = block.start_s[order], block.end_s[order]
        is_last = np.ones(len(order), dtype=bool)
        is_last[:-1] = (start_s[1:] != start_s[:-1]) | (end_s[1:] != end_s[:-1])
        merged.append(block.take(order[is_last]))
    return merged


def _concatenate(kind: Kind, parts: Sequence[Samples]) -> Samples:
    if len(parts) == 1:
        return parts[0]
    return Samples(
        kind,
        np.concatenate([part.start_s for part in parts]),
        np.concatenate([part.end_s for part in parts]),
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.curtailed for part in parts]),
    )
