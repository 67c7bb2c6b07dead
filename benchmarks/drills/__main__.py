"""Fault drills: python -m benchmarks.drills [--drill NAME] [--systems N] [--mail-rate]

It starts a PostgreSQL, a Redis, an SMTP server, web, workers and beat of its own, in a temporary
folder on loopback ports, and touches nothing else. Every run begins with a copy of one simulated
fleet. Last month's weather arrives and the month is closed while readings are posted to the API;
then a week passes, with its daily and weekly digests and second reminders.

A run with a fault is compared with an undisturbed one: the acknowledged readings, every column of
every verdict but its time and ids, and each mail's recipient and subject as the SMTP server got it.

Two things differ from service. Beat sweeps every second. And Django's clock is moved forward: to
scheduled times, through an outage, and to the end of a lease or retry wait once nothing else is
left to do ("Waits skipped"). The drill repairs nothing. To strike in mid-close, it stops a worker
with a trigger that waits for a lock.

`all` has every fault in one run. `planted` has damage done by the drill, which must be reported.
"""

import argparse
import signal
import sys
from datetime import timedelta

from benchmarks.drills import mail_rate
from benchmarks.drills.faults import FAULTS, planted, undisturbed
from benchmarks.drills.outcome import Damage, damage, doubles
from benchmarks.drills.plan import LEAST_SYSTEMS, Plan
from benchmarks.drills.run import Fault, perform, seed
from benchmarks.drills.stack import Stack, own_stack
from testkit import servers
from testkit.processes import ProcessError

_DRILLS: dict[str, list[Fault]] = {name: [fault] for name, fault in FAULTS.items()} | {
    "all": list(FAULTS.values()),
    "planted": [planted],
}
_PLANTED = Damage(readings_lost=1, verdicts_changed=1, mails_lost=1, mails_undue=0)
_HEADINGS = (
    "Drill",
    "Readings lost",
    "Verdicts changed",
    "Mails lost",
    "Mails not due",
    "Doubles",
    "Waits skipped",
    "What happened",
)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--drill", action="append", choices=_DRILLS, help="default: each in turn")
    parser.add_argument("--systems", type=int, help="default: 500, or 5,000 for the mail rate")
    parser.add_argument("--months", type=int, default=13, help="of readings; default: 13")
    parser.add_argument("--mail-rate", action="store_true", help="measure the senders instead")
    options = parser.parse_args()
    systems = options.systems or (5000 if options.mail_rate else 500)
    if systems < LEAST_SYSTEMS or options.months < 2:
        parser.error(f"it needs at least {LEAST_SYSTEMS} systems and 2 months")
    if not servers.are_installed():
        parser.error("it needs PostgreSQL's initdb and postgres, and redis-server")
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit("Stopped."))  # which cleans up

    with own_stack() as stack:
        try:
            plan = seed(stack, systems, options.months)
            if options.mail_rate:
                mail_rate.report(stack, plan)
            elif not _report(stack, plan, options.drill or list(_DRILLS)):
                sys.exit("A drill failed.")
        except ProcessError as error:
            logs = [f"--- {name}\n{stack.log_tail(name)}" for name in stack.running]
            sys.exit("\n".join([*logs, str(error)]))


def _report(stack: Stack, plan: Plan, names: list[str]) -> bool:
    print(f"| {' | '.join(_HEADINGS)} |\n|{'---|' * len(_HEADINGS)}")
    reference, have_passed = perform(stack, plan, [undisturbed]), True
    for name in ("undisturbed", *names):
        outcome = perform(stack, plan, _DRILLS[name]) if name in _DRILLS else reference
        found = damage(outcome, reference, plan)
        have_passed &= found == _PLANTED if name == "planted" else not any(found)
        cells = (
            name,
            f"{found.readings_lost} of {len(outcome.acknowledged)}",
            f"{found.verdicts_changed} of {len(reference.verdicts):,}",
            f"{found.mails_lost} of {len(reference.mails):,}",
            found.mails_undue,
            doubles(outcome),
            f"{outcome.skipped / timedelta(minutes=1):.0f} min",
            "every fault in turn" if name == "all" else outcome.seen[0],
        )
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return have_passed


if __name__ == "__main__":
    main()
