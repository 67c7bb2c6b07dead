from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given, settings
from hypothesis import strategies as st

from pvdog.actions import record_repair
from pvdog.base import pdf
from pvdog.base.accounts.models import Logo, Role
from pvdog.base.fleet.models import Array, Equipment
from pvdog.care.cases import photos
from pvdog.care.cases.models import Event, Photo, TimelineEntry
from pvdog.care.reports.owner_report import owner_report
from pvdog.methods.daily.models import Episode
from pvdog.methods.monthly.models import Reading, Verdict
from pvdog.methods.monthly.periods import period_containing
from tests.pvdog.inspections.recordings import inspect
from tests.pvdog.reports.reading import missing, pages, pictures, png, squeezed, strays
from tests.world import (
    FEBRUARY,
    GOOD_KWH,
    JANUARY,
    LOW_KWH,
    MARCH,
    TYPIST,
    add_member,
    add_operator,
    add_weather,
    enter,
    owner_url,
    settle,
    visitor,
)


def plant(system, year, month, kwh, status="normal", **fields):
    """A verdict whose expectation is 400 kWh."""
    start, end = period_containing(date(year, month, 1), None)
    days = {"system": system, "start": start, "end": end}
    reading = Reading.unscoped.create(operator=system.operator, kwh=kwh, **days)
    figures = {"actual_kwh": kwh, "expected_kwh": 400, "index": kwh / 400, "alarm_below": 0.8}
    Verdict.unscoped.create(
        reading=reading, status=status, is_stale=False, **days | figures | fields
    )


def test_it_holds_what_a_maker_asks_for(world):
    system = world.system
    system.started_on, system.address = date(2019, 4, 12), "1 Hill Road"
    system.save()
    later = Equipment.unscoped.create(system=system, since=date(2024, 6, 1), pcs_kw=5.5)
    Array.unscoped.create(equipment=later, kw=4.2, tilt_deg=25, azimuth_deg=0)
    enter(system, JANUARY, GOOD_KWH + 1)
    enter(system, JANUARY, GOOD_KWH)
    enter(system, MARCH, LOW_KWH)
    assert not missing(
        owner_report(system, 2025),
        *["Sunny Roofs", "office@operator.example", "report for 2025", "1 Hill Road"],
        *["12 Apr 2019 4 kW South", "1 Jun 2024 4.2 kW", "5.5 kW", "Entered / Corrected"],
        *["January 2025 400 kWh", "March 2025 180 kWh", "Days with no reading: February 2025"],
        *["the roof made only", "JIS C 8907", "design factor of 0.82", "東京 (4.6 km)"],
        *["Japan Meteorological Agency", "not an inspection", "Issued on 10 Apr 2025"],
    )


def test_totals_leave_out_other_years_and_what_cannot_be_judged(world):
    plant(world.system, 2023, 12, 377)
    plant(world.system, 2024, 1, 400)
    plant(world.system, 2024, 2, 200, "low")
    plant(world.system, 2024, 3, 4000, "unknown", reason="implausible_reading")
    report = owner_report(world.system, 2024)
    assert not missing(
        report,
        "Sum of past periods, up to 31 Mar 2024",
        "They are not today's status.",
        "Actual 600 kWh Expected 800 kWh Of what the weather allowed 75%",
        "3 in all, 2 judged, 1 below",
        "February 2024 200 kWh 400 kWh 50% Low",
        "check its digits",
    )
    assert missing(report, "377") == ["377"]


def test_it_names_the_cause_and_prices_the_loss_at_the_tariff_of_its_time(world):
    system = world.system
    system.tariff_yen_kwh, system.after_feed_in_yen_kwh = 40, 10
    system.feed_in_ends_on = date(2024, 8, 31)
    found = {"causes": ["sudden_loss"], "evidence": {"onset": "2024-08-01", "size": 0.25}}
    for month in (8, 9):
        plant(system, 2024, month, 300, "low", lost_kwh=100, **found)
    assert not missing(
        owner_report(system, 2024), "generation fell in August 2024", "5,000 yen (200 kWh)"
    )


def test_it_tells_alerts_repairs_and_only_the_owners_part_of_the_case(world):
    system = world.system
    enter(system, MARCH, LOW_KWH)
    settle()
    for text, size in (("Cable replaced", (64, 48)), ("Slow to pay", (32, 24))):
        entry = TimelineEntry.unscoped.create(
            operator=world.operator,
            case=system.cases.get(),
            event=Event.NOTE,
            text=text,
            is_internal=text == "Slow to pay",
        )
        Photo.unscoped.create(operator=world.operator, entry=entry, jpeg=photos.reencode(png(size)))
    record_repair(system, date(2025, 4, 2), TYPIST)
    Episode.unscoped.create(system=system, kind="stopped", found_on=date(2025, 3, 9))
    report = owner_report(system, None)
    told = ["Generation has stopped", "9 Mar 2025", "repair 2 Apr 2025", "Cable replaced"]
    assert missing(report, *told, "Slow to pay") == ["Slow to pay"]
    assert pictures(report)[1:] == [(64, 48)]
    assert missing(owner_report(system, 2024), *told) == told


def test_simulated_weather_is_labelled_on_every_page_and_not_credited_to_jma(world):
    world.station.is_simulated = True
    world.station.save()
    enter(world.system, MARCH, GOOD_KWH)
    report = owner_report(world.system, None)
    assert all("simulated,notobserved" in page for page in pages(report))
    assert missing(report, "no evidence of a real fault", "Meteorological") == ["Meteorological"]


def test_uploaded_weather_is_disclosed(world):
    enter(world.system, MARCH, GOOD_KWH)
    assert missing(owner_report(world.system, None), "the operator uploaded")
    add_weather(world.station, MARCH.start, MARCH.end, world.operator)
    assert not missing(owner_report(world.system, None), "the operator uploaded")


@pytest.mark.slow
def test_twenty_years_and_the_longest_names_break_cleanly(world):
    system = world.system
    system.name, system.address, system.operator.name = "長" * 100, "W" * 200, "社" * 100
    for n in range(240):
        plant(system, 2005 + n // 12, n % 12 + 1, 1000 + n)
    report = owner_report(system, None)
    texts = pages(report)
    assert not missing(report, system.name, system.address, system.operator.name)
    assert not missing(report, *(f"{1000 + n:,} kWh 400 kWh" for n in range(240)))
    assert all(f"{n}/{len(texts)}" in text for n, text in enumerate(texts, 1))
    assert all("Originofthereading" in text for text in texts if "Entered" in text)
    assert strays(report) == []


def paper(world, *blocks):
    return pdf.Paper(world.operator, "Title", "Subject", date(2025, 4, 10)).render(blocks)


def test_text_stays_text_and_a_missing_glyph_shows(world):
    words = '<b>髙橋</b> &amp; <a href="x">'
    report = paper(world, pdf.text(f"{words}\0🌞葛\U000e0100"))
    assert not missing(report, f"{words}〓葛")
    assert b"FontFile2" in report


@pytest.mark.parametrize("line", ["z", "行", "長い行です。" * 3])
def test_a_note_taller_than_a_page_goes_on_to_the_next(world, line):
    note = "\n".join([line] * 150)
    report = paper(world, pdf.table(["A", "B"], [["1", note], ["2", "end"]], (1, 3)))
    assert "".join(pages(report)).count(line) == 150
    assert strays(report) == []


@pytest.mark.slow
def test_any_text_stays_inside_the_margins(world):
    @settings(max_examples=15, derandomize=True, deadline=None)
    @given(st.text() | st.text("あ。「W <&\n\N{NO-BREAK SPACE}", min_size=50, max_size=400))
    def check(words):
        report = paper(world, pdf.facts([("A", words), ("B", "end")]), pdf.text(words))
        assert (missing(report, "B end"), strays(report)) == ([], [])

    check()


def test_it_is_in_the_owners_language_unless_another_is_asked_for(world):
    enter(world.system, FEBRUARY, GOOD_KWH)
    world.system.owner.language = "ja"
    world.system.owner.save()
    url = f"{owner_url(world.system)}report/report.pdf"
    japanese = visitor().get(url, {"year": 2025})
    assert japanese["Content-Disposition"] == 'attachment; filename="pv-dog-report-2025.pdf"'
    assert not missing(japanese.content, "診断報告書（2025年）", "2025年2月", "気象庁")
    assert not missing(visitor().get(url, {"language": "en"}).content, "whole history")


@pytest.mark.parametrize("query", [{"year": "1999"}, {"year": "x"}, {"language": "fr"}])
def test_a_wrong_choice_shows_the_form_again(world, query):
    response = visitor(world.admin).get(world.url("operator:report_pdf", world.system.pk), query)
    assert (response.status_code, list(response.context["form"].errors)) == (400, list(query))


def test_a_system_without_readings_has_a_report_that_says_so(world):
    assert not missing(owner_report(world.system, None), "There are no readings")


def test_a_logo_is_reencoded_printed_replaced_and_deleted(world):
    client, url = visitor(world.admin), world.url("logo")
    for size in ((200, 200), (300, 100)):
        client.post(url, {"logo": png(size)})
        assert pictures(owner_report(world.system, None)) == [size]
    assert b"secret" not in client.get(world.url("logo_image")).content
    client.post(url, {"delete": ""})
    assert pictures(owner_report(world.system, None)) == []


def test_only_a_picture_from_the_operators_own_administrator_is_taken(world):
    url, drawing = world.url("logo"), SimpleUploadedFile("logo.png", b"<svg/>")
    assert "logo.png cannot be read" in visitor(world.admin).post(url, {"logo": drawing}).text
    others = add_member(world.operator, Role.STAFF), add_operator("Rival")[1]
    assert [visitor(m).post(url, {"logo": png()}).status_code for m in others] == [403, 404]
    assert not Logo.unscoped.exists()


@pytest.mark.slow
def test_todays_status_leads_any_years_report_and_a_normal_month_does_not_deny_it(world):
    enter(world.system, MARCH, GOOD_KWH)
    inspect(world.system, "M5-2")
    for year in (None, 2025, 2024):
        report = owner_report(world.system, year)
        lead = pages(report)[0].partition(squeezed("System and owner"))[0]
        assert squeezed("Status today (10 Apr 2025) A part on the roof is a fire risk") in lead
        assert squeezed("contact your installer now") in lead
        denials = ["Generation is normal", "no problem", "no alarm"]
        assert missing(report, *denials) == denials


def test_a_loss_that_is_over_is_only_in_the_sum_of_the_periods(world):
    enter(world.system, FEBRUARY, LOW_KWH)
    assert not missing(owner_report(world.system, None), "Generation is low", "Lost so far")
    enter(world.system, MARCH, GOOD_KWH)
    told = ["Generation is normal", "Lost in these periods", "not the loss of a present problem"]
    assert missing(owner_report(world.system, None), *told, "Lost so far") == ["Lost so far"]
