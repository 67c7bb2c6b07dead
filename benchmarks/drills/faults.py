"""The faults. Each brings about its share of the close, and waits until the service has settled."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from benchmarks.drills.plan import ENDS_AT
from benchmarks.drills.run import Fault, Run
from pvdog.base import queues

_OUTAGE_STEP = timedelta(minutes=15)
_FAILED_ATTEMPTS = "SELECT sum(attempts) FROM alerts_message WHERE down_until > %s"


def undisturbed(run: Run) -> str:
    run.client.give(run.posts)
    run.start_close()
    run.settle()
    return "nothing goes wrong"


def kill_close(run: Run) -> str:
    with run.close_held_midway():
        run.strike(lambda: run.stack.kill("worker"))
    run.stack.start("worker")
    run.settle(skip_waits=True)
    return "the worker got SIGKILL with verdicts written and not committed"


def kill_send(run: Run) -> str:
    mail = run.stack.mail
    mail.is_withholding_replies, mail.replies_withheld = True, 0
    run.start_close()
    run.wait_for("a mail that awaits its reply", lambda: mail.replies_withheld)
    run.strike(lambda: run.stack.kill("mailer"))
    mail.is_withholding_replies = False
    run.stack.start("mailer")
    run.settle(skip_waits=True)
    return f"the senders got SIGKILL with {mail.replies_withheld} mail(s) taken and not answered"


def flush_redis(run: Run) -> str:
    redis = run.stack.redis
    lost: list[object] = []

    def flush() -> None:
        lost.extend(task for queue in queues.ALL for task in redis.waiting_tasks(queue))
        redis.flush()

    with _workers_frozen(run):
        run.start_close()
        run.wait_for("tasks to queue up", lambda: redis.waiting_tasks(queues.SWEEPS))
        run.strike(flush)
    run.settle()
    return f"Redis was flushed with {len(lost)} tasks waiting"


def restart_redis(run: Run) -> str:
    with run.close_held_midway():
        run.strike(run.stack.redis.crash)
    run.stack.redis.start()
    run.settle()
    return "Redis got SIGKILL in mid-close, and came back empty"


def restart_postgres(run: Run) -> str:
    failures = run.client.failures
    with run.close_held_midway():
        run.strike(run.stack.postgres.crash)
    run.stack.postgres.start()
    run.settle(skip_waits=True)
    return f"PostgreSQL stopped at once in mid-close; {run.client.failures - failures} posts failed"


def refuse_smtp(run: Run) -> str:
    """The port is closed for half an hour, and then every mail gets a 451 for as long."""
    stack = run.stack

    def fail_twice() -> None:
        for _attempt in range(2):
            run.wait_for(
                "a sender to fail", lambda: stack.query(_FAILED_ATTEMPTS, [stack.clock.now()])[0][0]
            )
            stack.clock.set(stack.clock.now() + _OUTAGE_STEP)

    run.strike(stack.mail.stop)
    run.start_close()
    fail_twice()
    stack.mail.is_refusing = True
    stack.mail.start()
    fail_twice()
    [(waiting,)] = stack.query(
        "SELECT count(*) FROM alerts_message WHERE state = 'pending' AND due_at < %s",
        [stack.clock.now()],
    )
    stack.mail.is_refusing = False
    run.settle(skip_waits=True)
    return f"SMTP was closed or answered 451 for an hour, with {waiting} mails waiting at its end"


def two_schedulers(run: Run) -> str:
    """The second one stays for the rest of the run."""
    stack = run.stack

    def both_have_queued() -> bool:
        origins = {task["origin"] for task in stack.redis.waiting_tasks(queues.SWEEPS)}
        senders = {origin.partition("@")[0] for origin in origins}
        return senders >= {f"gen{stack.running[name].pid}" for name in ("beat", "second-beat")}

    with _workers_frozen(run):
        stack.start("second-beat")
        run.start_close()
        run.wait_for("sweeps from both schedulers", both_have_queued)
    run.client.give(run.posts)
    run.settle()
    return "sweeps from two schedulers were seen in the queue, and both ran on"


def stay_down(run: Run) -> str:
    undisturbed(run)
    parts, before = list(run.stack.running), len(run.stack.mail.arrivals)
    run.stack.kill(*parts)
    run.stack.clock.set(ENDS_AT)
    run.stack.start(*parts)
    run.reach(ENDS_AT)
    late = len(run.stack.mail.arrivals) - before
    return f"all was down for a week, in which {late} digests and reminders fell due"


def planted(run: Run) -> str:
    """No fault of the service: damage that the checks have to report."""
    run.stack.mail.mails_to_lose = 1
    undisturbed(run)
    changed, withdrawn, *_others = run.client.acknowledged
    run.stack.query("UPDATE monthly_verdict SET index = 0.5 WHERE reading_id = %s", [changed])
    run.stack.query("UPDATE monthly_reading SET withdrawn_at = now() WHERE id = %s", [withdrawn])
    return "the drill itself lost a mail, changed a verdict and withdrew a reading"


@contextmanager
def _workers_frozen(run: Run) -> Iterator[None]:
    """So that tasks stay in Redis."""
    run.stack.running["worker"].signal(signal.SIGSTOP)
    yield
    run.stack.running["worker"].signal(signal.SIGCONT)


FAULTS: dict[str, Fault] = {
    fault.__name__.replace("_", "-"): fault
    for fault in (
        kill_close,
        kill_send,
        flush_redis,
        restart_redis,
        restart_postgres,
        refuse_smtp,
        two_schedulers,
        stay_down,  # it ends the week, so it comes last
    )
}
