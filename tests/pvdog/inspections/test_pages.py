from datetime import timedelta
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from diagnostics.thermal import Outline, Split
from pvdog import actions
from pvdog.base.fleet.services import OwnerDetails
from pvdog.care.privacy import export, transfer
from pvdog.care.privacy.erasure import delete_system
from pvdog.care.reports.owner_report import owner_report
from pvdog.formats.thermal import read_frame
from pvdog.intake.imports.models import Part, Upload
from pvdog.methods.inspections import frames, services
from pvdog.methods.inspections.models import Frame, Inspection
from pvdog.ops.demo.strings import add_layout
from pvdog.ops.demo.thermal import outlines, simulate_frames
from pvdog.web.imports import frames as handler
from pvdog.web.inspections import forms
from tests.pvdog.inspections.recordings import MODULES, STRONG, files, inspect, zipped
from tests.pvdog.reports.reading import missing, strays
from tests.work import sweep
from tests.world import TYPIST, add_operator, add_system, api_client, owner_url, visitor

PAPER = {
    "voc_v": 22.1,
    "isc_a": 4.3,
    "cells": 36,
    "clusters": 2,
    "modules": 2,
    "irradiance_w_m2": 950,
}
API = "/api/v1/inspections/"


def upload(world, **fields):
    client, url = visitor(world.admin), world.url("operator:inspections", world.system.pk)
    return client, client.post(url, {"tested_on": "2025-04-10"} | fields)


def test_the_plan_gives_the_papers_figures_and_refuses_past_its_limit(world):
    add_layout(world.system)
    client, url = visitor(world.admin), world.url("operator:inspection_plan", world.system.pk)
    assert client.get(url).context["form"].initial == {"clusters": 2, "modules": 10}
    sheet = client.get(url, PAPER).text
    for phrase in ("20.0 V", "1.1 V (limit 14.3 V)", "qualified", "two modules"):
        assert phrase in sheet
    refused = client.get(url, PAPER | {"voltage_v": "３００"})
    assert (
        "sheet" not in refused.context and "14.3" in refused.context["form"].errors["voltage_v"][0]
    )

    api = api_client(world.operator, can_write=False)
    assert api.get("/api/v1/inspection-plan/", PAPER).json()["cluster_reverse_v"] == pytest.approx(
        20
    )
    error = api.get("/api/v1/inspection-plan/", PAPER | {"voltage_v": 300}).json()["error"]
    assert error["details"][0]["code"] == "past_cell_limit"


@pytest.mark.slow
def test_from_upload_to_result_without_javascript(world):
    client, reply = upload(world, files=files("M5-2"), name="<b>South", **STRONG)
    url = reply.url
    assert client.get(url)["Refresh"]
    sweep("imports")
    assert client.get(url).url == f"{url}mark/"
    assert not Part.unscoped.exists()
    for text, problem in [("M1 1,2 3", "Line 1 needs"), ("M1 9,9 60,60 60,9 9,60 3", "round it")]:
        assert problem in client.post(f"{url}mark/", {"modules": text}).text
    client.post(f"{url}mark/", {"modules": forms.typed(outlines())})
    sweep("inspections")

    page = client.get(url, {"frame": 3}).text
    assert "M5-2 (detected after" in page and "binary/3.png" in page and "<b>South" not in page
    assert "binary/18.png" in client.get(url, {"frame": 99}).text
    assert client.get(f"{url}rise/19.png").status_code == 404
    binary = Image.open(BytesIO(client.get(f"{url}binary/18.png").content)).convert("L")
    middles = [tuple(np.mean(outlines()[n].corners, axis=0).astype(int)) for n in (4, 0)]
    assert [binary.getpixel(middle) for middle in middles] == [255, 0]
    assert b"<svg" in client.get(f"{url}curves.svg").content

    seen = f"{owner_url(world.system)}inspections/{world.system.inspections.get().pk}/"
    assert "Never climb" in (page := visitor().get(seen).text) and "mark/" not in page
    pdf = visitor().get(f"{seen}report.pdf").content
    assert missing(pdf, "M5-2 (detected after", "<b>South", "two modules") == strays(pdf) == []
    assert missing(owner_report(world.system, None), "Infrared inspection", "M5-2") == []


def test_a_forgotten_interval_needs_no_second_upload(world):
    client, reply = upload(world, files=[zipped()])
    sweep("imports")
    assert "interval" in world.system.inspections.get().error
    client.post(f"{reply.url}conditions/", {"tested_on": "2025-04-10", "interval_s": "１０秒"})
    sweep("imports")
    assert world.system.inspections.get().times_s == list(range(0, 190, 10))


@pytest.mark.parametrize("content", [b"", b"\xff\xd8\xff\xe0 a photo", b"1,2\n3,4\n"])
def test_a_bad_file_is_named_and_later_cleared_away(world, clock, content):
    client, reply = upload(
        world, files=[*files(count=2), SimpleUploadedFile("z.csv", content)], **STRONG
    )
    sweep("imports")
    assert "z.csv" in client.get(reply.url).text
    clock.shift(timedelta(days=3))
    sweep("imports")
    assert not Inspection.unscoped.exists()


def test_an_unread_inspection_is_deleted_with_its_files(world):
    client, reply = upload(world, files=files(count=2))
    client.post(f"{reply.url}delete/")
    assert not Inspection.unscoped.exists() and not Upload.unscoped.exists()


def test_frames_read_under_conditions_that_changed_meanwhile_are_not_stored(world, monkeypatch):
    inspection = services.receive(world.system, files(count=2), TYPIST, interval_s=5)
    real = handler.read_sequence

    def interrupted(*args, **kwargs):
        monkeypatch.undo()
        services.correct(inspection, interval_s=10)
        return real(*args, **kwargs)

    monkeypatch.setattr(handler, "read_sequence", interrupted)
    sweep("imports")
    assert world.system.inspections.get().times_s == [0, 10]


@pytest.mark.parametrize(
    ("fields", "limits", "culprit"),
    [
        ({"voltage_v": 40}, {}, "current_a"),
        ({"interval_s": "nan"}, {}, "interval_s"),
        ({"tested_on": "2025-04-11"}, {}, "tested_on"),
        ({}, {"MOST_FILES": 1}, "files"),
        ({}, {"LARGEST_MB": 0.1}, "files"),
    ],
)
def test_a_wrong_upload_is_refused_at_once(world, monkeypatch, fields, limits, culprit):
    for name, value in limits.items():
        monkeypatch.setattr(services, name, value)
    _client, reply = upload(world, files=files(count=2), **fields)
    assert list(reply.context["form"].errors) == [culprit]
    assert not Inspection.unscoped.exists()


@pytest.mark.slow
def test_the_whole_way_by_api(world):
    api, json = api_client(world.operator), "application/json"
    created = api.post(
        API, {"system": world.system.pk, "files": [zipped("M1-1", "M5-2")], **STRONG}
    )
    assert (created.status_code, created.json()["stage"]) == (202, "reading")
    url = f"{API}{created.json()['id']}/"
    assert api.put(f"{url}modules/", {"modules": MODULES}, json).status_code == 400
    sweep("imports")
    twice = api.put(f"{url}modules/", {"modules": MODULES * 2}, json).json()
    assert twice["error"]["details"][0]["code"] == "same_name"
    assert api.put(f"{url}modules/", {"modules": MODULES}, json).status_code == 202
    assert api.patch(url, {"isc_a": "NaN"}, json).status_code == 400
    sweep("inspections")
    [result] = api.get(API, {"system": world.system.pk}).json()["results"]
    assert [own["name"] for own in result["clusters"] if own["status"] == "open"] == [
        "M1-1",
        "M5-2",
    ]
    assert api.get(f"{url}pdf/", headers={"Accept": "application/pdf"}).content.startswith(b"%PDF")

    other = add_system(world.operator, "Other", "other@home.example")
    stray = api.post(API, {"system": other.pk, "files": files(count=2), "retest_of": result["id"]})
    assert stray.json()["error"]["details"][0]["field"] == "retest_of"
    assert api.post(f"{url}close/").json()["closed_at"]


@pytest.mark.slow
def test_frames_are_exported_transferred_and_deleted_with_their_system(world):
    inspection = inspect(world.system, "M5-2")
    export.write_zip(world.system, content := BytesIO())
    archive = ZipFile(content)
    tiff = archive.read(f"inspections_frame/{inspection.pk}/018.tif")
    assert read_frame(tiff, "018.tif").temps_c == pytest.approx(
        simulate_frames({"M5-2"})[18], abs=0.011
    )
    assert b"M5-2" in archive.read("inspections_inspection.csv")

    unread = services.receive(world.system, files(count=2), TYPIST)
    actions.pass_to_owner(world.system, OwnerDetails("Next", "next@home.example"), "Next", "")
    assert not Inspection.unscoped.filter(pk=unread.pk).exists()
    rival, _admin = add_operator("Rival")
    system = actions.take_over(rival, transfer.offer(world.system))
    assert Inspection.objects.of(rival).get().open_names == ["M5-2"]
    delete_system(system)
    assert not Frame.unscoped.exists()


@settings(derandomize=True, max_examples=30, deadline=None)
@given(arrays(np.float32, (3, 5), elements=st.floats(-200, 380, width=32) | st.just(np.nan)))
def test_a_stored_picture_keeps_hundredths_and_gaps(picture_c):
    inspection = Inspection(width=5)
    [frame] = frames.pack(inspection, [picture_c], is_rise=False)
    np.testing.assert_allclose(
        frames._celsius(frames._counts(inspection, frame)), picture_c, atol=0.0051
    )


def test_modules_may_be_typed_on_a_japanese_keyboard():
    form = forms.MarkForm(
        {"modules": "\n南１　１０、１０　５０、１０　（５０、７０）１０、７０．５　３　横\r\n"}
    )
    assert form.is_valid()
    corners = (10, 10), (50, 10), (50, 70), (10, 70.5)
    assert form.cleaned_data["modules"] == [Outline("南1", corners, 3, Split.ROWS)]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.sampled_from(["M1", "3", "-1e9", "nan", "rows", ",", "\n", "x"]), max_size=14))
def test_typed_modules_are_refused_or_can_be_shown_again(words):
    form = forms.MarkForm({"modules": " ".join(["M", *"111111", *words])})
    if form.is_valid():
        again = forms.MarkForm({"modules": (text := forms.typed(form.cleaned_data["modules"]))})
        assert again.is_valid() and forms.typed(again.cleaned_data["modules"]) == text
    else:
        assert list(form.errors) == ["modules"]
