from datetime import date

import pytest

from pvdog.formats.errors import InputError
from pvdog.formats.readings import ReadingRow, read_readings


def read(text):
    return read_readings(text.encode("cp932"), "r.csv")


@pytest.mark.parametrize(
    "text",
    [
        "month,kwh\n2024-02,1471.5\n2024-01,\n",
        '発電の記録\n\n年月,売電量,発電量（kWh）\n令和6年2月,9,"1,471.5"\n令和6年1月,9,\n合計,18,1471.5',
        "年,月,発電量\n2024,2,1471.5kWh\n2024,1,-\n",
        "Month,Wh\nFeb-24,1471500\nJan-24,\n",
        "month,kwh\n01/02/2024,1471.5\n01/01/2024,\n01/02/2024,1471.5\n",
        "開始日,終了日,kWh\n2/1/2024,2/29/2024,1471.5\n1/1/2024,1/31/2024,\n",
    ],
)
def test_readings_keep_their_order_and_their_gaps(text):
    assert read(text) == [
        ReadingRow(date(2024, 2, 1), date(2024, 2, 29), 1471.5),
        ReadingRow(date(2024, 1, 1), date(2024, 1, 31), None),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,kwh\n2025-01,1\n2025-02,-3\n", "row 3: Generation cannot be negative"),
        ("start,end,kwh\n2025-02-10,2025-01-11,1\n", "row 2: The period ends on 2025-01-11"),
        ("年月,売電量\n2025-01,300\n", "row 1: The file gives only the energy sold"),
        ("month,kwh\n2025-01,1\n2025-01,2\n", "row 3: .* appears twice"),
        ("month,kwh\n2025-13,1\n", "row 2: “2025-13” cannot be read as a date"),
        ("month,kwh\n2025-01,471Wh\n", "row 2: “471Wh” cannot be read as a number"),
        ("month,kwh\n,Wh\n2025-01,471556\n", "row 2: “Wh”"),
        ("month,kwh,発電量\n2025-01,1,2\n", "Several columns"),
        ("month,kwh\n", "no rows"),
        ("time_end,power_kw\n2025-01-01T12:00,3\n", "Monitor exports"),
        ("年,月,日,発電量\n2025,1,1,12\n", "daily or finer"),
    ],
)
def test_bad_readings_name_the_row_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
