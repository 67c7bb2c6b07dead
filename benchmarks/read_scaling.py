"""Read ten times the rows of simulated one-minute output, and compare the times."""

import io
import time
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta

import openpyxl

from pvdog.formats._archives import MAX_ROWS
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import read_export

ROWS = 50_000
WORKBOOK_ROWS = 5_000  # its XML is slow to write


def minutes(count: int) -> list[tuple[datetime, int]]:
    stamps = (
        datetime.fromisoformat("2025-01-01") + timedelta(minutes=minute) for minute in range(count)
    )
    return [(at, max(0, 60 - abs(at.hour * 60 + at.minute - 720) // 6)) for at in stamps]


def plain(count: int) -> bytes:
    lines = (f"{at:%Y-%m-%dT%H:%M}+09:00,{wh / 1000}\n" for at, wh in minutes(count))
    return ("time_start,energy_kwh\n" + "".join(lines)).encode()


def japanese(count: int) -> bytes:
    lines = (f"{at:%Y年%m月%d日,%H:%M},{wh},{wh // 2}\n" for at, wh in minutes(count))
    return ("日付,時刻,発電量(Wh),売電量(Wh)\n" + "".join(lines)).encode("cp932")


def daily_files(count: int) -> bytes:
    header, *lines = plain(count).splitlines(keepends=True)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for first in range(0, count, 1440):
            archive.writestr(f"{first}.csv", header + b"".join(lines[first : first + 1440]))
    return data.getvalue()


def workbook(count: int) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("Time", "Yield (Wh)"), *minutes(count)]:
        sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def seconds_to_read(data: bytes) -> float:
    start = time.process_time()
    read_export(data, "simulated")
    return time.process_time() - start


def main() -> None:
    layouts: list[tuple[Callable[[int], bytes], int]] = [
        (plain, ROWS),
        (japanese, ROWS),
        (daily_files, ROWS),
        (workbook, WORKBOOK_ROWS),
    ]
    print(f"{'Layout':12}{'Rows':>8}{'CPU s':>8}{'x10, s':>8}{'Ratio':>7}")
    for make, count in layouts:
        seconds_to_read(make(100))  # imports and caches
        few, many = seconds_to_read(make(count)), seconds_to_read(make(10 * count))
        print(f"{make.__name__:12}{count:8,}{few:8.2f}{many:8.2f}{many / few:7.1f}")
    too_many = plain(1) + b"2025-01-01T00:00,0\n" * MAX_ROWS
    start = time.process_time()
    try:
        read_export(too_many, "simulated")
    except InputError as refusal:
        print(f"Refused in {time.process_time() - start:.1f} s. {refusal}")


if __name__ == "__main__":
    main()
