"""Every place that speaks about a roof says the same, whatever is found and whatever was done."""

import csv
import re
from datetime import date

import pytest

from pvdog import actions
from pvdog.base.fleet.changes import CasesChanged
from pvdog.care.cases import recovery
from pvdog.care.cases.models import Case
from pvdog.care.status import loading
from pvdog.methods.findings import Finding, Topic
from pvdog.pipeline import follow
from tests.pvdog.reports.reading import pages, squeezed
from tests.world import GOOD_KWH, MARCH, TYPIST, api_client, enter, owner_url, settle, visitor

pytestmark = pytest.mark.slow


def planted(topic, method, kind, share=None):
    start, end = date(2025, 4, 1), date(2025, 4, 8)
    return Finding(topic, method, start, end, start, kind, share, is_news=True)


FOUND = {
    "bypass": planted(Topic.OPEN_BYPASS, "inspections", "thermal.open_bypass"),
    "stop": planted(Topic.STOPPED, "daily", "daily.stopped", 0.0),
    "drop": planted(Topic.DROPPED, "daily", "daily.loss", 0.6),
    "low": planted(Topic.LOW, "monthly", "monthly.result", 0.7),
    "string": planted(Topic.STRING_FAULT, "strings", "strings.fault"),
    "watch": planted(Topic.BELOW_USUAL, "monthly", "monthly.watch", 0.88),
    "silence": planted(Topic.SILENCE, "daily", "daily.no_data"),
}

SAFETY = "safety", "A part on the roof is a fire risk"
STOPPED = "stopped", "Generation has stopped"
DROPPED = "loss", "Generation has dropped"
LOW = "loss", "Generation is low"
STRING = "loss", "Some of the panels have a fault"
NOT_BACK = "loss", "Generation is not back after the repair"
WATCH = "watch", "Generation is lower than usual"
SILENT = "check_data", "No data is arriving"
REPAIRED = "repaired", "Repaired. We are checking the result"
NORMAL = "normal", "Generation is normal"

# Beside a normal March, and with the worst last. Only a repair may change the status.
TABLE = [
    # found                     unrepaired  fixed     failed
    ("",                        NORMAL,     REPAIRED, NOT_BACK),
    ("silence",                 SILENT,     SILENT,   NOT_BACK),
    ("watch",                   WATCH,      REPAIRED, WATCH),
    ("silence low",             LOW,        SILENT,   LOW),
    ("watch string",            STRING,     REPAIRED, STRING),
    ("string low drop",         DROPPED,    REPAIRED, DROPPED),
    ("low stop",                STOPPED,    REPAIRED, STOPPED),
    ("silence low stop bypass", SAFETY,     SAFETY,   SAFETY),
]  # fmt: skip

LABELS = {
    "safety": "Safety risk",
    "stopped": "Stopped",
    "loss": "Losing energy",
    "watch": "Watch",
    "check_data": "Check the data",
    "repaired": "Repaired, being checked",
    "normal": "Normal",
}


class Readers:
    """The owner, the office and a program, each looking where they would."""

    def __init__(self, world):
        self.world, self.subject = world, ""
        self.owner, self.office = visitor(), visitor(world.admin)
        self.api = api_client(world.operator)

    def all_see(self, expected, case_state, last_mailed=None):
        world, (status, headline) = self.world, expected
        answer = r'answer (\w+)" id="status".*?<h2[^>]*>(.*?)</h2>'
        row = r'<td class="whole"><span class="state (\w+)">.*?"headline">(.*?)</span>'
        reply = self.api.get(f"/api/v1/systems/{world.system.pk}/status/").json()
        seen = {
            "owner's page": _first(answer, self.owner.get(owner_url(world.system))),
            "operator's page": _first(answer, self.office.get(world.system_url)),
            "dashboard": _first(row, self.office.get(world.url("dashboard"))),
            "API": (reply["status"], reply["headline"]),
        }
        assert seen == dict.fromkeys(seen, expected), case_state

        text = self.office.get(world.url("export_fleet")).getvalue().decode("utf-8-sig")
        [cells] = csv.DictReader(text.splitlines())
        assert (cells["State"], cells["Headline"]) == (LABELS[status], headline), case_state

        report = self.owner.get(f"{owner_url(world.system)}report/report.pdf").content
        assert squeezed(f"Status today (10 Apr 2025) {headline}") in pages(report)[0], case_state

        for email in settle():
            if email.to == ["owner@home.example"] and "Status now" not in email.body:
                self.subject = email.subject
        status, headline = last_mailed or expected
        assert headline in self.subject, case_state
        assert ("Alarm" in self.subject) == (status in ("safety", "stopped", "loss")), case_state


def _first(pattern, page):
    return re.search(pattern, page.text, re.DOTALL).groups()


@pytest.mark.parametrize(
    ("found", "unrepaired", "fixed", "failed"), TABLE, ids=[r[0] for r in TABLE]
)
def test_all_agree_and_the_worst_finding_leads(
    world, monkeypatch, found, unrepaired, fixed, failed
):
    def with_planted(system_ids, gather=loading.evidence_about):
        evidence = gather(system_ids)
        evidence[system.pk].findings += [FOUND[name] for name in found.split()]
        return evidence

    system, readers = world.system, Readers(world)
    monkeypatch.setattr(loading, "evidence_about", with_planted)
    # The report's chart is the slowest part, and says nothing of the status.
    monkeypatch.setattr("pvdog.care.reports.results._charts", lambda record: [])
    enter(system, MARCH, GOOD_KWH)
    assert not system.cases.exists()
    readers.all_see(unrepaired, "none")

    case = Case.unscoped.create(operator=world.operator, system=system)
    follow(CasesChanged((system.pk,)))
    readers.all_see(unrepaired, "open")
    actions.assign_case(case, world.admin, TYPIST)
    readers.all_see(unrepaired, "assigned")
    actions.mark_visited(case, TYPIST)
    readers.all_see(unrepaired, "visited")
    actions.dismiss_case(case, TYPIST)
    readers.all_see(unrepaired, "dismissed")

    actions.reopen_case(case, TYPIST)
    actions.mark_fixed(case, date(2025, 4, 9), TYPIST)
    # A repair is mailed in its problem's thread, and a roof with no problem has none.
    readers.all_see(fixed, "fixed", last_mailed=None if found else NORMAL)
    recovery.fail(case)
    follow(CasesChanged((system.pk,)))
    readers.all_see(failed, "failed")
    actions.dismiss_case(case, TYPIST)
    readers.all_see(unrepaired, "dismissed after failing")
