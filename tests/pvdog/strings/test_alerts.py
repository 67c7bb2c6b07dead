from datetime import date, timedelta

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from diagnostics import strings as engine
from pvdog.actions import mark_fixed
from pvdog.base.calendar import day_of
from pvdog.methods.strings.layouts import find_layout, save_layout
from pvdog.methods.strings.models import String, StringVerdict
from pvdog.ops.demo.strings import MODULE, add_layout
from tests.pvdog.cases.steps import events
from tests.pvdog.strings.steps import OWNER, YESTERDAY, ago, post_noons, run
from tests.work import take_turn
from tests.world import GOOD_KWH, MARCH, TYPIST, add_system, enter, subjects, visitor

ALARM, RECOVERY = (
    ["Alarm: Some of the panels have a fault"],
    ["The problem is over: Waiting for the first data"],
)
ONSET = date(2025, 4, 3)
LOST = {
    "status": engine.Status.FAULT,
    "finding": engine.Finding.LOST_CLUSTER,
    "loss": 0.05,
    "onset": ONSET,
    "confidence": engine.Confidence.HIGH,
    "clusters": 1,
}
DOUBTED = LOST | {"confidence": engine.Confidence.LOW}
DARK = {"status": engine.Status.UNKNOWN, "reason": engine.Reason.TOO_DARK}
SNOW = {"status": engine.Status.NORMAL, "finding": engine.Finding.SNOW}


def test_a_fault_is_mailed_shown_and_given_a_case(world, script):
    mails = {mail.to[0]: mail.body for mail in script.night(PV2=LOST)}
    assert "PV2: Lost cluster" in mails[world.admin.user.email]
    assert "Never climb" in mails[OWNER] and "PV2" not in mails[OWNER]
    client = visitor(world.admin)
    assert "Some of the panels have a fault" in client.get(world.url("dashboard")).text
    assert "PV2: Lost cluster" in client.get(world.url("operator:case", world.system.pk)).text


@pytest.mark.parametrize(
    ("nights", "told"),
    [
        ([LOST, None, LOST, DARK, DARK, SNOW, SNOW, LOST], {0: ALARM}),
        ([LOST, None, None, None, None], {0: ALARM, 3: RECOVERY}),
        ([DOUBTED, DOUBTED, None, DOUBTED, DOUBTED, DARK, DOUBTED], {6: ALARM}),
    ],
)
def test_an_alert_does_not_flap(script, nights, told):
    mails = [subjects(script.night(**{"PV2": v} if v else {}), OWNER) for v in nights]
    assert {night: own for night, own in enumerate(mails) if own} == told


def test_a_second_string_joins_the_same_alert_and_case(system, script):
    script.night(PV2=LOST)
    assert subjects(script.night(PV2=LOST, PV3=LOST), OWNER) == []
    assert events(system.cases.get()) == ["found", "found"]
    assert subjects(script.night(5, PV3=LOST), OWNER) == []
    assert system.alerts.get().closed_at is None


def test_old_history_is_judged_but_raises_nothing(system, script):
    script.verdicts = {"PV2": LOST}
    post_noons(system, ago(60))
    assert run() == []
    assert StringVerdict.unscoped.filter(status="fault").count() == 1


def test_corrected_data_withdraws_the_alarm(system, script):
    script.night(PV2=LOST)
    script.verdicts = {}
    post_noons(system, ago(1), volts=(190, 190, 190))
    assert subjects(run(), OWNER) == [
        "Our earlier warning is withdrawn: Waiting for the first data"
    ]


def test_the_days_before_a_fault_stay_its_past_and_the_fault_never_does(system, script):
    post_noons(system, *(YESTERDAY - timedelta(n) for n in range(70)))
    script.night(PV2=LOST)
    script.night(100, PV2=LOST)
    samples, weather = script.calls[-1]
    days = [day_of(moment_s) for moment_s in samples.time_s]
    assert days == [*(ONSET - timedelta(n) for n in range(30, 0, -1)), ago(1)]
    assert weather["ghi_w_m2"].max() > 500
    script.night(10)
    script.night()
    assert np.isnan(script.calls[-1][0].voltage_v[-4:, 1]).tolist() == [False, True, False, False]


def test_only_the_strings_confirm_their_repair(system, script):
    script.night(PV2=LOST)
    case = system.cases.get()
    mark_fixed(case, ago(0), TYPIST)
    script.night(PV2=LOST)  # the judged days are still mostly before it
    enter(system, MARCH, GOOD_KWH)
    assert events(case)[-1] == "fixed"
    script.night(5, PV2=LOST)
    assert events(case)[-1] == "failed"
    mark_fixed(case, ago(0), TYPIST)
    script.night(5)
    assert (events(case)[-1], case.is_confirmed) == ("confirmed", True)


def test_rewiring_ends_the_alarm_and_hides_the_earlier_samples(system, script):
    script.night(PV2=LOST)
    save_layout(system, MODULE, [String(name=f"PV{n}", modules=10 - (n == 2)) for n in (1, 2, 3)])
    script.verdicts = {"PV2": DARK}
    assert subjects(run(), OWNER) == ["Repaired. We are checking the result"]
    assert np.isnan(script.calls[-1][0].voltage_v).tolist() == [[False, True, False]]


def test_todays_posts_wait_for_the_night(system, script, clock):
    run()
    post_noons(system, ago(0))
    run()
    assert script.calls == []
    clock.shift(timedelta(hours=16))
    run()
    assert (len(script.calls), find_layout(system).due_at) == (1, None)


def test_a_result_is_dropped_if_its_inputs_changed_meanwhile(system, script, monkeypatch):
    def interrupted(*args, **kwargs):
        post_noons(system, ago(2))
        return script.diagnose(*args, **kwargs)

    monkeypatch.setattr(engine, "diagnose", interrupted)
    post_noons(system, ago(1))
    take_turn("strings", system.station_id)
    assert not StringVerdict.unscoped.exists()
    run()
    assert StringVerdict.unscoped.count() == 3


@pytest.mark.slow
def test_queries_do_not_grow_with_the_systems_and_a_bad_one_stops_none(world, script):
    def queries(count, is_last_bad=False):
        for _ in range(count):
            system = add_system(world.operator)
            add_layout(system)
            post_noons(system, YESTERDAY)
        if is_last_bad:
            system.string_days.update(format_version=99)
        with CaptureQueriesContext(connection) as made:
            take_turn("strings", world.station.pk)
        return len(made)

    script.verdicts = {"PV2": LOST}
    queries(2)
    assert queries(2) == queries(6)
    queries(4, is_last_bad=True)
    assert StringVerdict.unscoped.filter(status="fault").count() == 2 + 2 + 6 + 3
