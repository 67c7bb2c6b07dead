"""What a run left behind, and how that differs from an undisturbed one."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from benchmarks.drills.client import Client
from benchmarks.drills.plan import Plan
from benchmarks.drills.stack import Stack
from testkit.mail_server import Mail

_READINGS = """
    SELECT id::text, system_id::text, start, kwh FROM monthly_reading
    WHERE withdrawn_at IS NULL AND id::text = ANY(%s)"""
# Without the time of judging, and the ids that each run draws for itself.
_VERDICTS = """
    SELECT system_id::text, start, to_jsonb(verdict) - 'judged_at' - 'reading_id' - 'heard'
    FROM monthly_verdict AS verdict"""


@dataclass(frozen=True)
class Outcome:
    acknowledged: set[tuple[Any, ...]]  # id, system, month, kWh
    stored: set[tuple[Any, ...]]
    verdicts: dict[tuple[str, date], dict[str, Any]]
    mails: list[Mail]  # as the server got them
    skipped: timedelta  # of leases and retry waits
    seen: list[str]


class Damage(NamedTuple):
    readings_lost: int
    verdicts_changed: int
    mails_lost: int
    mails_undue: int  # includes a double under a Message-ID of its own


def observe(stack: Stack, client: Client, skipped: timedelta, seen: list[str]) -> Outcome:
    return Outcome(
        acknowledged={(pk, *post[1:]) for pk, post in client.acknowledged.items()},
        stored=set(stack.query(_READINGS, [list(client.acknowledged)])),
        verdicts={(system, start): row for system, start, row in stack.query(_VERDICTS)},
        mails=[arrival.read() for arrival in stack.mail.arrivals],
        skipped=skipped,
        seen=seen,
    )


def doubles(outcome: Outcome) -> int:
    """Mails that came again under the same Message-ID, which mail programs can fold into one."""
    return len(outcome.mails) - len(set(outcome.mails))


def damage(outcome: Outcome, undisturbed: Outcome, plan: Plan) -> Damage:
    got, due = _distinct_mails(outcome), _distinct_mails(undisturbed)
    short_of_plan = plan.least_mails - Counter(to for to, _subject in got.elements())
    return Damage(
        readings_lost=len(outcome.acknowledged - outcome.stored),
        verdicts_changed=sum(
            outcome.verdicts.get(key) != undisturbed.verdicts.get(key)
            for key in outcome.verdicts.keys() | undisturbed.verdicts.keys()
        ),
        mails_lost=max((due - got).total(), short_of_plan.total()),
        mails_undue=(got - due).total(),
    )


def _distinct_mails(outcome: Outcome) -> Counter[tuple[str, str]]:
    return Counter((mail.to, mail.subject) for mail in set(outcome.mails))
