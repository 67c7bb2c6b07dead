"""Made-up files with units, times and plants in many places; every amount is worked by hand."""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnostics.samples import Kind
from pvdog.formats import _archives
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import NeedsChoice
from tests.pvdog.formats.test_monitors import JST, read, total, workbook, zipped

FLOWS = "2025/6/1,3,20000,7 // 2025/6/2,4,5000,1"
HALF_HOURS = [
    ("06-03 11:00", "11:30", 1.5),
    ("06-03 11:30", "12:00", 2),
    ("06-03 12:00", "12:30", 1),
]


def spans(export):
    [samples] = export.samples
    return [
        (
            f"{datetime.fromtimestamp(start, JST):%m-%d %H:%M}",
            f"{datetime.fromtimestamp(end, JST):%H:%M}",
            kwh,
        )
        for start, end, kwh in zip(samples.start_s, samples.end_s, samples.values, strict=True)
    ]


def asked(data, **choices):
    with pytest.raises(NeedsChoice) as question:
        read(data, **choices)
    return question.value


def assert_25_kwh_in_a_stated_unit(data):
    export = read(data)
    assert total(export) == 25
    assert not [note for note in export.notes if "no unit" in str(note) or "added" in str(note)]
    assert total(read(data, **vars(export.used))) == 25


@pytest.mark.parametrize(
    "units",
    [
        "単位,kWh,Wh,kWh",
        "(単位),(kWh),(Wh),(kWh)",
        "［単位］,［ｋＷｈ］,［Ｗｈ］,［ｋＷｈ］",
        "Unit,[kWh],[Wh],[kWh]",
        "units:,kwh,wh,kwh",
        "yyyy/mm/dd,kWh,Wh,kWh",
        "YYYY年MM月DD日,kWh,Wh,kWh",
        "年/月/日,kWh,Wh,kWh",
        "JST,kWh,Wh,kWh",
        "-,kWh,Wh,kWh",
        "－,―,Wh,ー",
        "---,円,Wh,kg-CO2",
        ",%,Wh/日,kWh/m2",
        "なし,【kWh】,【Wh】,【kWh】",
        "単位,キロワット時,ワット時,キロワット時",
        "#,kWh,Wh,kWh",
        ",,Wh",
        "単位,kWh (税込),Wh,kWh/30min",
        "-,0.1kWh,0.001kWh,0.1kWh",
    ],
)
@pytest.mark.parametrize(
    "titles", ["日付,買電電力量,発電電力量,売電電力量", "Date,Bought,Generation,Sold"]
)
def test_a_row_of_units_is_read_under_or_over_the_titles(titles, units):
    assert_25_kwh_in_a_stated_unit(f"{titles} // {units} // {FLOWS}")
    assert_25_kwh_in_a_stated_unit(f"月報,A邸 // {titles} // {units} // {FLOWS} // 合計,7,25000,8")
    assert_25_kwh_in_a_stated_unit(f"{units} // {titles} // {FLOWS}")


@pytest.mark.parametrize(
    "text",
    [
        f"日付,買電,発電,売電 // 単位,kWh,Wh,kWh // 種別,合計,合計,合計 // {FLOWS}",
        f"日付,買電,発電,売電 // ID,ch1,ch2,ch3 // 単位,kWh,Wh,kWh // {FLOWS}",
        f"日付,買電,発電,売電 // Date,Bought,Generated,Sold // -,kWh,Wh,kWh // {FLOWS}",
        f"日付,買電,発電,売電 // {FLOWS} // 単位,kWh,Wh,kWh",
        f"日付,買電,発電,売電 // (単位:Wh) // {FLOWS}",
        f"日付,買電,発電,売電 // ,,,単位:Wh // {FLOWS}",
        f"日付,買電,発電,売電 // 単位,Wh // {FLOWS}",
        f"日付,買電,発電,売電 // -,電力量(Wh),電力量(Wh),電力量(Wh) // {FLOWS}",
        f"日付,買電,発電,売電 // 年月日,実績[Wh],実績[Wh],実績[Wh] // {FLOWS}",
        f"日付,買電,発電,売電 // ---,---,---,--- // 単位,kWh,Wh,kWh // {FLOWS}",
        f"単位,Wh // 日付,買電,発電,売電 // {FLOWS}",
        f",,,[Wh] // 日付,買電,発電,売電 // {FLOWS}",
        f"項目,買電,発電,売電 // 単位,kWh,Wh,kWh // {FLOWS}",
        f"項目,買電,発電,売電 // 日付,kWh,Wh,kWh // {FLOWS}",
        f",買電,発電,売電 // 日付,kWh,Wh,kWh // {FLOWS}",
        f"TOA5,roof,CR1000,4711 // TIMESTAMP,RECORD,PV,Load // TS,RN,Wh,Wh // ,,Tot,Tot // {FLOWS}",
        "日付,発電,売電 // 単位,Wh,Wh // 2025/6/1,20000,1 // "
        "日付,発電,売電 // 単位,Wh,Wh // 2025/6/2,5000,1",
        "日付,発電,売電 // 単位,Wh,Wh // 2025/6/1,20000,1 // "
        "日付,発電,売電 // 単位,kWh,kWh // 2025/6/2,5,1",
        "日付,発電(Wh) // 2025/6/1,20000 // 日付,発電(kWh) // 2025/6/2,5",
        "年,月,日,消費,発電 // 年,月,日,kWh,Wh // 2025,6,1,9,20000 // 2025,6,2,9,5000",
        "日付,時刻,消費電力量,発電量 // -,-,kWh,kWh // 2025/6/1,11:00,9,20 // 2025/6/1,12:00,9,5",
        "time_end,energy_kwh // ISO 8601,Wh // 2025-06-01T11:00,20000 // 2025-06-01T12:00,5000",
        "month,kwh // yyyy-mm,kWh // 2025-01,20 // 2025-02,5",
        "項目,単位,2025/6/1,2025/6/2 // 売電量,kWh,1,2 // 発電量,Wh,20000,5000",
        "日付,発電量,単位 // 2025/6/1,20000,Wh // 2025/6/2,5000,Wh",
        "日付,発電量,単位 // 2025/6/1,20,kWh // 2025/6/2,5000,Wh",
        "日付,発電量, // 2025/6/1,20000,Wh // 2025/6/2,5000,Wh",
        "日付,単位,発電量,売電量 // 2025/6/1,Wh,20000,1 // 2025/6/2,Wh,5000,1",
        "日付,発電量,売電量,単位 // 2025/6/1,20000,1,Wh // 2025/6/2,5000,1,Wh",
        "日付,売電量,単位,発電量,単位 // 2025/6/1,1,kWh,20000,Wh // 2025/6/2,1,kWh,5000,Wh",
        "日付,発電量,発電量単位,気温,気温単位 // 2025/6/1,20000,Wh,9,℃ // 2025/6/2,5000,Wh,8,℃",
        "Date,Yield,Yield unit // 2025-06-01,0.02,MWh // 2025-06-02,0.005,MWh",
        "date,value,uom // 2025-06-01,20000,Wh // 2025-06-02,5000,Wh",
        "month,kwh,unit // 2025-01,20,kWh // 2025-02,0.005,MWh",
        "date,metric,value,unit // 2025-06-01,pv,20,kWh // 2025-06-01,temp,9,C // "
        "2025-06-02,pv,5000,Wh // 2025-06-02,temp,8,C",
        "month,kwh // 2025-01,20 kWh // 2025-02,0.005 MWh",
        "month,kwh // 2025-01,20 // 2025-02,0.005MWh",
        "month,kwh // 2025-01,5000Wh // 2025-02,20",
        "month,kwh // 2025-01,２０ｋＷｈ // 2025-02,5キロワット時 // 2025-03,- kWh",
        "month,kwh // 2025-01,20(kWh) // 2025-02,5 kWh/月",
        'start,end,kwh // 2025-01-05,2025-02-04,"20,000 Wh" // 2025-02-05,2025-03-04,5 kwh',
        "Datum;Ertrag // 01.06.2025;19,5 kWh // 02.06.2025;0,0055 MWh",
        "time_end,energy_kwh // 2025-06-01T11:00,20 kWh // 2025-06-01T12:00,5000 Wh",
        "time_end,power_kw // 2025-06-01T11:00,20 kW // 2025-06-01T12:00,5000 W",
        "年月,発電量,売電額 // 2025年1月,20kWh,300円 // 2025年2月,5kWh,80円",
        "年月,発電量,売電量 // 2025年,Wh,kWh // 1月,20000,1 // 2月,5000,1",
        "Date,Generation,Export // -,Watt hours,Kilowatt hours // 2025-06-01,25000,1",
        "Date,Generation,Export // date,float,float // -,kWh,kWh // 2025-06-01,25,1",
        "年,1月,2月,3月 // ,Wh,Wh,Wh // 2025,20000,4000,1000",
        "entity_id,state,unit_of_measurement,last_changed // "
        "sensor.pv,20000,W,2025-06-01T02:00Z // sensor.pv,5000,W,2025-06-01T03:00Z",
        workbook(a=[("日付", "売電", "発電"), ("単位", "kWh", "Wh"), (date(2025, 6, 1), 1, 25000)]),
    ],
    ids=lambda text: text if isinstance(text, str) else "workbook",
)
def test_a_unit_is_found_wherever_it_is_written(text):
    assert_25_kwh_in_a_stated_unit(text)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(1, 999), st.sampled_from(["", "Wh", " kWh", "MWh"])),
        min_size=1,
        max_size=9,
    )
)
def test_units_in_cells_give_the_same_readings_as_bare_kwh(months):
    per_kwh = {"": 1, "Wh": 1000, " kWh": 1, "MWh": 0.001}
    rows = [f"2025-0{n},{kwh * per_kwh[unit]:g}{unit}" for n, (kwh, unit) in enumerate(months, 1)]
    readings = read("\n".join(["month,kwh", *rows]), kind=Kind.ENERGY).readings
    assert [row.kwh for row in readings] == pytest.approx([kwh for kwh, _ in months])


def test_pasted_exports_with_alternating_headers_are_all_read():
    pair = "日付,発電量(kWh) // {0},2 // 日付,売電量(kWh) // {0},1"
    assert total(read(" // ".join(map(pair.format, DAYS[:210])))) == 420


def test_power_and_energy_are_never_mixed():
    with pytest.raises(InputError, match=r"row 3: .*mixes power"):
        read("日付,発電 // 2025/6/1,20kWh // 2025/6/2,5kW")
    with pytest.raises(InputError, match="cannot be added up"):
        read("日付,A(kWh),B(kW) // 2025/6/1,20,5", column="A + B")


def test_columns_are_added_in_one_unit():
    assert total(read("日付,A(kWh),B(Wh) // 2025/6/1,20,5000", column="A + B")) == 25


@pytest.mark.parametrize(
    "header",
    [
        "日付,電力量1(kWh),電力量2(kWh),電力量3(kWh)",
        "日付,kWh,kWh,kWh",
        "日付,A,B,C // -,kWh,kWh,kWh",
        "日付,回路1(kWh),回路2(kWh),回路3(kWh)",
        "太陽光発電モニター // 日付,CH1(kWh),CH2(kWh),CH3(kWh)",
        "Date,Energy 1 (kWh),Energy 2 (kWh),Energy 3 (kWh)",
        "Date,Input 1 (kWh),Input 2 (kWh),Input 3 (kWh)",
        "日付,A発電所(kWh),B発電所(kWh),C発電所(kWh)",
    ],
)
def test_columns_that_do_not_say_generation_are_added_only_when_asked(header):
    text = f"{header} // 2025/6/1,8,20,12 // 2025/6/2,4,5,2"
    question = asked(text)
    assert question.field == "column"
    assert [total(read(text, column=option)) for option in question.options] == [12, 25, 14, 51]
    assert question.examples[question.options[1]] == "20, 5"


def test_sheets_of_unnamed_meters_are_not_added():
    def sheet(kwh):
        return [("日付", "電力量(kWh)"), ("2025/6/1", kwh), ("2025/6/2", kwh)]

    assert asked(workbook(回路1=sheet(3), 回路2=sheet(8))).options == ("回路1", "回路2")


def half_hours(header, row):
    parts = [(11, 0, 11, 30), (11, 30, 12, 0), (12, 0, 12, 30)]
    lines = [
        row.format(h=h, m=m, t=f"{h}:{m:02}", end=f"{eh}:{em:02}", last=f"{h}:{m + 29}", v=kwh)
        for (h, m, eh, em), (*_, kwh) in zip(parts, HALF_HOURS, strict=True)
    ]
    return "\n".join(filter(None, [header, *lines]))


TIMES = [
    ("year,month,date,time", "2025,6,3,{t}:00"),
    ("Year,Month,Day,Hour,Minute", "2025,6,3,{h},{m}"),
    ("Year,Month,Date,Hour,Min", "2025,06,03,{h},{m}"),
    ("Date,Month,Year,Time", "3,6,2025,{t}"),
    ("Year,Month,Day,Time", "2025,Jun,3,{t}"),
    ("YYYY,MM,DD,hh,mm", "2025,6,3,{h},{m}"),
    ("yy,mm,dd,time", "25,6,3,{t}"),
    ("Y,M,D,H,M", "2025,6,3,{h},{m}"),
    ("年,月,日付,時刻", "2025,6,3,{t}"),
    ("年,月,日,時,分,秒", "2025,6,3,{h},{m},0"),
    ("年,月,日,曜日,時,分", "2025年,6月,3日,火,{h}時,{m}分"),
    ("計測年,計測月,計測日,計測時,計測分", "2025,6,3,{h},{m}"),
    ("年月,日付,時間", "2025/06,3,{t}"),
    ("年月,日,時分", "202506,3,{h}{m:02}"),
    ("年,月日,時刻", "2025,6/3,{t}"),
    ("年,月,日,時刻", "令和7,6,3,{t}"),
    ("日付,時刻", "20250603,{h}{m:02}00"),
    ("時刻,日付", "{h}{m:02},2025/6/3"),
    ("日付,計測時間", "2025/6/3,{t}"),
    ("Rok,Mesic,Den,Hodina,Minuta", "2025,6,3,{h},{m}"),
    ("年(西暦),月(1-12),日(1-31),時(0-23),分", "2025,6,3,{h},{m}"),
    ("year,month,date,day,time", "2025,6,3,Tue,{t}"),
    ("year,month,date,day,time", "2025,6,3,2,{t}"),
    ("log_year,log_month,log_date,log_time", "2025,6,3,{t}"),
    ("Den,Mesic,Rok,Cas", "3,6,2025,{t}"),
    ("year,doy,hour,minute", "2025,154,{h}.0,{m}.0"),
    ("日付,開始時,開始分,終了時", "2025/6/3,{h},{m},12"),
    ("Datum,Klo", "03.06.2025,{h}.{m:02}"),
    ("Fecha,Hora", "2025-06-03,{t}"),
    ("Fecha,Time", "2025-06-03,{t}"),
    ("Datum,Od,Do", "03.06.2025,{t},{end}"),
    ("Datum,Zeit bis,Zeit von", "03.06.2025,{end},{t}"),
    ("Date,From,To", "2025-06-03,{t},{end}"),
    ("Date,Time from,Time to", "2025-06-03,{t},{last}"),
    ("Date,Time 1,Time 2", "2025-06-03,{t}:00,{last}:59"),
    ("Interval End", "2025-06-03 {end}"),
    ("Desde,Hasta", "2025-06-03 {t},2025-06-03 {end}"),
    ("Start date,Start time,End date,End time", "2025-06-03,{t},2025-06-03,{end}"),
    ("日付,開始,終了", "2025/6/3,{h}{m:02},{end}"),
    ("日付,時刻(自),時刻(至)", "2025/6/3,{t},{end}"),
    ("日付,時刻(終了)", "2025/6/3,{end}"),
    ("日付,から,まで", "2025/6/3,{t},{end}"),
    ("日付,時間帯,,", "2025/6/3,{t},～,{end}"),
    ("年,月,日,開始時刻,終了時刻", "2025,6,3,{t},{end}"),
    ("計測開始日時,計測終了日時", "2025/6/3 {t},2025/6/3 {end}"),
    ("期間", "2025/6/3 {t}～{end}"),
]


@pytest.mark.parametrize(("titles", "cells"), TIMES)
def test_the_time_is_found_in_any_columns(titles, cells):
    text = half_hours(f"{titles},売電(kWh),PV (kWh)", cells + ",1,{v}")
    assert spans(read(text)) == HALF_HOURS


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("日付,時間帯,発電量(kWh) // 2025/6/3,13-14,1 // 2025/6/3,14-15,2", "06-03 13:00"),
        ("Fecha,Hora,PV (kWh) // 2025-06-03,13,1 // 2025-06-03,14,2", "06-03 13:00"),
        (
            "日付,区分,時刻,発電量(kWh) // 2025/6/3,午後,1:00,1 // 2025/6/3,午後,2:00,2",
            "06-03 13:00",
        ),
        (
            "Date,Yield // dd/mm/yyyy,kWh // 03/06/2025,1 // 03/07/2025,2 // 04/07/2025,2",
            "06-03 00:00",
        ),
        ("Date (mm/dd/yyyy),Yield (kWh) // 03/06/2025,1 // 03/07/2025,2", "03-06 00:00"),
        ("Time,Yield // UTC,kWh // 2025-06-03 04:00,1 // 2025-06-03 05:00,2", "06-03 13:00"),
    ],
)
def test_what_other_cells_say_of_the_time_is_heeded(text, first):
    assert spans(read(text))[0][0] == first


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("month,kwh // 2025-01,約300kWh // 2025-02,200kWh", "row 2.*as a number"),
        ("date,hour,pv_kwh // 2025-06-01,10.5,1 // 2025-06-01,11.5,2", "row 2.*time of day"),
        ("year,hour,pv_kwh // 2025,10,1 // 2025,11,2", "row 2.*date is missing"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused_and_not_dropped(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_times_of_sunrise_and_sunset_do_not_shorten_a_day():
    text = "日付,日の出,日の入,発電量(kWh) // 2025/6/1,4:27,18:51,20 // 2025/6/2,4:26,18:52,5"
    assert spans(read(text)) == [("06-01 00:00", "00:00", 20), ("06-02 00:00", "00:00", 5)]


def test_the_time_column_can_be_chosen():
    text = half_hours("登録日,Date,Clock,PV (kWh)", "2025/7/9,2025/6/3,{t},{v}").replace(
        "登録日", "登録日時"
    )
    for chosen in ("Date", "Date + Clock", "2,3"):
        assert spans(read(text, time_column=chosen)) == HALF_HOURS
    assert asked(text, time_column="When").options == ("登録日時", "Date")


PLANTS = (
    "商品ID, 施主様名（MEMO）, 設備名（MEMO）, データ計測日, 発電電力量(kWh), 買取方式 // "
    "'00000000071,山田,北の畑,2025/06/01 11:00,20,全量 // "
    "'00000000071,山田,北の畑,2025/06/01 12:00,5,全量 // "
    "'00000000072,山田,Ｂ棟,2025/06/01 11:00,7,全量 // "
    "'00000000072,山田,Ｂ棟,2025/06/01 12:00,6,全量"
)


@pytest.mark.parametrize(
    ("plant", "kwh"),
    [
        ("00000000071", 25),
        ("'00000000071", 25),
        ("71", 25),
        ("北の畑", 25),
        ("Ｂ棟", 13),
        ("b棟", 13),
    ],
)
def test_a_plant_is_chosen_by_its_number_or_its_name(plant, kwh):
    assert total(read(PLANTS, plant=plant)) == kwh


@pytest.mark.parametrize("plant", [None, "山田", "73"])
def test_plants_are_offered_by_name_until_one_is_meant(plant):
    assert asked(PLANTS, plant=plant).options == ("北の畑", "B棟")


TWO_DAYS = "日付,発電量(kWh) // 2025/6/1,{} // 2025/6/2,{}"
NAMED = "発電所名,日付,発電量(kWh) // {0},2025/6/{1},20 // {0},2025/6/{2},5"


@pytest.mark.parametrize(
    "data",
    [
        "発電所名,日付,発電量 // 甲,2025/6/1,20 // ,2025/6/2,5 // 乙,2025/6/1,7 // ,2025/6/2,6",
        "No,名前,日付,発電量(kWh) // 1,甲,2025/6/1,20 // 2,乙,2025/6/1,7 // 1,甲,2025/6/2,5",
        "発電所番号,名前,日付,発電量(kWh) // 1,甲,2025/6/1,25 // 2,乙,2025/6/2,7",
        "施主名,場所,日付,発電量(kWh) // 山田,甲,2025/6/1,25 // 山田,乙,2025/6/1,7",
        "日付,甲発電所(kWh),乙発電所(kWh) // 2025/6/1,20,7 // 2025/6/2,5,6",
        f"甲 // {TWO_DAYS.format(20, 5)} // 乙 // {TWO_DAYS.format(7, 6)}",
        zipped({"1.csv": NAMED.format("甲", 1, 2), "2.csv": NAMED.format("乙", 3, 4)}),
    ],
    ids=lambda text: text if isinstance(text, str) else "zip",
)
def test_plants_are_never_mixed(data):
    asked(data)
    assert total(read(data, plant="甲")) == 25


@pytest.mark.parametrize(
    "cells",
    [
        "2025-06-03T{t}",
        "2025/6/3,{t}",
        "2025/6/3,{t},{end}",
        "20250603{h}{m:02}",
        "2025,6,3,{h},{m}",
        "2025,6,3,{t}",
        "20250603,{h}{m:02}",
        "山田邸,2025/6/3 {t},2025/6/3 {end}",
    ],
)
def test_a_file_without_a_header_is_read_once_its_column_is_chosen(cells):
    text = half_hours("", cells + ",0,{v}")
    question = asked(text)
    number = str(cells.count(",") + 3)
    assert (question.field, question.examples[number]) == ("column", "1.5, 2, 1")
    export = read(text, column=number, unit="kWh")
    assert spans(export) == spans(read(text, **vars(export.used))) == HALF_HOURS


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("2025-01,20 // 2025-02,5", "2"),
        ("2025-01,25", "2"),
        ("発電の記録 // 2025年1月,20kWh // 2025年2月,5kWh // 合計,25kWh", "2列目"),
        ("2025,1,20,3 // 2025,2,5,4", "3"),
        ("2025,6,1,20,3 // 2025,6,2,5,4", "4"),
        ("2025-01-10,2025-02-09,20 // 2025-02-10,2025-03-09,5", "3"),
        ("45809,12,8 // 45810,4,1", "2+3"),
        ("13.06.2025;19,5 // 14.06.2025;5,5", "2"),
    ],
)
def test_days_and_months_without_a_header(text, column):
    assert asked(text).field == "column"
    assert total(read(text, column=column, unit="kWh")) == 25


def test_without_a_header_two_unrelated_dates_are_a_question():
    text = half_hours("", "2025/7/9,2025/6/3,{t},{v}")
    question = asked(text, column="4")
    assert (question.field, question.examples) == (
        "time_column",
        {"1": "2025/7/9", "2": "2025/6/3"},
    )
    assert spans(read(text, column="4", unit="kWh", time_column="2")) == HALF_HOURS


def test_whole_numbers_with_a_point_and_a_total_under_them_still_give_the_time():
    text = half_hours("year,month,date,time,PV (kWh)", "2025.0,6.0,3.0,{t},{v}")
    assert spans(read(f"{text} // Total,18,99,,4.5")) == HALF_HOURS


def test_nuls_are_padding_beside_a_value_and_damage_inside_one():
    assert total(read("month,kwh // 2025-01,20\0\0 // \0\0 // 2025-02,\x005")) == 25
    with pytest.raises(InputError, match=r"row 2.*not text"):
        read("month,kwh // 2025-01,2\x000 // 2025-02,5")


@pytest.mark.filterwarnings("error")
def test_the_largest_float_does_not_overflow():
    readings = read(
        "month,kwh // 2025-01,1e308MWh // 2025-02,200", unit="kWh", kind=Kind.ENERGY
    ).readings
    assert readings[1].kwh == 200
    assert read("month,kwh // 2025-01,1e-320 // 2025-02,200").readings[0].kwh == 0


def test_inverters_with_days_and_with_months_are_not_added():
    files = {"PCS1.csv": TWO_DAYS.format(20, 5), "PCS2.csv": "month,kwh // 2025-01,300"}
    assert not [note for note in read(zipped(files)).notes if "added" in str(note)]


def test_a_second_header_straight_under_the_first_is_refused():
    with pytest.raises(InputError):
        read(
            half_hours(
                "年,月,日,開始,終了,PV (kWh) // 項目,買電,発電,売電", "2025,6,3,{t},{end},{v}"
            )
        )


DAYS = [str(date(2000, 1, 1) + timedelta(n)) for n in range(600)]
WIDE = ",".join(f"発電{n}" for n in range(1000))


@pytest.mark.parametrize(
    "lines",
    [
        [f"日付,{WIDE}", *(f"{day},1" for day in DAYS)],
        [f"{DAYS[0]}{',1' * 1000}", *(f"{day},1" for day in DAYS)],
        [f"日付,パワコン,{WIDE}", *(f"{DAYS[0]},{n},1" for n in range(200))],
    ],
    ids=["titles", "no header", "inverters"],
)
def test_a_small_file_is_not_spread_over_a_huge_grid(lines):
    with pytest.raises(InputError, match="almost all empty"):
        read("\n".join(lines))


def test_a_row_past_the_end_of_any_sheet_is_damage(monkeypatch):
    monkeypatch.setattr(_archives, "_ROWS_IN_A_SHEET", 2)
    with pytest.raises(InputError, match="damaged"):
        read(workbook(a=[("month", "kwh"), (), ("2025-01", 300)]))
