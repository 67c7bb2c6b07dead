"""How fast a closed month's mail goes out, and how much of it a new alarm waits behind."""

import time

from benchmarks.drills.plan import Plan
from benchmarks.drills.run import Run, fresh_run
from benchmarks.drills.stack import Stack

_SENDERS = (1, 2)
_MOST_MAILS = 1500  # in each measurement
_BACKLOG = "SELECT count(*) FROM alerts_message WHERE state = 'pending' AND due_at <= %s"
_URGENT = f"{_BACKLOG} AND priority < (SELECT max(priority) FROM alerts_message)"
_OWNER = """
    SELECT email FROM accounts_owner
    WHERE id = (SELECT owner_id FROM fleet_system WHERE id = %s)"""


def report(stack: Stack, plan: Plan) -> None:
    with fresh_run(stack) as run:
        stack.start("web", "worker", "beat")
        run.stations = plan.stations
        run.start_close()
        run.settle(with_mail=False)
        stack.kill("worker")  # its sweeps, at the drills' pace, would take from the senders
        sample = min(_count(stack, _BACKLOG) // (len(_SENDERS) + 2), _MOST_MAILS)
        print("| Senders | Backlog | Mails a second | Each | Mails ahead of a new alarm |")
        print("|---|---|---|---|---|")
        for turn, senders in enumerate(_SENDERS):
            stack.start("mailer", senders=senders)
            backlog = _count(stack, _BACKLOG)
            per_s = _mails_per_s(run, sample)
            ahead = _mails_ahead_of_an_alarm(run, plan, turn)
            print(f"| {senders} | {backlog:,} | {per_s:.0f} | {per_s / senders:.0f} | {ahead} |")
            stack.kill("mailer")


def _count(stack: Stack, sql: str) -> int:
    return stack.query(sql, [stack.clock.now()])[0][0]


def _mails_per_s(run: Run, sample: int) -> float:
    arrivals = run.stack.mail.arrivals
    first = len(arrivals) + sample // 5  # once every sender has begun
    run.wait_for("the mail", lambda: len(arrivals) > first + sample)
    return sample / (arrivals[first + sample].at_s - arrivals[first].at_s)


def _mails_ahead_of_an_alarm(run: Run, plan: Plan, turn: int) -> int:
    """From posting a reading of nothing to its alarm, once the close's own alarms are out."""
    run.wait_for("the close's alarms", lambda: not _count(run.stack, _URGENT))
    key, system, month, _kwh = plan.posts[turn]
    [(address,)] = run.stack.query(_OWNER, [system])
    arrivals, posted_s = run.stack.mail.arrivals, time.monotonic()
    run.client.give([(key, system, month, 0)])

    def since() -> list[str]:
        return [arrival.to for arrival in arrivals if arrival.at_s > posted_s]

    run.wait_for("the alarm", lambda: address in since())
    return since().index(address)
