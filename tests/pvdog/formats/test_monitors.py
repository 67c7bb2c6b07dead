"""Made-up files in the shapes that monitors and people write; totals are worked by hand."""

import io
import random
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from diagnostics.output import clean
from diagnostics.samples import Kind
from pvdog.formats import _archives
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Choices, NeedsChoice, read_export
from pvdog.formats.readings import ReadingRow

JST = ZoneInfo("Asia/Tokyo")
BELL = [0] * 6 + [1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1] + [0] * 7  # 36 in all


def read(data, name="a.csv", capacity_kw=None, **choices):
    data = data.replace(" // ", "\n").encode() if isinstance(data, str) else data
    return read_export(data, name, choices=Choices(**choices), capacity_kw=capacity_kw)


def total(export):
    return round(clean(export.samples).total_kwh + sum(r.kwh or 0 for r in export.readings), 6)


def first_span(export):
    [samples] = export.samples
    ends = samples.start_s[0], samples.end_s[0]
    return " ".join(f"{datetime.fromtimestamp(at, JST):%m-%d %H:%M}" for at in ends)


def hours(header, row, days=(20, 21)):
    """Rows of BELL, with the sums so far today and since a count of 9000."""
    lines, ever = [header], 9000
    for day in days:
        for hour, kwh in enumerate(BELL):
            ever, today = ever + kwh, sum(BELL[: hour + 1])
            lines.append(row.format(d=day, h=hour, v=kwh, today=today, ever=ever))
    return "\n".join(lines)


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text.replace(" // ", "\n"))
    return data.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


THIRTY_KWH = [
    "年月日,時間,発電電力量 // 20250601,930,10 // 20250601,1000,20",
    "Date,Capacity(kW),Generation(kWh),Income(EUR) // 06.12.2025,5,10,1 // 06.13.2025,5,20,1",
    f"Report 2025 // Serial number,{','.join(map(str, range(1, 13)))} // AB12{',2.5' * 12}",
    "Time,Total yield(kWh) // 2025-06-20 06:00,9000 // 2025-06-20 10:00,9000 // "
    "2025-06-20 14:00,9030",
    "Date,Yield (K Wh) // 2025-06-20,10 // 2025-06-21,20",
    "Date/Time,Energy Produced (Wh) // 20/06/2025,10000 // 21/06/2025,20000",
    "日付,発電量 // 25/06/20,10 // 25/06/21,20",
    "年月日,消費電力量[kWh],発電電力量[kWh],売電電力量[kWh] // "
    "2025/6/20,7,10,3 // 2025/6/21,7,20,3",
    "発電実績 // "
    "設置容量,5.5kW // 期間,2025/6/20~ // 日付,発電量,CO2削減量 // 2025/6/20(金),10,1 // "
    "2025/6/21(土),20,2 // 月合計,30,3",
    "期間,発電量合計(kWh) // "
    "2025/6,30 // 日付,発電量(kWh),売電 // 2025/6/20,10,1 // 2025/6/21,20,1",
    "日付,発電量(kWh) // 2025/6/20,10 // 2025/6/21,20 // 日付,売電量(kWh) // 2025/6/20,1",
    "年,月,日,発電量(Wh) // 2025,6,20,10000 // ,,21,20000",
    "2025年6月 // 日,発電量(kWh),外部発電量(kWh) // 20日,10,4 // 21日,20,4",
    "令和7年 // 日付,発電量 // 6月20日,１０ｋＷｈ // 6月21日,20000Wh",
    "日付,PCS1 発電量(kWh),PCS2 発電量(kWh) // 2025/6/20,4,6 // 2025/6/21,9,11",
    "日付,発電量(kWh),パワコン1発電量(kWh),パワコン2発電量(kWh) // "
    "2025/6/20,10,4,6 // 2025/6/21,20,9,11",
    "日付,東面発電量,西面発電量,合計発電量,前年発電量 // 2025/6/20,4,6,10,8 // 2025/6/21,9,11,20,8",
    "日付,発電量,,売電量 // ,PCS1,PCS2, // ,kWh,kWh,kWh // 2025/6/20,4,6,1 // 2025/6/21,9,11,1",
    "日付,パワコン,発電量(kWh) // "
    "2025/6/20,1,4 // 2025/6/20,2,6 // 2025/6/21,1,9 // 2025/6/21,2,11",
    "日付,項目,値,単位 // "
    "2025/6/20,発電,10000,Wh // 2025/6/20,売電,6,Wh // 2025/6/21,発電,20000,Wh // "
    "2025/6/21,売電,1,Wh",
    "項目,2025/6/20,2025/6/21,合計 // 売電量(kWh),1,2,3 // 発電量(kWh),10,20,30",
    "発電量(kWh) // 日付,10時,11時,12時 // 2025/6/20,4,6,2 // 2025/6/21,5,9,4",
    "年,1月,2月,3月 // 2024,4,6,2 // 2025,5,9,4",
    "年度,月,発電量(kWh) // 2024,12,10 // 2024,1,20",
    "日付,発電量(kW),積算発電量(kWh) // 45828,10,910 // 45829,20,930",
    "日付,積算発電量(kWh) // R7.6.19,900 // R7.6.20,910 // R7.6.21,930",
    "Date and time,Energy | Symo 5 (1),Energy | Primo 3 (2),Energy per kWp | Symo,Total system // "
    "[dd.MM.yyyy],[kWh],[kWh],[kWh/kWp],[kWh] // 20.06.2025,4,6,1,10 // 21.06.2025,9,11,2,20",
    "Datum;Ertrag [kWh];Einspeisung [kWh] // 20.06.25;10,5;1 // 21.06.25;19,5;2",
    "Date time,Home (kWh),Solar Energy (kWh),From Powerwall (kWh),From Grid (kWh) // "
    "2025-06-20T00:00:00+09:00,5,10,1,1 // 2025-06-21T00:00:00+09:00,5,20,1,1",
    "Plant Report // Statistical Period,Theoretical Yield (kWh),PV Yield (kWh),Inverter Yield "
    "(kWh),Total Yield (kWh),Specific Energy (kWh/kWp) // 2025-06-20,12,10,9,910,2 // "
    "2025-06-21,22,20,19,930,4",
    "Date,Generated,Efficiency,Exported,Peak Power,Peak Time,Conditions // "
    "21/06/25,20.000kWh,4.0kWh/kW,1kWh,3.1kW,11:55AM,Fine // "
    "20/06/25,10.000kWh,2.0kWh/kW,1kWh,3kW,1:00PM,Fine",
    "Plant name,Time,Daily yield(kWh),Total yield(kWh) // A,2025-06-20,10,910 // "
    "A,2025-06-21,20,930",
    'Time,System Production (Wh) // 06/20/2025,"10,000" // 06/21/2025,"20,000"',
    "Date/Time,Energy Produced (Wh) // 2025-06-20 00:00:00 +0900,10000 // 2025-06-21 00:00:00 "
    "+0900,20000 // Total,30000",
    "date,generation_kwh // 2025-06-20 21:55,10 // 2025-06-20 22:00,10 // 2025-06-21 22:00,20",
    '{"energyDetails":{"unit":"Wh","meters":[{"type":"FeedIn","values":[{"date":"2025-06-20","value":5}]},{"type":"Production","values":[{"date":"2025-06-20","value":30000}]}]}}',
]


@pytest.mark.parametrize("text", THIRTY_KWH)
def test_days_and_months_in_many_shapes(text):
    export = read(text)
    assert total(export) == 30
    again = read(text, **vars(export.used))
    assert (total(again), again.used) == (30, export.used)


@pytest.mark.parametrize(
    ("header", "row", "kind"),
    [
        ("年月日,時刻,発電電力量[kWh],売電電力量[kWh]", "2025/06/{d},{h}:00,{v},1", Kind.ENERGY),
        ("日付,時間,発電,消費", "2025/06/{d},{h},{v},1", Kind.ENERGY),
        ("年,月,日,時,積算発電量(kWh)", "2025,6,{d},{h},{v}", Kind.ENERGY),
        ("日時,発電電力(W)", "2025年6月{d}日 {h}時,{v}000", Kind.POWER),
        ("time,power_kw,temp_air_c", "2025-06-{d}T{h:02}:30,{v},20", Kind.POWER),
        ("timestamp,pv_kwh", "2025-06-{d} {h}:00,{ever}", Kind.COUNTER),
        ("timestamp,pv_kwh", "2025-06-{d} {h}:00,{today}", Kind.DAY_COUNTER),
        (
            "Time,Ppv(W),Pac(W),EacToday(kWh),EacTotal(kWh),EpvToday(kWh)",
            "2025-06-{d} {h}:00,9,8,{today},{ever},{today}.5",
            Kind.DAY_COUNTER,
        ),
        (
            "Time,Vac(V),Power(W),Total Generation(kWh)",
            "{d}.06.2025 {h}:00,101,8,{ever}",
            Kind.COUNTER,
        ),
        (
            "#Date;Time;INV;Pac;DaySum;Status",
            "{d}/06/25;{h}:00:00;1;8;{today}000;7",
            Kind.DAY_COUNTER,
        ),
        (
            "entity_id,state,last_changed",
            "sensor.pv_power,{v}000,2025-06-{d}T{h:02}:00:00+09:00",
            Kind.POWER,
        ),
    ],
)
def test_the_kind_of_hourly_values_is_recognised(header, row, kind):
    export = read(hours(header, row))
    assert (export.used.kind, total(export)) == (kind, 72)


@pytest.mark.parametrize(
    ("text", "span"),
    [
        (
            "time_end,energy_kwh // 2025-06-20T10:00,1 // 2025-06-20T10:30,2",
            "06-20 09:30 06-20 10:00",
        ),
        (
            "time_start,power_kw // 2025-06-20T01:00Z,1 // 2025-06-20T02:00Z,2",
            "06-20 10:00 06-20 11:00",
        ),
        ("time,energy_kwh // 2025-06-20T10:30,1 // 2025-06-20T11:30,2", "06-20 10:00 06-20 11:00"),
        ("time_end,energy_kwh // 2025-06-20,1 // 2025-06-21,2", "06-19 00:00 06-20 00:00"),
        ("日付,時刻,発電量 // 2025/6/20,23:00,1 // ,24:00,2", "06-20 22:00 06-20 23:00"),
        (
            "日付,時間帯,発電量 // 2025/6/20,9:00-9:30,1 // 2025/6/20,9:30-10:00,2",
            "06-20 09:00 06-20 09:30",
        ),
        ("日付,開始時刻,終了時刻,発電量 // 2025/6/20,23:30,0:00,1", "06-20 23:30 06-21 00:00"),
        ("ts,pv_kwh // 1750381200,1 // 1750384800,2", "06-20 10:00 06-20 11:00"),
        ("Time (UTC),Yield (kWh) // 45828.0416667,1 // 45828.0833333,2", "06-20 10:00 06-20 11:00"),
    ],
)
def test_a_stamp_marks_what_its_file_says(text, span):
    assert first_span(read(text)) == span


@pytest.mark.parametrize(
    "text",
    [
        "month,kwh\n2024-02,1471.5\n2024-01,\n",
        '発電の記録\n\n年月,売電量,発電量（kWh）\n令和6年2月,9,"1,471.5"\n令和6年1月,9,\n合計,18,1471.5',
        "年,月,発電量\n2024,2,1471.5kWh\n2024,1,-\n",
        "Month,Wh\nFeb-24,1471500\nJan-24,\n",
        "month,kwh\n,Wh\n2024-02,1471500\n2024-01,\n",
        "month,kwh\n01/02/2024,1471.5\n01/01/2024,\n01/02/2024,1471.5\n",
        "開始日,終了日,kWh\n2/1/2024,2/29/2024,1471.5\n1/1/2024,1/31/2024,\n",
        "Date,Yield (kWh)\n2024-02-01 00:00,1471.5\n2024-01-01 00:00,\n",
    ],
)
def test_readings_keep_their_order_and_their_gaps(text):
    assert read(text.encode("cp932")).readings == (
        ReadingRow(date(2024, 2, 1), date(2024, 2, 29), 1471.5),
        ReadingRow(date(2024, 1, 1), date(2024, 1, 31), None),
    )


@pytest.mark.parametrize(
    ("text", "field", "answer", "kwh"),
    [
        ("Date,Yield (kWh) // 01/02/2025,10 // 01/03/2025,20", "day_first", False, 30),
        (
            "表示名,データ計測日,発電電力量(kWh) // 甲,2025/6/1,10 // 乙,2025/6/1,20",
            "plant",
            "乙",
            20,
        ),
        ("日付,場所,発電量(kWh) // 2025/6/1,甲,10 // 2025/6/1,乙,20", "plant", "乙", 20),
        ("日付,発電量 // 2025/6/1,10000.5 // 2025/6/2,19999.5", "unit", "Wh", 30),
        ("時刻,発電量(kWh) // 10:00,1 // 11:00,2", "date", date(2025, 6, 1), 3),
        ("日付,甲,乙 // 2025/6/1,1,2", "column", "乙", 2),
        ("日付,母屋発電量,納屋発電量 // 2025/6/1,1,2", "column", "母屋発電量 + 納屋発電量", 3),
    ],
)
def test_what_is_ambiguous_is_asked(text, field, answer, kwh):
    with pytest.raises(NeedsChoice) as asked:
        read(text)
    assert asked.value.field == field
    assert answer in asked.value.options or field == "date"
    assert total(read(text, **{field: answer})) == kwh


def test_wh_for_kwh_is_never_silent():
    text = "month,kwh // 2025-01,471556"
    corrected = read(text, capacity_kw=5)
    assert total(corrected) == 471.556
    assert "read as Wh" in str(corrected.notes[0])
    assert total(read(text)) == 471.556
    assert "choose the unit Wh" in str(read("年月,発電量(kWh) // 2025-01,471556").notes[0])
    assert total(read(text, capacity_kw=5, unit="kWh")) == total(read(text, capacity_kw=4000))
    unstated = read("年月,発電量 // 2025-01,471556")
    assert (total(unstated), "Wh was assumed" in str(unstated.notes[0])) == (471.556, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,kwh // 2025-01,1 // 2025-02,-3", "row 3: Generation cannot be negative"),
        ("start,end,kwh // 2025-02-10,2025-01-11,1", "row 2: The period ends on 2025-01-11"),
        ("年月,売電量,売電金額 // 2025-01,300,9", "row 1: The file gives only the energy sold"),
        ("日付,売電,買電 // ,kWh,kWh // 2025-01-01,3,9", "only the energy sold"),
        ("Date,Consumption (kWh),Generation (¥) // 2025-01-01,3,9", "No column is named"),
        ("month,kwh // 2025-01,1 // 2025-01,2", "row 3: .* appears twice"),
        ("month,kwh // 2025-13,1", "row 2: “2025-13” cannot be read as a date"),
        ("month,kwh // soon,x // 2025-01,1", "row 2"),
        ("日時,発電量 // 2025/1/1 25:00,1", "row 2: “25:00”"),
        ("Datum;Ertrag [kWh] // 1.6.2025;987 // 2.6.2025;1.234", "row 3: .*thousands or decimals"),
        ("month,kwh", "No known header"),
        ('{"energy": ', "JSON is damaged"),
    ],
)
def test_bad_files_name_the_row_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_european_code_page_is_read():
    assert total(read("Datum;Ertrag [kWh];Café;T\n20.06.2025;1,5;1;1".encode("cp1252"))) == 1.5


def test_curtailment_is_kept():
    export = read("time_end,power_kw,curtailed // 2025-06-20T10:00,1,0 // 2025-06-20T11:00,1,1")
    assert export.samples[0].curtailed.tolist() == [False, True]


def test_a_zip_counts_each_day_once_from_its_finest_file():
    header = "計測日時,太陽光発電(PV1),主幹売電,太陽光発電(PV2)"
    export = read(
        zipped(
            {
                "rc/hourhistory.csv": hours(header, "202506{d}{h:02}+0900,{v}000,5,-", days=[30]),
                "rc/dayhistory.csv": f"{header} // 20250629,9000,5,1000 // 20250630,36000,5,-",
                "rc/daycost.csv": f"{header} // 20250628,777777,5,-",
                "rc/monthhistory.csv": f"{header} // 202505,500000,5,- // 202506,446000,5,-",
                "rc/yearhistory.csv": f"{header} // 2025,946000,5,- // -,-,-,-",
                "__MACOSX/._a.csv": "\0",
            }
        )
    )
    assert (len(export.samples[0]), total(export)) == (25, 946)
    assert export.readings == (
        ReadingRow(date(2025, 5, 1), date(2025, 5, 31), 500),
        ReadingRow(date(2025, 6, 1), date(2025, 6, 28), 400),
    )


def test_workbooks_are_read_across_sheets_but_plants_are_not_mixed():
    def sheet(day, kwh):
        rows = [(date(2025, 6, day), time(hour), kwh) for hour in (10, 11)]
        return [("日付", "時刻", "発電量(kWh)"), *rows]

    assert total(read(workbook(memo=[("メモ",)], a=sheet(1, 1.5), b=sheet(2, 2)))) == 7
    plants = workbook(a=sheet(1, 1.5), b=sheet(1, 2))
    with pytest.raises(NeedsChoice, match="a, b"):
        read(plants)
    assert total(read(plants, plant="b")) == 4


def test_limits_hold_ten_years_of_minutes_and_are_enforced(monkeypatch):
    assert timedelta(minutes=_archives.MAX_ROWS) > timedelta(days=3653)
    monkeypatch.setattr(_archives, "MAX_UNZIPPED_MB", 1)
    with pytest.raises(InputError, match="Unzipped"):
        read(zipped({"a.csv": "0" * 1_000_001}))
    monkeypatch.setattr(_archives, "MAX_ROWS", 40)
    day = hours("日時,発電量", "2025/6/{d} {h}:00,{v}", days=[1])
    for data in (f"{day}\n{day}", zipped({"a.csv": day, "b.csv": day}), workbook(a=[(1,)] * 41)):
        with pytest.raises(InputError, match="more than 40 rows"):
            read(data)


@pytest.mark.slow
def test_damaged_files_are_read_or_refused_but_never_crash():
    rng = random.Random(4)
    texts = [*THIRTY_KWH, hours("日付,時刻,発電量", "2025/6/{d},{h}:00,{today}", days=[1])]
    pieces = [",", "\n", "", "-", "0", "99999", "1e308", ":", "/", "年", '"', "kWh", "合計"]
    read_anyway = 0
    for _ in range(400):
        text = rng.choice(texts).replace(" // ", "\n")
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.randint(0, 9) :]
        with suppress(InputError):
            export = read(text)
            assert all((samples.start_s <= samples.end_s).all() for samples in export.samples)
            read_anyway += 1
    assert read_anyway > 40
