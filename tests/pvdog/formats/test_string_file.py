import io
import zipfile
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from diagnostics.strings import Module, String, Wiring
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Choices, NeedsChoice
from pvdog.formats.string_file import (
    NoStringsError,
    read_headers,
    read_strings,
    suggest_mapping,
    voltage_doubts,
)

NAMES = ["s1", "s2"]
PLAIN = """\
time,s1_v,s1_a,s2_v,s2_a
2025-05-13 12:00,180.5,5.25,170,
2025-05-13 12:10,181.5,5.5,171,4.75
"""
NOON_S = int(datetime(2025, 5, 13, 3, tzinfo=UTC).timestamp())  # in Japan
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F) if chr(code) != ","}


def read(text, names=NAMES, mapping=None, **more):
    data = text.encode() if isinstance(text, str) else text
    return read_strings(data, "log.csv", names, "Asia/Tokyo", mapping, **more)


def assert_as_plain(found):
    assert_array_equal(found.samples.time_s, [NOON_S, NOON_S + 600])
    assert_allclose(found.samples.voltage_v, [[180.5, 170], [181.5, 171]])
    assert_allclose(found.samples.current_a, [[5.25, np.nan], [5.5, 4.75]])


def under(header):
    return PLAIN.replace("s1_v,s1_a,s2_v,s2_a", header)


def workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    header, *rows = (line.split(",") for line in text.splitlines())
    book.active.append(header)
    for stamp, *cells in rows:
        book.active.append([datetime.fromisoformat(stamp), *(c and float(c) for c in cells)])
    book.save(saved)
    return saved.getvalue()


def zipped(*texts):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"{number}.csv", text)
    return saved.getvalue()


SAVED = {
    "plain": PLAIN,
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "shift_jis under a title": f"ストリング計測値\n\n{PLAIN}".encode("cp932"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "full width": PLAIN.translate(FULL_WIDTH),
    "date and time": PLAIN.replace("time", "日付,時刻").replace(" 12", ",12"),
    "american dates": PLAIN.replace("time", "measured_on").replace("2025-05-13", "5/13/2025"),
    "a row of units": PLAIN.replace("\n", "\n,V,A,V,A\n", 1),
    "words and units": under("S1 Voltage [V],S1 Current [A],s2電圧（V）,s2電流"),
    "units in cells": PLAIN.replace("180.5", "180.5 V").replace("5.25", "5.25A"),
    "an average below": PLAIN + "平均,181,5.4,170.5,4.75\n",
    "twice over": PLAIN + PLAIN,
    "workbook": workbook(PLAIN),
    "a file per string": zipped(
        "time,s1_v,s1_a\n2025-05-13 12:00,180.5,5.25\n2025-05-13 12:10,181.5,5.5\n",
        "time,s2_v,s2_a\n2025-05-13 12:00,170,\n2025-05-13 12:10,171,4.75\n",
        "date,yen\n2025-05-13,300\n",
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(way):
    found = read(SAVED[way])
    assert_as_plain(found)
    assert (found.notes, found.samples.poa_w_m2) == ((), None)


@pytest.mark.parametrize(
    "names",
    [["1-1", "1-2"], ["1", "2"], ["a", "v"], ["東", "西"], ["roof_a", "roof_v"], ["time", "end"]],
)
def test_any_name_will_do(names):
    text = under(",".join(f"{name}_{end}" for name in names for end in "va"))
    assert_as_plain(read(text + text, names))


@pytest.mark.parametrize(("title", "shift_s"), [("time_end", -300), ("time_start", 300)])
def test_an_interval_counts_at_its_middle(title, shift_s):
    assert read(PLAIN.replace("time", title)).samples.time_s[0] == NOON_S + shift_s


def test_a_header_that_names_its_unit_is_converted():
    found = read(
        "time,s1_v (mV),s1_ma,POA [kW/m²],Panel temp (°F)\n2025-05-13 12:00,180500,5250,0.8,122\n",
        ["s1"],
        {"temp_module_c": "Panel temp (°F)"},
    )
    own = found.samples
    values = own.voltage_v[0], own.current_a[0], own.poa_w_m2, own.temp_module_c
    assert_allclose(np.concatenate(values), [180.5, 5.25, 800, 50])
    assert "Converted" in str(found.notes[0])


def test_an_absent_string_is_empty_and_an_unknown_one_is_named():
    found = read(PLAIN, ["s3", "s1"])
    assert np.isnan(found.samples.voltage_v[:, 0]).all()
    assert_array_equal(found.samples.current_a[:, 1], [5.25, 5.5])
    assert list(map(str, found.notes)) == [
        "String s3 cannot be judged, as the file lacks s3_v, s3_a.",
        "Strings that the system lacks, left out: s2.",
    ]


def test_a_code_for_no_value_is_missing_and_a_correction_counts():
    found = read(PLAIN.replace("170,", "99,-9999") + "2025-05-13 12:00,180.5,5.25,170,\n")
    assert_as_plain(found)
    assert len(found.notes) == 2


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("PV2電圧,PV2電流,PV1電圧,PV1電流,系統電圧", "PV1電圧,PV1電流", "PV2電圧,PV2電流"),
        ("Vac,Iac,Vpv1,Vpv2,Ipv1,Ipv2", "Vpv1,Ipv1", "Vpv2,Ipv2"),
        ("V1,A1,V2,A2", "V1,A1", "V2,A2"),
        ("Voltage A,Current A,Voltage B,Current B", "Voltage A,Current A", "Voltage B,Current B"),
        ("DC (V),In 1 (mA),In 2 (mA)", "DC (V),In 1 (mA)", "DC (V),In 2 (mA)"),
    ],
)
def test_a_mapping_is_suggested(headers, first, second):
    expected = zip(["s1_v", "s1_a", "s2_v", "s2_a"], f"{first},{second}".split(","), strict=True)
    assert suggest_mapping(headers.split(","), NAMES) == dict(expected)


def test_equal_headers_can_be_mapped_apart():
    text = under("電圧,電流,電圧,電流")
    with pytest.raises(NoStringsError, match="電圧, 電流, 電圧 #2, 電流 #2") as refusal:
        read(text)
    assert_as_plain(read(text, mapping=suggest_mapping(refusal.value.headers, NAMES)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("181.5", "high"), "row 3: “high” cannot be read as a number"),
        (PLAIN.replace("181.5", "inf"), "row 3: “inf” cannot be read as a number"),
        (PLAIN.replace("5.25", "5250 mA"), "row 2: “5250 mA” cannot be read as a number"),
        (PLAIN.replace("s2_v", "s1_v"), "Two columns are called “s1_v”"),
        (PLAIN.replace(" 12:00", "").replace("3 12:10", "4"), "no time of day"),
        ("time,s1_v,s1_a\n", "No header was found over rows"),
        (
            "time,s1_v,s1_a\n"
            + "".join(f"2025-05-13 1{h}:00,18{n},5\n" for h in range(4) for n in range(2)),
            "several different values",
        ),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_an_ambiguous_date_is_asked_about():
    text = PLAIN.replace("2025-05-13", "05/12/2025")
    with pytest.raises(NeedsChoice):
        read(text)
    assert read(text, choices=Choices(day_first=False)).samples.time_s[0] == NOON_S - 86_400


def test_real_loggers_are_read_with_the_suggested_mapping(shared_data):
    def real(file, names):
        data = (shared_data / "strings" / file).read_bytes()
        mapping = suggest_mapping(read_headers(data, file), names)
        return read_strings(data, file, names, "UTC", mapping)

    sandia = real("sandia_combiners_snow.csv", [f"{i}-{c}" for i in "123" for c in "123"])
    assert sandia.samples.current_a.shape == (576, 9)
    assert sandia.columns["2-3_a"] == "INV2 CB3 Current [A]"
    assert sandia.samples.temp_module_c[0] == -11.67601
    serf = real("serf_west_1min.csv", ["pos", "neg"]).samples
    at = list(serf.time_s).index(datetime(2021, 4, 14, 11, 38, tzinfo=UTC).timestamp())
    assert (*serf.voltage_v[at], *serf.current_a[at]) == (212.2, 215.42, 11.722, 11.686)
    assert serf.poa_w_m2[at] == 862.1
    poles = Wiring(
        Module(43, 5, 3), (String("pos", 5, parallel=3), String("neg", 5, parallel=3)), ()
    )
    assert voltage_doubts(poles, serf) == []  # though one is far below 215 V for half of the time


VALUE = st.none() | st.integers(-500, 99_900).map(lambda hundredths: hundredths / 100)


@given(
    st.dictionaries(st.integers(0, 10**6), st.tuples(VALUE, VALUE), min_size=1, max_size=12),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_what_is_written_in_any_order_is_read_back(rows, mark, encoding, twice):
    lines = [
        [
            datetime.fromtimestamp(NOON_S + 60 * minute, UTC).isoformat(),
            *("" if value is None else str(value) for value in values),
        ]
        for minute, values in rows.items()
    ]
    text = "\n".join(map(mark.join, [["time", "s1_v", "s1_a"], *lines * (1 + twice)]))
    samples = read(text.encode(encoding), ["s1"]).samples
    assert_array_equal(samples.time_s, [NOON_S + 60 * minute for minute in sorted(rows)])
    expected = np.array([rows[minute] for minute in sorted(rows)], float)
    assert_array_equal(np.hstack([samples.voltage_v, samples.current_a]), expected)


@given(st.integers(0, len(PLAIN)), st.integers(0, 20), st.text(',;"\n-:/. 019avT_', max_size=6))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(at, lost, added):
    with suppress(InputError):
        samples = read(PLAIN[:at] + added + PLAIN[at + lost :]).samples
        assert samples.voltage_v.shape == samples.current_a.shape == (len(samples.time_s), 2)
        assert (np.diff(samples.time_s) > 0).all()


@pytest.mark.parametrize("mapping", [{"s2_a": "s1_a"}, {"s1_a": "s1_v"}, {"poa_w_m2": "s2_v"}])
def test_only_a_voltage_may_be_chosen_twice(mapping):
    with pytest.raises(InputError, match="chosen twice"):
        read(PLAIN, mapping=mapping)


def test_a_mapped_header_that_is_absent_is_named_though_the_plain_one_is_read():
    found = read(PLAIN, mapping={"s2_a": "PV2"})
    assert_as_plain(found)
    assert list(map(str, found.notes)) == ["The file has no column “PV2”."]


@pytest.mark.parametrize(
    ("modules", "volts", "doubts"),
    [
        ((8, 9), (160, 180), []),
        ((9, 9), (180, 160), []),
        ((8, 9), (160, 160), []),  # a module is bypassed
        ((20, 21), (410, 410), []),
        ((8, 9), (180, 160), ["The voltages of s1 and s2 each fit"]),
        ((9, 9), (180, 700), ["The voltage is far from the rated one for s2."]),
    ],
)
def test_voltages_that_do_not_fit_the_layout_are_doubted(modules, volts, doubts):
    wiring = Wiring(Module(20, 7, 3), tuple(map(String, NAMES, modules)), ())
    rows = "2025-05-13 03:00,0,0,0,0\n2025-05-13 12:00,{},5,{},5\n".format(*volts)
    found = voltage_doubts(wiring, read("time,s1_v,s1_a,s2_v,s2_a\n" + rows).samples)
    assert all(str(own).startswith(start) for own, start in zip(found, doubts, strict=True))
