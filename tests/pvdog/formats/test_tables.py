import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvdog.formats.errors import InputError
from pvdog.formats.tables import read_table

ROWS = [["年月", "発電量"], ["2025-01", "471.6"], ["2025-02", "502"]]


@given(
    st.sampled_from(["cp932", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"]),
    st.sampled_from([",", "\t", ";"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["{}", " {} ", '"{}"', "\u3000{}"]),
    st.booleans(),
)
def test_every_way_of_saving_gives_the_same_cells(encoding, delimiter, newline, cell, declared):
    lines = [f"sep={delimiter}" if declared else ""]
    lines += [delimiter.join(map(cell.format, row)) + delimiter for row in ROWS]
    table = read_table(newline.join(lines).encode(encoding), "a.csv")
    assert table.rows == ROWS
    assert table.row_numbers == [2, 3, 4]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b",,\r\n ,\r\n", "empty"),
        (b"PK\x03\x04\x14\x00", "Excel"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not text"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"a,b\n1,2\n3,\x81\n", "row 3: This is not text"),
    ],
)
def test_what_is_not_a_table_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        read_table(data, "a.csv")


def numbers(text):
    body = read_table(text.encode(), "a.csv").below(0)
    return body.numbers(body.column(1)).tolist()


def test_a_bad_cell_is_reported_at_the_files_own_row():
    with pytest.raises(InputError, match=r"^a\.csv, row 5: “5%” cannot be read as a number"):
        numbers('a,b\n\n"two\nlines",1\n2,5%\n')


def test_an_unquoted_thousands_comma_is_not_read_as_a_small_number():
    with pytest.raises(InputError, match="row 2: The row has more cells"):
        numbers("a,b\n1,1,234\n")


def test_a_decimal_comma_needs_evidence():
    assert numbers("a;b\n1;1,234\n2;1.200,5\n") == [1.234, 1200.5]
    assert numbers("a;b\n1;1,234\n2;2.5\n") == [1234, 2.5]
    with pytest.raises(InputError, match="1,234"):
        numbers("a;b\n1;1,234\n")


def test_units_comments_and_totals_are_not_data_but_a_broken_cell_is():
    assert numbers("a,b\n,(kWh)\n# note\n1,2\na,b\n#REF!,3\n合計,5\n") == [2, 3]


def stamps(*cells, zone="Asia/Tokyo"):
    table = read_table("\n".join(cells).encode(), "a.csv")
    return [stamp.isoformat() for stamp in table.stamps(table.column(0), zone)]


def test_offsets_are_honoured_and_the_zone_fills_in_for_them():
    assert stamps("2025-01-01T00:00Z", "2025/1/1 9:00") == ["2025-01-01T09:00:00+09:00"] * 2


def test_one_unmistakable_date_settles_the_order_for_the_column():
    assert stamps("01/02/2025", "13/02/2025")[0].startswith("2025-02-01")
    with pytest.raises(InputError, match=r"row 1: .* could be day/month or month/day"):
        stamps("01/02/2025", "02/02/2025")


def test_the_changes_of_summer_time():
    twice = stamps("2025-11-02 01:00", "2025-11-02 01:00", zone="America/Denver")
    assert [stamp[-6:] for stamp in twice] == ["-06:00", "-07:00"]
    with pytest.raises(InputError, match="does not exist"):
        stamps("2025-03-09 02:30", zone="America/Denver")
