"""How fast do real workers close a month, against plain pvlib's arithmetic alone?

DATABASE_URL=postgres://... REDIS_URL=redis://... python -m benchmarks.close

The clock runs from storing the month's weather until no review is due: every verdict is then
judged, explained and stored, and its mail is in the outbox. The fleet is simulated. Both servers
must be on this Linux machine, and nothing else may use that Redis database.
"""

import os
from statistics import fmean
from time import perf_counter, sleep
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer
from django.db import connection

from benchmarks._workers import Usage, copied_database, started_workers
from testkit.references.plain_pvlib import plain_energy_kwh
from testkit.service import scratch_service

if TYPE_CHECKING:
    from benchmarks._big_fleet import BigFleet

MIN_SPEED_UP = 20
MAX_MEMORY_MB = 500
MAX_SLOWDOWN = 1.2  # per system, in a fleet ten times the size
_PLAIN_SAMPLE = 100  # roofs, before the close and again after it
_POLL_S = 0.2
_PATIENCE_S = 3600


class Close(NamedTuple):
    systems: int
    workers: int
    seconds: float
    plain_s: float  # for one system
    usage: Usage
    new_bytes: int

    @property
    def speed_up(self) -> float:
        return self.plain_s * self.systems / self.seconds


def main(
    systems: Annotated[list[int], typer.Option(min=1)] = [10_000],  # noqa: B006
    workers: Annotated[list[int], typer.Option(min=1)] = [1, 2],  # noqa: B006
    months: Annotated[int, typer.Option(min=2, help="Of readings, with the newest.")] = 13,
) -> None:
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        raise typer.BadParameter("set DATABASE_URL and REDIS_URL")
    print(f"Simulated systems with {months} months of readings. CPU is in ms per system.")
    print(
        f"{'systems':>8}{'workers':>8}{'seconds':>9}{'ms each':>9}{'pvlib ms':>9}{'speed-up':>9}"
        f"{'worker CPU':>11}{'DB CPU':>8}{'peak MB':>8}{'bytes each':>11}"
    )
    closes = []
    with scratch_service():
        from benchmarks._big_fleet import seed

        for size in sorted(systems):
            with copied_database():
                fleet = seed(size, is_due=True, months=months)
                for count in sorted(workers):
                    with copied_database():
                        closes.append(_close(fleet, size, count))
                        _print(closes[-1])
                        _check(fleet, size)
    print("Every system has its verdict and any mail that is due, and the planted faults are low.")
    raise typer.Exit(0 if _judge(closes) else 1)


def _close(fleet: "BigFleet", systems: int, workers: int) -> Close:
    from pvdog.methods.monthly.models import Neighbourhood
    from pvdog.methods.monthly.work import REVIEWS

    with started_workers(workers) as usage_since_start:
        plain_before_s, bytes_before = _plain_s(fleet), _database_bytes()
        began = perf_counter()
        fleet.deliver_weather()
        pending = Neighbourhood.unscoped.filter(is_propagated=False)
        # In this order, since hearing makes reviews due.
        while REVIEWS.due().exists() or pending.exists() or REVIEWS.due().exists():
            if perf_counter() - began > _PATIENCE_S:
                raise SystemExit("The workers did not finish")
            sleep(_POLL_S)
        seconds, usage = perf_counter() - began, usage_since_start()
    plain_s = fmean([plain_before_s, _plain_s(fleet)])
    return Close(systems, workers, seconds, plain_s, usage, _database_bytes() - bytes_before)


def _plain_s(fleet: "BigFleet") -> float:
    from pvdog.base.fleet.models import System

    sample = System.unscoped.order_by("pk")[:_PLAIN_SAMPLE].select_related("station")
    cases = [(s.station, s.current_equipment.for_engine()) for s in sample if s.station]
    seconds = []
    for station, roof in [cases[0], *cases]:  # the first only warms up
        weather, began = fleet.weather[station], perf_counter()
        place = station.latitude, station.longitude
        plain_energy_kwh(weather.frame, weather.step, *place, roof).sum()
        seconds.append(perf_counter() - began)
    return fmean(seconds[1:])


def _database_bytes() -> int:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_database_size(current_database())")
        return int(cursor.fetchone()[0])


def _check(fleet: "BigFleet", systems: int) -> None:
    from pvdog.base.alerts.models import Message, MessageState
    from pvdog.care.status.models import Thread
    from pvdog.methods.monthly.models import Verdict, VerdictStatus

    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # the outbox has grown many times over
    verdicts = Verdict.unscoped.filter(end=fleet.month.end, is_stale=False, index__isnull=False)
    mails = Message.unscoped.filter(
        state=MessageState.PENDING,
        owner__isnull=False,
        details__has_key="event",
    )
    # More evidence of a problem that was told before the close is not mailed.
    silent = Thread.unscoped.exclude(told_code=None).exclude(pk__in=mails.values("system"))
    low = set(verdicts.filter(status=VerdictStatus.LOW).values_list("system", flat=True))
    checks = {
        "each system has a verdict": verdicts.count() == systems,
        "each owner has one mail, or knew of the problem": mails.count()
        == mails.values("owner").distinct().count()
        == systems - silent.count(),
        "the planted faults, and no others, are low": low == fleet.low,
    }
    if failed := [claim for claim, holds in checks.items() if not holds]:
        raise SystemExit(f"Not true: {'; '.join(failed)}")


def _print(close: Close) -> None:
    ms, usage = 1000 / close.systems, close.usage
    print(
        f"{close.systems:8,}{close.workers:8}{close.seconds:9.1f}{close.seconds * ms:9.2f}"
        f"{close.plain_s * 1000:9.1f}{close.speed_up:9.1f}{usage.worker_cpu_s * ms:11.2f}"
        f"{usage.database_cpu_s * ms:8.2f}{usage.peak_mb:8.0f}"
        f"{close.new_bytes / close.systems:11,.0f}",
        flush=True,
    )


def _judge(closes: list[Close]) -> bool:
    alone = {close.systems: close for close in closes if close.workers == 1}
    for close in closes:
        if close.workers > 1 and close.systems in alone:
            busy = (close.usage.worker_cpu_s + close.usage.database_cpu_s) / close.seconds
            print(
                f"{close.workers} workers at {close.systems:,} systems: "
                f"{alone[close.systems].seconds / close.seconds:.2f} times as fast as one, with "
                f"{busy:.2f} of {os.cpu_count()} cores busy for them and PostgreSQL"
            )
    targets = {f"under {MAX_MEMORY_MB} MB": all(c.usage.peak_mb < MAX_MEMORY_MB for c in closes)}
    for size, close in alone.items():
        targets[f"{MIN_SPEED_UP} times pvlib at {size:,}"] = close.speed_up >= MIN_SPEED_UP
        if larger := alone.get(10 * size):
            ratio = larger.seconds / close.seconds
            claim = f"ten times the systems in {10 * MAX_SLOWDOWN:g} times the time ({ratio:.1f})"
            targets[claim] = ratio <= 10 * MAX_SLOWDOWN
    for claim, is_met in targets.items():
        print(f"Target, {claim}: {'met' if is_met else 'MISSED'}")
    return all(targets.values())


if __name__ == "__main__":
    typer.run(main)
