"""Which mails does an owner get, when real records go through the service?

python -m benchmarks.mails [DATA_FOLDER] [--record NAME] [--way WAY]
"""

import random
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmarks._records import Record, load
from testkit.service import scratch_service

if TYPE_CHECKING:
    from benchmarks._replay import Outcome

PLANTED = 0.5, date(2017, 6, 10), date(2017, 7, 21)
RECORDS: dict[str, Callable[[Path], Record]] = {
    "pvdaq_4": lambda data: load(data, "pvdaq_4").between(date(2016, 1, 1), date(2016, 12, 30)),
    "cuee_bangkok": lambda data: load(data, "cuee_bangkok").between(
        date(2023, 3, 10), date(2024, 3, 9)
    ),
    "nims_tsukuba": lambda data: load(data, "nims_tsukuba").between(
        date(2016, 1, 1), date(2017, 4, 10)
    ),
    "nims_planted": lambda data: (
        load(data, "nims_tsukuba").between(date(2017, 4, 1), date(2017, 9, 30)).with_loss(*PLANTED)
    ),
}
_PAUSES = {"fast": timedelta(minutes=10), "slow": timedelta(days=3)}
WAYS = ["daily", *(f"{order}-{pace}" for order in ("shuffled", "oldest") for pace in _PAUSES)]


def replay(record: Record, way: str, seed: int = 0) -> "Outcome":
    from benchmarks import _replay

    if way == "daily":
        return _replay.day_by_day(record)
    order, pace = way.split("-")
    pieces = _replay.months_of(record, _PAUSES[pace])
    if order == "shuffled":
        random.Random(seed).shuffle(pieces)
    return _replay.backfill(record, pieces, _PAUSES[pace])


def main(
    data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data"),
    record: Annotated[list[str] | None, typer.Option(help=", ".join(RECORDS))] = None,
    way: Annotated[list[str] | None, typer.Option(help=", ".join(WAYS))] = None,
    seed: Annotated[int, typer.Option(help="Of the shuffled order.")] = 0,
) -> None:
    if unknown := {*(record or ()), *(way or ())} - {*RECORDS, *WAYS}:
        raise typer.BadParameter(f"There is no {', '.join(sorted(unknown))}.")
    with scratch_service():
        for name in record or RECORDS:
            for own_way in way or WAYS:
                _print(f"{name}, {own_way}", replay(RECORDS[name](data), own_way, seed))


def _print(title: str, outcome: "Outcome") -> None:
    results = len(outcome.letters) - len(outcome.news)
    lines = [
        f"{title}: {results} monthly results, {outcome.cases} cases, "
        f"{outcome.silences} alerts for silence; ends as {outcome.status}",
        *(f"  {day} {event or 'other':10}{subject}" for day, event, subject in outcome.news),
    ]
    print("\n".join(lines), flush=True)


if __name__ == "__main__":
    typer.run(main)
