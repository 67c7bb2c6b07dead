"""How long an operator's pages take with a small fleet and with large ones, over real HTTP.

    DATABASE_URL=postgres://… REDIS_URL=redis://… python -m benchmarks.pages

Each simulated fleet has its own database and `pvdog serve`. A signed-in member asks for varied
pages, one at a time and of each fleet in turn, while statuses keep changing. Then servers are
started afresh, and their first page is timed.
"""

import argparse
import os
import random
import sys
from collections import defaultdict
from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from testkit.service import scratch_service

if TYPE_CHECKING:
    from benchmarks._served_fleet import ServedFleet

_TARGET_RATIO = 3
_TARGETED = ("dashboard", "search", "system page")
_RESTART = "first page after a restart"
_CHANGE_SHARE = 0.1  # of requests follow a change: enough for the 95th percentile to feel it
_CHECKED_EVERY = 20  # rounds

Timings = dict[tuple[str, str], dict[int, list[float]]]  # ms, by page and kind, then by size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--systems", type=int, action="append", help="100, 10000 and 100000")
    parser.add_argument("--rounds", type=int, default=40, help="requests of each kind")
    parser.add_argument("--restarts", type=int, default=5, help="of each fleet's server")
    options = parser.parse_args()
    if min(options.rounds, options.restarts) < 1:
        parser.error("--rounds and --restarts must be at least 1")
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        parser.error("set DATABASE_URL to a PostgreSQL server, and REDIS_URL")
    sizes = sorted(set(options.systems or [100, 10_000, 100_000]))
    with scratch_service(), ExitStack() as stack:
        from benchmarks._served_fleet import served

        fleets = [stack.enter_context(served(size)) for size in sizes]
        report(fleets, options.rounds, options.restarts)


def report(fleets: list["ServedFleet"], rounds: int, restarts: int) -> None:
    timings, checked = _measure(fleets, rounds)
    timings[_RESTART, ""] = {fleet.size: [] for fleet in fleets}
    for fleet in fleets * restarts:
        timings[_RESTART, ""][fleet.size].append(fleet.first_page_ms())
    ratios = _print_table(timings, [fleet.size for fleet in fleets])
    print(f"\n{checked} pages held the rows and counts that plain SQL gives.")
    for page in (*_TARGETED, _RESTART):
        verdict = "met" if ratios[page] <= _TARGET_RATIO else "MISSED"
        print(f"{page}: worst ratio {ratios[page]:.2f}, target at most {_TARGET_RATIO}: {verdict}")


def _measure(fleets: list["ServedFleet"], rounds: int) -> tuple[Timings, int]:
    from benchmarks._page_requests import KINDS, change_some, check

    rng = random.Random(0)
    timings: Timings = {kind: defaultdict(list) for kind in KINDS}
    checked = 0
    for number in range(-1, rounds):  # the first round warms up
        print(f"\rRound {number + 1} of {rounds}", end="", file=sys.stderr)
        for kind in rng.sample(list(KINDS), len(KINDS)):
            is_changing = rng.random() < _CHANGE_SHARE
            for fleet in rng.sample(fleets, len(fleets)):
                fleet.connect()
                if is_changing:
                    change_some(fleet, rng)
                url = KINDS[kind](fleet, rng)
                page, ms = fleet.get(url)
                if number >= 0:
                    timings[kind][fleet.size].append(ms)
                if number % _CHECKED_EVERY == 0 and kind[0] in _TARGETED:
                    check(fleet, url, page)
                    checked += 1
    print(file=sys.stderr)
    return timings, checked


def _print_table(timings: Timings, sizes: list[int]) -> dict[str, float]:
    """Returns each page's worst ratio of medians, of the largest fleet to the smallest."""
    heads = [f"{size:,}" for size in sizes] + [f"× at {size:,}" for size in sizes[1:]]
    print(f"{'median / p95, in ms':34}", *(f"{head:>14}" for head in heads))
    ratios: dict[str, float] = defaultdict(float)
    for page in dict.fromkeys(page for page, _kind in timings):
        kinds = {f"  {kind}": own for (of, kind), own in timings.items() if of == page and kind}
        pooled = {
            size: [ms for (of, _kind), own in timings.items() if of == page for ms in own[size]]
            for size in sizes
        }
        for label, own in ({page: pooled} | kinds).items():
            figures = np.array([np.percentile(own[size], [50, 95]) for size in sizes])
            cells = [f"{median:.0f} / {p95:.0f}" for median, p95 in figures]
            cells += [f"{median:.2f} / {p95:.2f}" for median, p95 in figures[1:] / figures[0]]
            print(f"{label:34}", *(f"{cell:>14}" for cell in cells))
            ratios[page] = max(ratios[page], figures[-1, 0] / figures[0, 0])
    return ratios


if __name__ == "__main__":
    main()
