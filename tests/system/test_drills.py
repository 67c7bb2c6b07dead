"""The fault drills in short: every fault in one run, on servers that the drill starts itself."""

import sys
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest

from benchmarks.drills.outcome import Damage, Outcome, damage, doubles
from benchmarks.drills.plan import Plan
from testkit import servers
from testkit.mail_server import Mail
from testkit.processes import environment, run
from tests.conftest import require

MARCH = date(2025, 3, 1)
READING = ("reading", "roof", MARCH, 400.0)
RESULT = Mail("owner@home.example", "Normal", "<1@localhost>")
PLAN = Plan([], [], Counter([RESULT.to]))
SOUND = Outcome({READING}, {READING}, {("roof", MARCH): {"index": 1.0}}, [RESULT], timedelta(), [])


def test_nothing_is_lost_when_everything_breaks_in_turn():
    require(servers.are_installed(), "PostgreSQL's and Redis's server programs")
    options = ["--drill", "all", "--systems", "180", "--months", "2"]
    command = [sys.executable, "-m", "benchmarks.drills", *options]
    table = run(command, environment(), Path(__file__).parents[2])
    name, *losses, undue, doubled, _waits, _words = table.splitlines()[-1][2:].split(" | ")
    assert (name, undue) == ("all", "0")
    for loss in losses:
        lost, total = loss.split(" of ")
        assert int(lost) == 0 < int(total)
    assert int(doubled) >= 1  # the mail whose sender was killed before the reply


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"stored": {("reading", "roof", MARCH, 40.0)}}, Damage(1, 0, 0, 0)),
        ({"verdicts": {("roof", MARCH): {"index": 1.001}}}, Damage(0, 1, 0, 0)),
        ({"verdicts": {}}, Damage(0, 1, 0, 0)),
        ({"mails": []}, Damage(0, 0, 1, 0)),
        ({"mails": [RESULT._replace(subject="Alarm")]}, Damage(0, 0, 1, 1)),
        ({"mails": [RESULT, RESULT._replace(message_id="<2@localhost>")]}, Damage(0, 0, 0, 1)),
    ],
)
def test_planted_damage_is_reported(change, expected):
    assert damage(replace(SOUND, **change), SOUND, PLAN) == expected


def test_a_mail_sent_again_under_its_id_is_a_double_and_no_damage():
    twice = replace(SOUND, mails=[RESULT, RESULT])
    assert (doubles(twice), any(damage(twice, SOUND, PLAN))) == (1, False)


def test_a_mail_that_the_undisturbed_run_lacks_too_is_still_lost():
    silent = replace(SOUND, mails=[])
    assert damage(silent, silent, PLAN).mails_lost == 1
