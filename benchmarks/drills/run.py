"""One run: a month is closed while readings come in, and then a week passes."""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from benchmarks.drills import plan as calendar
from benchmarks.drills.client import Client
from benchmarks.drills.outcome import Outcome, observe
from benchmarks.drills.plan import PLAN_FILE, Plan, Post
from benchmarks.drills.stack import DATABASE, PARTS, Stack
from testkit.processes import wait_for

_STILL_S = 2  # with no change for this long, a lease is taken for a dead sender's

# While the drill holds the lock, a worker stops where a close has written its verdicts, and has
# neither told anyone nor committed.
_GATE = """
    CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        PERFORM pg_advisory_xact_lock_shared(1, 1)
        WHERE current_setting('application_name') = 'worker';
        RETURN NULL;
    END $$;
    CREATE TRIGGER gate BEFORE INSERT ON alerts_notice EXECUTE FUNCTION gate()"""
_AT_THE_GATE = """
    SELECT 1 FROM pg_locks AS waiting JOIN pg_locks AS writing USING (pid)
    WHERE waiting.locktype = 'advisory' AND NOT waiting.granted
    AND writing.relation = 'monthly_verdict'::regclass AND writing.mode = 'RowExclusiveLock'"""
# How much work is open, and when the first of it can be done. Mail that has never been tried and
# is for a later day is not open.
_OPEN_WORK = """
    SELECT count(*), min(at) FROM (
        SELECT review_at FROM monthly_standing WHERE review_at < %(now)s + interval '1 hour'
        UNION ALL SELECT '2000-01-01' FROM monthly_neighbourhood WHERE NOT is_heard
        UNION ALL SELECT greatest(due_at, (
            SELECT max(down_until) FROM alerts_message
            WHERE state = 'pending' AND down_until IS NOT NULL
        )) FROM alerts_message
        WHERE state = 'pending' AND (due_at <= %(now)s OR attempts > 0) AND %(with_mail)s
    ) AS work (at)"""
_WEEKLY_DIGESTS = "SELECT 1 FROM alerts_message WHERE kind = 'reports.weekly' LIMIT 1"


def seed(stack: Stack, systems: int, months: int) -> Plan:
    """Make the database that every run starts from a copy of."""
    with stack.postgres.connect() as server:
        server.execute(f"CREATE DATABASE {DATABASE}")
        stack.clock.set(calendar.SEEDED_AT)
        stack.call("seed", systems, months)
        stack.query(_GATE)
        server.execute(f"ALTER DATABASE {DATABASE} RENAME TO seeded")
    return pickle.loads((stack.folder / PLAN_FILE).read_bytes())


@dataclass
class Run:
    stack: Stack
    client: Client
    # The present fault's share.
    stations: Sequence[str] = ()
    posts: Sequence[Post] = ()
    skipped: timedelta = timedelta()

    def start_close(self) -> None:
        if self.stations:
            self.stack.call("deliver_weather", *self.stations)

    @contextmanager
    def close_held_midway(self) -> Iterator[None]:
        with closing(self.stack.postgres.connect(DATABASE)) as gatekeeper:
            gatekeeper.execute("SELECT pg_advisory_lock(1, 1)")
            self.start_close()
            self.wait_for("a worker in mid-close", lambda: self.stack.query(_AT_THE_GATE))
            yield

    def strike(self, blow: Callable[[], object]) -> None:
        """Strike just after a reading is acknowledged, and have more posted before going on."""
        client, half = self.client, len(self.posts) // 2
        acknowledged = len(client.acknowledged)
        client.give(self.posts[:half])
        self.wait_for("an acknowledgement", lambda: len(client.acknowledged) > acknowledged)
        blow()
        attempts = client.attempts
        client.give(self.posts[half:])
        self.wait_for("posts during the fault", lambda: client.attempts >= attempts + 2)

    def settle(self, *, skip_waits: bool = False, with_mail: bool = True) -> None:
        """Until no work is open. With `skip_waits` the clock moves on whenever all of it waits."""
        last, changed_s = None, time.monotonic()

        def is_settled() -> bool:
            nonlocal last, changed_s
            now = self.stack.clock.now()
            [work] = self.stack.query(_OPEN_WORK, {"now": now, "with_mail": with_mail})
            count, first_at = work
            if work != last:
                last, changed_s = work, time.monotonic()
            elif (
                count and skip_waits and first_at > now and time.monotonic() > changed_s + _STILL_S
            ):
                self.skipped += first_at - now
                self.stack.clock.set(first_at)
            return not count

        self.wait_for("every reading to be acknowledged", lambda: self.client.is_done)
        self.wait_for("the open work to be done", is_settled)

    def reach(self, moment: datetime) -> None:
        """Move the clock on, and wait for what is due by then."""
        self.stack.clock.set(max(moment, self.stack.clock.now()))
        if moment >= calendar.WEEKLY_DIGEST_AT:  # no column says that they are due
            self.wait_for("the weekly digests", lambda: self.stack.query(_WEEKLY_DIGESTS))
        self.settle()

    def wait_for(self, what: str, look: Callable[[], Any]) -> None:
        def look_while_alive() -> Any:
            self.stack.check_alive()
            return look()

        wait_for(what, look_while_alive)


Fault = Callable[[Run], str]  # it returns what it saw of its own effect


@contextmanager
def fresh_run(stack: Stack) -> Iterator[Run]:
    with stack.postgres.connect() as server:
        server.execute(f"DROP DATABASE IF EXISTS {DATABASE} WITH (FORCE)")
        server.execute(f"CREATE DATABASE {DATABASE} TEMPLATE seeded")
        server.execute("CHECKPOINT")  # or a crash would put the copy's sequences back
    stack.redis.flush()
    stack.mail.arrivals.clear()
    stack.clock.set(calendar.STARTS_AT)
    with closing(Client(stack.url)) as client:
        yield Run(stack, client)
    stack.kill(*stack.running)


def perform(stack: Stack, plan: Plan, faults: Sequence[Fault]) -> Outcome:
    """The faults come one after another, and share out the stations and the readings."""
    with fresh_run(stack) as run:
        stack.start(*PARTS)
        run.settle()
        seen = []
        for turn, fault in enumerate(faults):
            run.stations = plan.stations[turn :: len(faults)]
            first, end = (len(plan.posts) * n // len(faults) for n in (turn, turn + 1))
            run.posts = plan.posts[first:end]
            seen.append(fault(run))
        for moment in (calendar.DAILY_DIGEST_AT, calendar.WEEKLY_DIGEST_AT, calendar.ENDS_AT):
            run.reach(moment)
        return observe(stack, run.client, run.skipped, seen)
