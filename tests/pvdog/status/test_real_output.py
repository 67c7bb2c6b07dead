"""A short form of `benchmarks.mails`: real records through the service."""

from datetime import date

import pytest

from benchmarks import _records, mails

pytestmark = pytest.mark.slow


def told(outcome):
    return [(letter.day, letter.subject) for letter in outcome.news if letter.event]


def test_the_death_of_pvdaq_4_is_one_alarm_on_the_next_morning(db, shared_data):
    record = _records.load(shared_data, "pvdaq_4").between(date(2016, 12, 4), date(2016, 12, 20))
    outcome = mails.replay(record, "daily")
    assert told(outcome) == [(date(2016, 12, 15), "Alarm: Generation has stopped")]
    assert (outcome.cases, outcome.status) == (1, "stopped")


def test_a_slow_shuffled_history_with_a_past_loss_raises_nothing(db, shared_data):
    outcome = mails.replay(mails.RECORDS["nims_planted"](shared_data), "shuffled-slow")
    assert (outcome.news, outcome.cases, outcome.silences, outcome.status) == ([], 0, 0, "normal")
