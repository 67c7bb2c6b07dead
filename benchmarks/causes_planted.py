"""Three ways to flag a month, tried on real systems as they are and with a loss planted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from diagnostics.history import Cause, explain
from diagnostics.monthly import ALARM_BELOW, Status, Verdict
from pvdog.cli._exports import choices_from
from pvdog.cli.check import _judge, _load_readings
from pvdog.formats.system_file import read_system
from testkit.real.systems import TOKYO_WEATHER

HEALTHY = "serf_east_1", "nims_tsukuba", "ukishima"  # all with over a year and no known fault
HISTORY = 12  # months before anything is planted or counted
LOSS = 0.1

_HARMLESS = {Cause.SNOW, Cause.SEASONAL_SHADE, Cause.CURTAILMENT}

Rule = Callable[[Sequence[Verdict]], bool]  # whether the last month is flagged


class Score(NamedTuple):
    caught: int
    trials: int
    false_flags: int
    months: int


def real_months(data: Path, name: str) -> list[Verdict]:
    """As the monthly check judges them, from the files as `pvdog check` reads them."""
    folder = data / "systems" / name
    site = read_system((folder / "system.toml").read_bytes(), name)
    weather = (
        sorted((data / "jma").glob(TOKYO_WEATHER[name]))
        if name in TOKYO_WEATHER
        else [folder / "weather.csv"]
    )
    output = folder / ("readings.csv" if name in TOKYO_WEATHER else "power.csv")
    explained = _judge(site, weather, None, _load_readings(output, site, choices_from()))[0]
    return [_plain(month) for month in explained]


def _plain(month: Verdict) -> Verdict:
    """Without what the history added, which drew on later months."""
    status = Status.NORMAL if month.status == Status.WATCH else month.status
    causes = tuple(cause for cause in month.causes if cause in (Cause.SNOW, Cause.CURTAILMENT))
    return replace(month, status=status, causes=causes)


def by_history(months: Sequence[Verdict]) -> bool:
    last = explain(months)[-1]
    is_explained = bool(last.causes) and _HARMLESS.issuperset(last.causes)
    return last.status in (Status.LOW, Status.WATCH) and not is_explained


def by_80_percent(months: Sequence[Verdict]) -> bool:
    return months[-1].status == Status.LOW


def by_last_year(months: Sequence[Verdict]) -> bool:
    """In kWh, as an owner would compare them, scaled up where the logger has gaps."""
    if len(months) <= 12:
        return False
    now, then = ((month.actual_kwh or 0) / month.measured for month in (months[-1], months[-13]))
    return now < 0.9 * then


RULES: dict[str, Rule] = {
    "own history": by_history,
    "80% rule": by_80_percent,
    "10% under last year": by_last_year,
}


def score(months: Sequence[Verdict], rule: Rule) -> Score:
    """Each month is judged as it arrives. A loss is planted from each month in turn."""
    flags = [rule(months[: n + 1]) for n in range(HISTORY, len(months))]
    caught = [rule(trial[:-1]) or rule(trial) for trial in _trials(months)]
    return Score(sum(caught), len(caught), sum(flags), len(flags))


def _trials(months: Sequence[Verdict]) -> Iterator[list[Verdict]]:
    for onset in range(HISTORY, len(months) - 1):
        yield [*months[:onset], *map(with_loss, months[onset : onset + 2])]


def with_loss(month: Verdict, loss: float = LOSS) -> Verdict:
    if month.index is None or month.actual_kwh is None or month.status == Status.UNKNOWN:
        return month
    index = month.index * (1 - loss)
    status = Status.LOW if index < ALARM_BELOW else Status.NORMAL
    return replace(month, actual_kwh=month.actual_kwh * (1 - loss), index=index, status=status)
