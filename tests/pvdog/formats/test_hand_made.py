"""Made-up tables as people arrange them; every amount is worked by hand."""

import io
import random
from datetime import datetime, time

import pytest
import xlwt

from diagnostics.output import clean
from pvdog.formats import _archives
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Choices, NeedsChoice, read_export

JUNE = "日付,{} // 2025/6/1,{} // 2025/6/2,{}"
TWO_DAYS = JUNE.format("発電量(kWh)", 20, 5)
IN_JUNE = {"2025-06-01": 20, "2025-06-02": 5}
DOUBLED = {"2025-06-01": 40, "2025-06-02": 10}
NEW_YEAR = {"2024-12-01 2024-12-31": 300, "2025-01-01 2025-01-31": 350}
JANUARIES = {"2024-01-01 2024-01-31": 300, "2025-01-01 2025-01-31": 350}
WINTER = {"2025-01-01 2025-01-31": 350, "2025-02-01 2025-02-28": 380}
QUARTER = WINTER | {"2025-03-01 2025-03-31": 470}


def read(data, choices=None):
    data = data.replace(" // ", "\n").encode() if isinstance(data, str) else data
    return read_export(data, "a", choices=choices or Choices())


def amounts(export):
    days = {str(day): kwh for day, kwh in clean(export.samples).daily_kwh().dropna().items()}
    return days | {f"{row.start} {row.end}": row.kwh for row in export.readings}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024年度 // 月,発電量(kWh) // 12月,300 // 1月,350 // 年間,650", NEW_YEAR),
        ("令和6年度 // 月,発電量(kWh) // 1月,350 // 2月,380", WINTER),
        ("2024年 // 月,発電量(kWh) // 12月,300 // 1月,350", NEW_YEAR),
        ("2025年 // 月,発電量(kWh) // 3月,470 // 2月,380 // 1月,350", QUARTER),
        ("2025年 // 月,2024年発電量(kWh),2025年発電量(kWh) // 1月,300,350", JANUARIES),
        ("月,2024年,2025年 // 1月,300,350", JANUARIES),
        ("2024年 // 月,発電量 // 1月,300 // 2025年 // 月,発電量 // 1月,350", JANUARIES),
        ("年月,発電量,年月,発電量 // 2024/1,300,2025/1,350", JANUARIES),
        ("日付,2024年発電量,2025年発電量 // 2025/6/1,9,20 // 2025/6/2,9,5", IN_JUNE),
        (f"パワコン1 // {TWO_DAYS} // パワコン2 // {TWO_DAYS}", DOUBLED),
        (
            "PCS1 // 年月,発電量 // 2025/1,150 // 2025/2,180 // "
            "PCS2 // 年月,発電量 // 2025/1,200 // 2025/2,200",
            WINTER,
        ),
        (
            "日付,系統,発電量 // 2025/6/1,1,20 // 2025/6/1,2,20 // 2025/6/2,1,5 // 2025/6/2,2,5",
            DOUBLED,
        ),
        ("発電量(kWh) // " + JUNE.format("パワコン1,パワコン2", "20,20", "5,5"), DOUBLED),
        (JUNE.format("Solar to Home (kWh),Solar to Grid (kWh)", "12,8", "4,1"), IN_JUNE),
        (JUNE.format("保証発電量,発電ロス,地域平均発電量,発電量", "9,1,8,20", "9,2,7,5"), IN_JUNE),
        (JUNE.format("発電量(0.1kWh)", 200, 50), IN_JUNE),
        (JUNE.format("発電量(×100Wh)", 200, 50), IN_JUNE),
        (JUNE.format("発電量", 200, 50) + " // 単位:0.1kWh", IN_JUNE),
        (JUNE.format("発電量(10kW)[kWh]", 20, 5), IN_JUNE),
        (JUNE.format("Solar (kWh)", -20, -5), IN_JUNE),
        (JUNE.format("Solar (kWh)", -0.05, -0.04), dict.fromkeys(IN_JUNE, 0)),  # standby use
        (JUNE.format("発電量(kWh)", "20※", "*5"), IN_JUNE),
        ("Datum;Ertrag (Wh) // 01.06.2025;20.000 // 02.06.2025;5.000", IN_JUNE),
        (TWO_DAYS + " // 2025年6月,25", IN_JUNE),
        (
            "2025/6/1 // 時刻,発電量(kWh) // 11:00,11 // 12:00,9 // "
            "2025/6/2 // 時刻,発電量(kWh) // 11:00,3 // 12:00,2",
            IN_JUNE,
        ),
        (TWO_DAYS + " // ,25", IN_JUNE),
        (TWO_DAYS + " // 2025/6/31,0", IN_JUNE),
        ("年,月,発電量 // 2025,1,350 // 2025,2,380 // 2025,,730", WINTER),
        (
            "日付,当月累計発電量(kWh) // 2025/6/1,20 // 2025/6/2,25",
            IN_JUNE,
        ),
        ("年月,年間累計発電量(kWh) // 2025/1,350 // 2025/2,730 // 2025/3,1200", QUARTER),
        ("年月,発電量 // 25/01,350 // 25/02,380", WINTER),
        ("Date,Yield (kWh) // 01/01/2025,350 // 02/01/2025,380 // 03/01/2025,470", QUARTER),
        (
            "年月,発電量 // 2025.09,430 // 2025.1,390",
            {"2025-09-01 2025-09-30": 430, "2025-10-01 2025-10-31": 390},
        ),
        (
            "検針期間,発電量 // 2024/12/10～1/9,300 // 2025/1/10～2025/2/9,350",
            {"2024-12-10 2025-01-09": 300, "2025-01-10 2025-02-09": 350},
        ),
        (
            "検針日,発電量 // 2025/1/10,300 // 2025/2/11,350 // 2025/3/9,380",
            {
                "2024-12-11 2025-01-10": 300,
                "2025-01-11 2025-02-11": 350,
                "2025-02-12 2025-03-09": 380,
            },
        ),
    ],
)
def test_each_amount_lands_on_its_own_days(text, expected):
    export = read(text)
    assert amounts(export) == pytest.approx(expected)
    assert amounts(read(text, export.used)) == pytest.approx(expected)


def test_slots_are_half_hours_from_midnight():
    [samples] = read("日付,コマ,発電量(kWh) // 2025/6/1,24,2 // 2025/6/1,25,1").samples
    noon_s = datetime.fromisoformat("2025-06-01T12:00+09:00").timestamp()
    assert (samples.end_s - noon_s).tolist() == [0, 1800]


def test_another_inverters_panels_are_named_and_can_be_added():
    text = JUNE.format("発電量(kWh),外部太陽光発電量(kWh)", "20,20", "5,5")
    export = read(text)
    assert amounts(export) == IN_JUNE
    assert "外部太陽光発電量" in str(export.notes[0])
    assert amounts(read(text, Choices(column=export.options["column"][1]))) == DOUBLED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (JUNE.format("太陽光受給電力量(kWh)", 20, 5), "only the energy sold"),
        ("売電実績 // " + JUNE.format("電力量(kWh)", 20, 5), "売電.*not generation"),
        ("日付,発電量" + "".join(f" // 2025/6/1,{n}" for n in (3, 1, 4, 2)), "several different"),
        (TWO_DAYS + " // 2025/6/31,7", "row 4.*cannot be read as a date"),
        (TWO_DAYS + " // 2025年5月,500", "row 4.*among days"),
        (TWO_DAYS + " // ,7", "row 4.*date is missing"),
        ("Date,Yield (kWh) // 01/01/2025,9 // 02/01/2025,8 // 03/01/2025,9", "day/month"),
    ],
)
def test_what_would_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def xls(**sheets):
    book, data = xlwt.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title == "hidden")
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                form = {datetime: "yyyy/m/d", time: "h:mm"}.get(type(value), "General")
                sheet.write(down, across, value, xlwt.easyxf(num_format_str=form))
    book.save(data)
    return data.getvalue()


def sheet_of(*kwh):
    day = datetime.fromisoformat("2025-06-01")
    rows = [[day, time(11 + hour), value] for hour, value in enumerate(kwh)]
    return [["日付", "時刻", "発電量(kWh)"], *rows]


def test_an_old_workbook_is_read_by_its_sheets_names():
    data = xls(
        PCS1=sheet_of(2, 1.5), PCS2=sheet_of(1, 0.5), 予測=sheet_of(4, 3), hidden=sheet_of(9, 8)
    )
    [samples] = read(data).samples
    assert samples.values.tolist() == [3, 2]
    assert samples.end_s[0] == datetime.fromisoformat("2025-06-01T12:00+09:00").timestamp()
    with pytest.raises(NeedsChoice, match="plants"):
        read(xls(north=sheet_of(2, 1.5), south=sheet_of(1, 0.5)))


def test_an_old_workbook_has_the_same_limits(monkeypatch):
    monkeypatch.setattr(_archives, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read(xls(a=sheet_of(2, 1.5)))


def test_a_cut_off_old_workbook_is_refused():
    data = xls(a=sheet_of(2, 1.5))
    for length in random.Random(1).sample(range(8, 1500), 20):
        with pytest.raises(InputError, match="damaged"):
            read(data[:length])
