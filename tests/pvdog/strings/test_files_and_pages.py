import io
from datetime import timedelta
from zipfile import ZipFile

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pvdog import actions
from pvdog.care.privacy import transfer
from pvdog.care.privacy.erasure import delete_system
from pvdog.care.privacy.export import write_zip
from pvdog.care.reports.owner_report import owner_report
from pvdog.intake.imports.models import Upload
from pvdog.methods.strings import store
from pvdog.methods.strings.layouts import find_layout, save_layout
from pvdog.methods.strings.models import Fault, Layout, String, StringDay, StringVerdict
from pvdog.ops.demo.strings import MODULE, simulate_strings
from tests.pvdog.reports.reading import missing
from tests.pvdog.strings.steps import YESTERDAY, ago, api_url, post_noons, run, stored
from tests.pvdog.strings.test_alerts import LOST
from tests.work import take_turn
from tests.world import add_operator, api_client, owner_url, visitor

FILE = "日時,甲,乙,丙,丁\n2025/4/9 12:00,170,4.5,171,4.25\n2025/4/9 12:10,172,4.5,173,4.25\n"
MAPPING = {"1_v": "甲", "1_a": "乙", "2_v": "丙", "2_a": "丁"}


@pytest.fixture
def act(world, system, clock):
    """Uploads a text, or posts to the latest upload; then lets the work finish and looks again."""
    client = visitor(world.admin)

    def act(text=None, page="operator:string_upload", **data):
        if text:
            file = SimpleUploadedFile("log.csv", text.encode("cp932"))
            client.post(world.url("operator:strings", system.pk), {"file": file})
        upload = Upload.unscoped.latest("created_at")
        if not text:
            client.post(world.url(page, system.pk, upload.pk), data)
        while take_turn("imports", upload.pk):
            clock.shift(timedelta(seconds=1))
        return client.get(world.url("operator:string_upload", system.pk, upload.pk))

    return act


def test_a_file_is_mapped_once_seen_before_saving_and_can_be_undone(world, system, act):
    post_noons(system, YESTERDAY)
    assert act(FILE).context["preview"] is None
    assert "172 V / 4.5 A" in act(action="save", **MAPPING).text
    assert len(stored(system).time_s) == 1
    act(action="save", **MAPPING)
    np.testing.assert_equal(stored(system).voltage_v, [[170, 171, 183], [172, 173, np.nan]])
    act(page="operator:undo_string_upload")
    assert stored(system).voltage_v.tolist() == [[181, 182, 183]]
    String.unscoped.filter(number=1).update(name="Renamed")
    assert "172 V / 4.5 A" in act(FILE).text
    assert "log.csv" not in visitor(world.admin).get(world.url("operator:output", system.pk)).text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,PV1_v,PV1_a\n2025-04-09T12:00,5,180\n2025-04-09T12:10,5,180\n", "swapped"),
        ("time,PV1_v,PV1_a\n2035-04-09T12:00,180,5\n2035-04-09T12:10,180,5\n", "clock"),
        ("\0\1\2", "not text"),
    ],
)
def test_a_wrong_file_is_explained_and_cannot_be_saved(system, act, text, words):
    page = act(text)
    assert words in page.context["upload"].error
    act(action="save", **page.context["form"].initial)
    assert not system.string_days.exists()


def test_another_roofs_file_is_doubted_before_saving(act):
    page = act("time,PV1_v,PV1_a\n2025-04-09T12:00,700,5\n2025-04-09T12:10,700,5\n")
    assert "far from the rated one for PV1" in page.text


def test_a_changed_layout_says_why_nothing_is_judged(world, system):
    post_noons(system, YESTERDAY)
    save_layout(system, MODULE, [String(name=f"PV{number}", modules=9) for number in (1, 2, 3)])
    run()
    page = visitor(world.admin).get(world.url("operator:strings", system.pk)).text
    assert "The layout of PV1, PV2, PV3 was changed" in page
    assert "clear “Use data from”" in page
    assert "chart.svg" not in page


def test_a_posted_code_for_no_value_is_missing_as_in_a_file(world, system):
    row = {"time": "2025-04-09T12:00:00+09:00", "PV1_a": -9999, "PV2_a": 5, "PV3_a": 65535}
    body = {"system": str(system.pk), "rows": [row]}
    api_client(world.operator).post("/api/v1/string-samples/", body, "application/json")
    np.testing.assert_equal(stored(system).current_a, [[np.nan, 5, np.nan]])


def test_the_empty_pages_say_what_to_do(world):
    url = owner_url(world.system) + "strings/"
    assert "ask whoever manages" in visitor().get(url).text
    page = visitor(world.admin).get(world.url("operator:strings", world.system.pk))
    assert "Enter the string layout" in page.text


@pytest.mark.slow
def test_a_simulated_lost_cluster_is_found_and_shown(world, system):
    onset = ago(22)
    store.add_samples(find_layout(system), simulate_strings(system, ago(50), ago(10), {1: onset}))
    run()
    reply = api_client(world.operator).get(api_url("diagnosis", system)).json()
    found = [(string["status"], string["finding"]) for string in reply["strings"]]
    assert found == [("normal", None), ("fault", "lost_cluster"), ("normal", None)]
    assert reply["strings"][1]["loss"] == pytest.approx(1 / 20, abs=0.01)
    assert abs(Fault.unscoped.get().onset - onset) <= timedelta(2)
    client = visitor(world.admin)
    assert "What to check on site" in client.get(world.url("operator:strings", system.pk)).text
    assert "<svg" in client.get(world.url("operator:strings_chart", system.pk)).text
    assert "Never climb" in visitor().get(owner_url(system) + "strings/").text


@pytest.mark.slow
def test_a_simulated_fault_of_four_months_stays_one_until_its_repair(system, clock):
    onset = ago(10)

    def send(days, lost_since):
        samples = simulate_strings(system, ago(days), ago(1), lost_since)
        store.add_samples(find_layout(system), samples)
        run()
        return [(v.status, v.onset) for v in StringVerdict.unscoped.order_by("string__number")]

    first = send(40, {1: onset})
    assert first == [("normal", None), ("fault", onset), ("normal", None)]
    clock.shift(timedelta(110))
    assert send(110, {1: onset}) == first
    clock.shift(timedelta(10))
    assert send(10, {}) == [("normal", None)] * 3
    assert system.alerts.get().closed_at
    clock.shift(timedelta(1))
    assert send(1, {}) == [("normal", None)] * 3


def test_the_report_names_the_string(system, script):
    script.night(PV2=LOST)
    assert missing(owner_report(system, None), "String diagnosis", "clusters lost: 1") == []


def test_the_download_the_transfer_and_the_deletion_cover_strings(system, script):
    script.night(PV2=LOST)
    write_zip(system, file := io.BytesIO())
    lines = ZipFile(file).read("measured_strings.csv").decode("utf-8-sig").splitlines()
    assert lines == [
        "time,PV1_v,PV1_a,PV2_v,PV2_a,PV3_v,PV3_a,poa_w_m2,temp_module_c",
        "2025-04-10T12:00:00+09:00,181.0,5.1,182.0,5.2,183.0,5.3,,",
    ]
    assert b"lost_cluster" in ZipFile(file).read("strings_fault.csv")
    rival, _admin = add_operator("Rival")
    moved = actions.take_over(rival, transfer.offer(system))
    assert api_client(rival).get(api_url("diagnosis", moved)).json()["strings"][1]["clusters"] == 1
    assert api_client(system.operator).get(api_url("diagnosis", moved)).status_code == 404
    delete_system(moved)
    assert not any(
        model.unscoped.exists() for model in (Layout, String, StringDay, StringVerdict, Fault)
    )
