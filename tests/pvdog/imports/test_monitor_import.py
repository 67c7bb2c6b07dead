from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from diagnostics.output import FlagCode
from pvdog.intake.imports.models import Part, Upload
from pvdog.intake.output import store
from pvdog.methods.monthly import readings
from pvdog.methods.monthly.periods import Period
from pvdog.web.imports import forms
from pvdog.web.imports.monitor import steps, wording
from tests.world import FEBRUARY, MARCH, enter, owner_url, settle, visitor


def march(header="日付,発電量(kWh)", cells="13"):
    return "\n".join([header, *(f"2025/03/{day:02},{cells}" for day in range(1, 32))])


@pytest.fixture
def upload(desk, world):
    """As the owner."""
    desk.client = visitor()
    return lambda content: desk.upload(f"{owner_url(world.system)}output/", content)


def undo(desk, url=None):
    desk.client.post(f"{url or desk.url}undo/")
    desk.wait()


def live(world):
    return [
        (r.period, round(r.kwh, 3)) for r in readings.live_readings(world.system).order_by("start")
    ]


def stored_kwh(world):
    return store.load_output(world.system, *MARCH).total_kwh


@pytest.mark.slow
def test_an_export_is_previewed_saved_judged_and_undone(upload, desk, world):
    enter(world.system, MARCH, 390)
    assert "403\N{NO-BREAK SPACE}kWh" in upload(march())
    assert desk.client.get(f"{desk.url}chart.svg").content.count(b"#2e7d4f") == 31
    assert store.stored_days(world.system) is None
    desk.press("save")
    assert stored_kwh(world) == pytest.approx(403)
    assert len(live(world)) == 1 and not Part.unscoped.exists()
    page_url = f"{owner_url(world.system)}output/"
    assert "1 Apr 2025 00:00" in desk.client.get(page_url).text
    assert desk.client.get(f"{page_url}chart.svg?narrow").content.count(b"#2e7d4f") == 31
    undo(desk)
    assert (store.stored_days(world.system), live(world)) == (None, [(MARCH, 390)])


def test_a_wrong_unit_is_questioned_and_can_be_corrected(upload, desk, world):
    assert "very little" in upload(march("日付,発電量(Wh)"))
    desk.press("save")
    assert store.stored_days(world.system) is None
    # A changed choice is shown first, even if the button was Save.
    assert "403\N{NO-BREAK SPACE}kWh" in desk.press("save", unit="kWh", confirmed="on")
    assert store.stored_days(world.system) is None
    desk.press("save", unit="kWh")
    assert stored_kwh(world) == pytest.approx(403)


def test_an_ambiguous_date_is_asked(upload, desk, world):
    assert "Day first" in upload("Date,Energy (kWh)\n01/02/2025,12\n01/03/2025,13")
    desk.press("read", day_first="False")
    desk.press("save")
    assert store.stored_days(world.system) == (date(2025, 1, 2), date(2025, 1, 3))


def test_a_file_without_a_header_shows_its_columns_and_is_read_by_the_chosen_one(
    upload, desk, world
):
    page = upload(march("", "4,13"))
    assert "Column 2 (such as 4)" in page and "Column 3 (such as 13)" in page
    assert "403\N{NO-BREAK SPACE}kWh" in desk.press("read", column="3")
    desk.press("save")
    assert stored_kwh(world) == pytest.approx(403)


def test_a_file_that_cannot_be_read_says_why(upload):
    assert "file.csv: This is a web page" in upload("<html>Sign in</html>")


def test_a_file_over_the_limit_is_refused_at_once(desk, world, monkeypatch):
    monkeypatch.setattr(forms.ExportFileForm.base_fields["file"], "limit_mb", 1)
    file = SimpleUploadedFile("big.csv", b"0" * (2**20 + 1))
    assert "larger than 1 MB" in desk.client.post(f"{world.system_url}output/", {"file": file}).text
    assert not Upload.unscoped.exists()


@pytest.mark.slow
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (1, 2, 0), (2, 1, 0)])
def test_imports_undone_in_any_order_restore_the_typed_readings(upload, desk, world, order):
    typed = Period(date(2025, 2, 20), date(2025, 3, 19))
    enter(world.system, typed, 333)
    amounts_kwh, urls = [400, 400, 420], []
    for kwh in amounts_kwh:
        upload(f"month,kwh\n2025-03,{kwh}\n2025-04,100")
        assert "has not come yet" in desk.press("save", confirmed="on")
        urls.append(desk.url)
    for done, number in enumerate(order, 1):
        undo(desk, urls[number])
        left = order[done:]
        assert live(world) == [(MARCH, amounts_kwh[max(left)]) if left else (typed, 333)]


@pytest.mark.slow
def test_measured_readings_come_and_go_with_their_import(upload, desk, world):
    upload(march())
    desk.press("save")
    measured_url = desk.url
    settle()
    assert live(world) == [(MARCH, 403)]
    upload("month,kwh\n2025-03,410")
    desk.press("save")
    assert live(world) == [(MARCH, 410)]
    undo(desk)
    assert live(world) == [(MARCH, 403)]
    undo(desk, measured_url)
    settle()
    assert live(world) == []


def test_undoing_keeps_what_was_typed_afterwards(upload, desk, world):
    upload("month,kwh\n2025-02,380\n2025-03,400")
    desk.press("save")
    enter(world.system, FEBRUARY, 385)
    undo(desk)
    assert live(world) == [(FEBRUARY, 385)]


@pytest.mark.parametrize(("failures", "total_kwh"), [(1, 403), (99, 0)])
def test_saving_in_pieces_ends_whole_or_not_at_all(
    upload, desk, world, monkeypatch, failures, total_kwh
):
    upload(march())
    add, left = store.add_samples, [failures]

    def failing(*args, **kwargs):
        add(*args, **kwargs)
        left[0] -= 1
        if left[0] >= 0:
            raise OSError("disk full")

    monkeypatch.setattr(steps, "_SAMPLES_PER_WRITE", 10)
    monkeypatch.setattr(store, "add_samples", failing)
    assert ("kept failing" in desk.press("save")) == (total_kwh == 0)
    assert stored_kwh(world) == pytest.approx(total_kwh)


def test_a_saved_import_outlives_an_unsaved_one(upload, desk, clock):
    upload(march())
    desk.press("save")
    upload(march())
    clock.shift(timedelta(days=40))
    steps.uploads.expire()
    assert [upload.stage for upload in Upload.unscoped.all()] == ["saved"]


def test_cleaning_is_explained(upload):
    rows = "".join(
        f"2025-03-01 12:{5 * n:02},{w}\n" for n, w in enumerate([1200, 65534, 1250, 1240])
    )
    assert "is taken as missing" in upload(f"time,power (W)\n{rows}")
    assert wording.FLAGS.keys() == set(FlagCode)


def test_one_day_is_drawn_by_the_hour(upload, desk):
    upload(
        "\n".join(["日時,発電量(kWh)", *(f"2025/03/01 {h}:00,{h % 3 + 1}" for h in range(9, 15))])
    )
    assert b"12:00" in desk.client.get(f"{desk.url}chart.svg").content


def test_replacing_several_months_is_asked_once(upload, world):
    enter(world.system, FEBRUARY, 350)
    enter(world.system, MARCH, 390)
    page = upload("month,kwh\n2025-02,360\n2025-03,400")
    assert page.count("will replace") == 1
    assert "replace 2 readings" in page and "Energy in each month or period" in page
