"""A simulated roof behind a random logger: the file that it writes, and what the roof made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics._sun_path import DAY_S, HOUR_S, SunPath
from diagnostics.samples import Kind

Floats = NDArray[np.float64]

_TICK_S = 300
_JAPAN_S = 9 * HOUR_S
_TITLES = {
    Kind.POWER: ("発電電力({})", "AC Power ({})", "PV ({})"),
    Kind.ENERGY: ("発電量({})", "Energy Produced ({})", "積算発電量({})", "PV ({})"),
    Kind.COUNTER: ("積算発電量({})", "Total Yield ({})", "発電量({})", "PV ({})"),
    Kind.DAY_COUNTER: ("本日の発電量({})", "Yield Day ({})", "積算発電量({})", "PV ({})"),
}
_PLAIN = {Kind.POWER: "power_kw", Kind.ENERGY: "energy_kwh"}
_CODES = (65535, 65534, 4294967295, 2147483647, 999999, -1, 88888888)
_WIDTHS_KWH = (65.536, 100, 655.36, 1000, 6553.6, 1e4, 16777.216, 5e4, 65536, 1e5, 4294967.296)


@dataclass(frozen=True)
class Log:
    """`made_kwh` is the roof's true total since the start, at each of `time_s`.

    `told_kwh` is the part that the rows would tell of, if the logger had no fault but its gaps.
    """

    text: str
    traits: tuple[str, ...]
    capacity_kw: float
    latitude: float
    longitude: float
    time_s: NDArray[np.int64]
    made_kwh: Floats
    told_kwh: float


def random_log(seed: int) -> Log:
    """One to six weeks somewhere in Japan, through a logger with some of the known faults."""
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform(31, 44), random.uniform(130, 143)
    capacity_kw, days = random.uniform(2.5, 12), int(random.integers(7, 43))
    first_s = (19_723 + int(random.integers(365))) * DAY_S - _JAPAN_S  # in 2024
    tick_s = first_s + np.arange(0, days * DAY_S + 1, _TICK_S)
    light_h = SunPath(latitude, longitude).light_h(tick_s[:-1], tick_s[1:])
    clouds = np.repeat(random.uniform(0.5, 1, days * 24), HOUR_S // _TICK_S)
    weather = np.repeat(random.uniform(0.15, 1, days), DAY_S // _TICK_S)
    made_kwh = np.append(0, np.cumsum(capacity_kw * light_h * clouds * weather))

    logger = _Logger(random, tick_s, made_kwh)
    rows = logger.rows()
    text, told_kwh = logger.file(rows), logger.told_kwh(np.unique(rows))
    system = capacity_kw, latitude, longitude
    return Log(text, tuple(logger.traits), *system, tick_s, made_kwh, told_kwh)


class _Logger:
    def __init__(self, random: np.random.Generator, tick_s: NDArray[np.int64], made_kwh: Floats):
        self.random = random
        self.kind = Kind(random.choice([1, 2, 3, 3, 4, 4]))
        self.is_counter = self.kind in (Kind.COUNTER, Kind.DAY_COUNTER)
        minutes = [5, 10, 15, 30, 60, 60, *([] if self.kind is Kind.POWER else [120, 1440])]
        self.step_s = 60 * int(random.choice(minutes))
        self.is_fine = self.step_s < DAY_S
        self.is_plain = random.random() < 0.35
        self.per_kwh = 1 if self.is_plain else int(random.choice([1, 1000]))
        self.traits = [self.kind.name.lower(), f"{self.step_s // 60} min"]
        may_be_late = self.kind is Kind.DAY_COUNTER and self.step_s <= HOUR_S
        self.reset_s = 9 * HOUR_S if may_be_late and self.has("reset at 9", 0.1) else 0

        self.time_s = tick_s[:: self.step_s // _TICK_S]
        self.made_kwh = made_kwh[:: self.step_s // _TICK_S]
        self.step_kwh = np.diff(self.made_kwh, prepend=0)
        self.clock_s = (self.time_s + _JAPAN_S) % DAY_S
        # It sleeps when nothing is made in the step before a row or in the one after.
        self.is_asleep = (self.step_kwh + np.roll(self.step_kwh, -1) < 1e-9) & self.is_fine

    def has(self, trait: str, chance: float) -> bool:
        if found := self.random.random() < chance:
            self.traits.append(trait)
        return found

    def somewhere(self) -> int:
        return int(self.random.uniform(0.2, 0.8) * len(self.time_s))

    def told_kwh(self, rows: NDArray[np.intp]) -> float:
        if self.kind is Kind.COUNTER:
            return float(np.ptp(self.made_kwh[rows]))
        if self.kind is Kind.DAY_COUNTER:
            if {"zero asleep", "code asleep", "one of two sleeps"} & set(self.traits):
                rows = rows[~self.is_asleep[rows]]
            days = (self.time_s[rows] + _JAPAN_S - self.reset_s - 1) // DAY_S
            kwh = self.today_kwh()[rows]
            earlier_kwh = kwh[0] * (self.clock_s[rows[0]] < self.reset_s)  # of the date before
            return float(pd.Series(kwh).groupby(days).max().sum() - earlier_kwh)
        return float(self.step_kwh[rows].sum())

    def today_kwh(self) -> Floats:
        since_s = (self.clock_s - self.reset_s - 1) % DAY_S + 1  # the row at the reset ends its day
        return self.made_kwh - np.interp(self.time_s - since_s, self.time_s, self.made_kwh)

    def file(self, rows: NDArray[np.intp]) -> str:
        kwh = {
            Kind.POWER: lambda: self.step_kwh * HOUR_S / self.step_s,
            Kind.ENERGY: self.step_kwh.copy,
            Kind.COUNTER: self.lifetime,
            Kind.DAY_COUNTER: self.so_far_today,
        }[self.kind]()
        decimals = self.random.choice([1, 2, 3] if self.is_counter else [3])
        values = (kwh.round(decimals) * self.per_kwh).round(3)
        if self.has("unit change", 0.08):
            values[self.somewhere() :] *= 1000 if self.per_kwh == 1 else 0.001
        if self.has("zero asleep", 0.3):
            values[self.is_asleep] = 0
        elif self.has("code asleep", 0.35):
            scale = self.random.choice([0.001, 0.01, 0.1]) if self.per_kwh == 1 else 1
            values[self.is_asleep] = self.random.choice(_CODES) * scale
        if self.is_counter and self.is_fine and self.has("dropouts", 0.2):
            values[self.random.random(len(values)) < 0.01] = 0

        stamps = pd.to_datetime(self.time_s[rows] + _JAPAN_S, unit="s").strftime("%Y-%m-%d %H:%M")
        cells = [f"{stamp},{value:.12g}" for stamp, value in zip(stamps, values[rows], strict=True)]
        if self.has("stray date", 0.1):
            at = int(self.random.integers(len(cells)))
            cells.insert(
                at,
                f"{self.random.choice([1970, 2000, 2099])}{cells[at][4:]}".replace(
                    "02-29", "02-28"
                ),
            )
        return "\n".join([self.header(), *cells, ""])

    def header(self) -> str:
        time = "time" if self.is_counter else "time_end"
        if self.is_plain:
            self.traits.append("plain")
            return f"{time},{_PLAIN.get(self.kind, 'counter_kwh')}"
        unit = ("kW" if self.per_kwh == 1 else "W") + "h" * (self.kind is not Kind.POWER)
        titles = _TITLES[self.kind]
        self.traits.append(titles[self.random.integers(len(titles))].format(unit))
        is_days = self.kind is Kind.DAY_COUNTER and not self.is_fine
        return f"{'time_end' if is_days else time},{self.traits[-1]}"

    def lifetime(self) -> Floats:
        kwh = self.made_kwh + 10 ** self.random.uniform(1, 5)
        if self.has("wrap", 0.25):
            # Rows a day apart cannot show a register that turns in a day or two.
            width_kwh = self.random.choice(_WIDTHS_KWH[0 if self.is_fine else 2 :])
            return np.asarray((self.made_kwh - self.made_kwh[self.somewhere()] + 0.05) % width_kwh)
        if self.has("new meter", 0.25):
            at = self.somewhere()
            kwh[at:] -= kwh[at - 1] - self.random.choice([0, 0, 3 * kwh[-1] + 500])
        return self.with_a_sleeper(kwh)

    def so_far_today(self) -> Floats:
        kwh = self.today_kwh()
        if self.is_fine and not self.reset_s and self.has("resets on waking", 0.25):
            held = pd.Series(np.where(kwh > 0, kwh, np.nan)).ffill().fillna(0).to_numpy()
            kwh = np.where(self.is_asleep, held, kwh)
        return kwh if self.reset_s else self.with_a_sleeper(kwh)

    def with_a_sleeper(self, kwh: Floats) -> Floats:
        """The sum of two inverters, of which one shows nothing while it sleeps."""
        if self.is_fine and self.has("one of two sleeps", 0.3):
            return np.where(self.is_asleep, kwh * self.random.uniform(0.2, 0.8), kwh)
        return kwh

    def rows(self) -> NDArray[np.intp]:
        kept = np.ones(len(self.time_s), bool)
        kept[0] = self.kind is Kind.COUNTER
        if self.is_fine and self.has("no rows at night", 0.15):
            kept &= ~self.is_asleep
        if self.has("gap", 0.25):
            first = self.somewhere()
            kept[first : first + 1 + int(self.random.integers(2 * DAY_S)) // self.step_s] = False
        if self.is_fine and self.has("first and last hour", 0.3):
            first_s, last_s = self.time_s[[0, -1]] + self.random.integers(DAY_S, size=2) * [1, -1]
            kept &= (self.time_s >= first_s) & (self.time_s <= last_s)
        rows = np.flatnonzero(kept)
        if self.has("repeats", 0.2):
            first = int(self.random.integers(len(rows)))
            rows = np.append(rows, rows[first : first + len(rows) // 5])
        return rows[::-1] if self.has("newest first", 0.1) else rows
