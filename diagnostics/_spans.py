"""Energy in intervals, and joining accounts of the same time so that none counts twice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from diagnostics._flags import Doubts, FlagCode, distinct
from diagnostics._sun_path import HOUR_S, SunPath

_LIT_HOLE_SHARE = 0.02  # our choice: holes with less of a total's light cannot hold its surplus
# Our choice: rounding and sampling part two honest accounts by less than both of these.
_CONFLICT_SHARE, _CONFLICT_KWH = 0.2, 1.0


@dataclass(frozen=True, eq=False)
class Spans:
    start_s: NDArray[np.int64]
    end_s: NDArray[np.int64]
    energy_kwh: NDArray[np.float64]
    curtailed: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def power_kw(self) -> NDArray[np.float64]:
        return self.energy_kwh * HOUR_S / (self.end_s - self.start_s)

    def __getitem__(self, rows: NDArray[Any] | slice) -> Self:
        return replace(
            self,
            start_s=self.start_s[rows],
            end_s=self.end_s[rows],
            energy_kwh=self.energy_kwh[rows],
            curtailed=self.curtailed[rows],
        )


NOTHING = Spans(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0, bool))


def joined(*parts: Spans) -> Spans:
    """All the spans, in order of their starts."""
    whole = Spans(
        np.concatenate([part.start_s for part in parts]),
        np.concatenate([part.end_s for part in parts]),
        np.concatenate([part.energy_kwh for part in parts]),
        np.concatenate([part.curtailed for part in parts]),
    )
    if (np.diff(whole.start_s) >= 0).all():
        return whole
    return whole[np.argsort(whole.start_s, kind="stable")]


def finest_first(accounts: Sequence[Spans], sun: SunPath, doubts: Doubts) -> Spans:
    """Merge accounts: short spans stand, longer ones fill their holes, and the first wins a tie."""
    everything = joined(NOTHING, *accounts)
    if (everything.start_s[1:] >= everything.end_s[:-1]).all():
        return everything
    layers = [layer for account in accounts for layer in _by_length(account)]
    merged = NOTHING
    for _, layer in sorted(layers, key=lambda item: item[0]):
        merged = overlay(merged, _without_overlaps(layer, sun), sun, doubts, coarse_wins=False)
    return merged


def _by_length(spans: Spans) -> Iterator[tuple[int, Spans]]:
    """Group spans by half-octaves of length, which keeps a jittering step together."""
    rank = np.rint(2 * np.log2(spans.end_s - spans.start_s)).astype(np.intp)
    for number in np.flatnonzero(np.bincount(rank)).tolist():
        yield number, joined(spans[rank == number])


def _without_overlaps(spans: Spans, sun: SunPath) -> Spans:
    """Cut each span to the part that no earlier one covers, with its share of the energy."""
    covered_s = np.maximum.accumulate(np.concatenate([spans.start_s[:1], spans.end_s[:-1]]))
    start_s = np.maximum(spans.start_s, covered_s)
    cut = (start_s > spans.start_s) & (start_s < spans.end_s)
    energy_kwh = spans.energy_kwh.copy()
    energy_kwh[cut] *= sun.weight(start_s[cut], spans.end_s[cut]) / sun.weight(
        spans.start_s[cut], spans.end_s[cut]
    )
    return replace(spans, start_s=start_s, energy_kwh=energy_kwh)[start_s < spans.end_s]


def overlay(
    fine: Spans, coarse: Spans, sun: SunPath, doubts: Doubts, *, coarse_wins: bool
) -> Spans:
    """Merge two accounts: energy that a coarse span has beyond the fine ones fills their holes.

    If `coarse_wins`, its total holds in any case, and the fine ones only give it a shape.
    """
    if not (len(fine) and len(coarse)):
        return fine if len(fine) else coarse
    touched = _touches(fine, coarse)
    untouched, fine = fine[~touched], fine[touched]
    edges_s = distinct(np.concatenate([fine.start_s, fine.end_s, coarse.start_s, coarse.end_s]))
    start_s, end_s = edges_s[:-1], edges_s[1:]
    weight = sun.weight(start_s, end_s)
    in_fine, in_coarse = _holder(fine, start_s), _holder(coarse, start_s)
    is_hole, is_outside = in_fine == len(fine), in_coarse == len(coarse)

    def per_coarse(values: NDArray[Any]) -> NDArray[np.float64]:
        return np.asarray(np.bincount(in_coarse, values, len(coarse) + 1), float)

    share = _ratio(weight, np.bincount(in_fine, weight)[in_fine])
    energy_kwh = np.append(fine.energy_kwh, 0)[in_fine] * share
    inside_kwh = per_coarse(energy_kwh)
    total_kwh = np.append(coarse.energy_kwh, inside_kwh[-1])
    surplus_kwh = total_kwh - inside_kwh
    has_room = per_coarse(weight * is_hole) > _LIT_HOLE_SHARE * per_coarse(weight)
    fills_holes = (surplus_kwh > 0) & has_room
    tolerance_kwh = np.maximum(_CONFLICT_SHARE * total_kwh, _CONFLICT_KWH)
    in_conflict = ~fills_holes & (np.abs(surplus_kwh) > tolerance_kwh)
    doubts.add(FlagCode.CONFLICT, coarse.end_s[in_conflict[:-1]])

    shape = np.where(inside_kwh[in_coarse] > 0, energy_kwh, weight) * coarse_wins
    shape = np.where(fills_holes[in_coarse], weight * is_hole, shape)
    energy_kwh += surplus_kwh[in_coarse] * _ratio(shape, per_coarse(shape)[in_coarse])

    curtailed = np.append(fine.curtailed, False)[in_fine]
    # A coarse flag applies unless the fine spans say more exactly when.
    curtailed |= (np.append(coarse.curtailed, False) & (per_coarse(curtailed) == 0))[in_coarse]
    pieces = Spans(start_s, end_s, np.maximum(energy_kwh, 0), curtailed)
    return joined(untouched, pieces[~(is_hole & is_outside)])


def _touches(spans: Spans, others: Spans) -> NDArray[np.bool_]:
    ended_before = others.end_s.searchsorted(spans.start_s, "right")
    return others.start_s.searchsorted(spans.end_s) > ended_before


def _holder(spans: Spans, time_s: NDArray[np.int64]) -> NDArray[np.intp]:
    """The span that each moment is in, or the number of spans if there is none."""
    row = spans.end_s.searchsorted(time_s, "right")
    is_inside = np.append(spans.start_s, np.iinfo(np.int64).max)[row] <= time_s
    return np.where(is_inside, row, len(spans))


def _ratio(part: NDArray[Any], whole: NDArray[Any]) -> NDArray[np.float64]:
    return np.asarray(np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0))


def with_nights(spans: Spans, sun: SunPath) -> Spans:
    """Fill each gap that is wholly dark with a span of no energy."""
    before = np.flatnonzero(spans.start_s[1:] > spans.end_s[:-1])
    start_s, end_s = spans.end_s[before], spans.start_s[before + 1]
    blanks = Spans(start_s, end_s, np.zeros(len(before)), np.zeros(len(before), bool))
    return joined(spans, blanks[sun.light_h(start_s, end_s) < 1 / HOUR_S])


def energy_until_kwh(spans: Spans, time_s: NDArray[np.int64], sun: SunPath) -> NDArray[np.float64]:
    """The energy before each moment. A span across it is shared by the sun's path."""
    energy_kwh = np.append(0, np.cumsum(spans.energy_kwh))[
        spans.end_s.searchsorted(time_s, "right")
    ]
    row = _holder(spans, time_s)
    is_inside = row < len(spans)
    across = spans[row[is_inside]]
    share = sun.weight(across.start_s, time_s[is_inside]) / sun.weight(across.start_s, across.end_s)
    energy_kwh[is_inside] += across.energy_kwh * share
    return energy_kwh


def runs(spans: Spans, first_s: int, last_s: int) -> NDArray[np.int64]:
    """A row of start and end for each unbroken run of spans, cut to these times."""
    near = touching(spans, first_s, last_s)
    if not len(near):
        return np.empty((0, 2), np.int64)
    breaks = near.start_s[1:] > near.end_s[:-1]
    edges_s = near.start_s[np.append(True, breaks)], near.end_s[np.append(breaks, True)]
    return np.clip(np.column_stack(edges_s), first_s, last_s)


def touching(spans: Spans, first_s: int, last_s: int) -> Spans:
    return spans[
        slice(spans.end_s.searchsorted(first_s, "right"), spans.start_s.searchsorted(last_s))
    ]
