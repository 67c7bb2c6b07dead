"""How fast simulated one-minute output is cleaned: `python -m benchmarks.cleaning`."""

from time import perf_counter

import numpy as np

from diagnostics.output import clean
from diagnostics.samples import Kind, Samples

_FIRST_S = 1_451_574_000  # 2016 begins in Japan
_DAY_MINUTES = 1440


def _simulated(kind: Kind, days: int) -> Samples:
    """A half sine each day under random cloud, with a dropout in every thousand samples."""
    random = np.random.default_rng(1)
    hour = np.arange(_DAY_MINUTES) / 60
    power_kw = np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * random.uniform(1, 4, (days, 1))
    values = {
        Kind.POWER: power_kw,
        Kind.ENERGY: power_kw / 60,
        Kind.COUNTER: 1000 + power_kw.cumsum() / 60,
        Kind.DAY_COUNTER: power_kw.cumsum(axis=1) / 60,
    }[kind].ravel()
    values[random.random(len(values)) < 0.001] = 0
    end_s = _FIRST_S + 60 * np.arange(len(values))
    start_s = end_s - 60 * (kind == Kind.ENERGY)
    return Samples(kind, start_s, end_s, values, np.zeros(len(values), bool))


def _seconds(kinds: tuple[Kind, ...], days: int) -> float:
    samples = [_simulated(kind, days // len(kinds)) for kind in kinds]
    started = perf_counter()
    clean(samples, capacity_kw=5)
    return perf_counter() - started


def main() -> None:
    print(f"{'Kinds':28} {'0.5 million':>12} {'5 million':>10} {'Ratio':>6}")
    for kinds in [*((kind,) for kind in Kind), (Kind.POWER, Kind.DAY_COUNTER)]:
        few_s, many_s = _seconds(kinds, 348), _seconds(kinds, 3480)
        name = " and ".join(kind.name.lower() for kind in kinds)
        print(f"{name:28} {few_s:10.2f} s {many_s:8.2f} s {many_s / few_s:6.1f}")


if __name__ == "__main__":
    main()
