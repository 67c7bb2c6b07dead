"""Seeded damage to a file: to its bytes, its values, its lines, or a member if it is a zip."""

import io
import re
from collections.abc import Callable
from random import Random
from zipfile import ZIP_DEFLATED, ZipFile

_STRETCHED_BYTES = 60_000  # enough for work that grows with the square to take seconds
_NUMBERS = (
    "0", "-1", "1", "13", "24", "31", "60", "99", "0001", "1677", "1948", "2263", "9999", "65535",
    "4294967296", "1e18", "1e39", "1e308", "1e999", "1e-320", "nan", "inf", "-inf", "１２", "²",
    "٣", "9" * 20, "9" * 400, "9" * 5000,
)  # fmt: skip
_WORDS = (
    "", " ", "\0", "\r", "\n", '"', "'", ",", ";", "\t", "%s", "\\", "\ufeff", "\u2028", "-", ".",
    "/", ":", "(", "[", "{", "<", "[]", "{}", "null", "true", "[[1]]", '"\\ud800"', "合計", "年",
    "0001-01-01", "0001-01-01T00:00+14:00", "9999-12-31", "9999-12-31T24:00", "1948-05-02 00:30",
    "1951-09-09 00:30", "2025-02-30", "2025-03-09T02:30", "24:00", "Z", "+99:99", "令和元年",
)  # fmt: skip
_BYTES = (b"\0", b"\x01", b"\xff", b"\0" * 4, b"\xff" * 4, b"\xff\xff\xff\x7f", b"\x7f\xc0\0\0")
_NUMBER = re.compile(rb"\d+(?:\.\d+)?")
_VALUE = re.compile(rb'"[^"\n]*"|[^,;\t\n=<>{}\[\] ]+')


def mutate(data: bytes, random: Random) -> bytes:
    """The file after one to three changes."""
    if data.startswith(b"PK") and random.random() < 0.7:  # or its checksums would stop nearly all
        return _mutate_member(data, random)
    for _ in range(random.choice((1, 1, 2, 3))):
        data = random.choice(_CHANGES)(data, random) if data else data
    return data


def _mutate_member(data: bytes, random: Random) -> bytes:
    file = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as old, ZipFile(file, "w", ZIP_DEFLATED) as new:
        chosen = random.choice(old.infolist())
        for member in old.infolist():
            content = old.read(member)
            new.writestr(member, mutate(content, random) if member is chosen else content)
    return file.getvalue()


def _overwrite_bytes(data: bytes, random: Random) -> bytes:
    at, new = random.randrange(len(data)), random.choice((*_BYTES, random.randbytes(1)))
    return data[:at] + new + data[at + len(new) :]


def _flip_bit(data: bytes, random: Random) -> bytes:
    at = random.randrange(len(data))
    return data[:at] + bytes([data[at] ^ 1 << random.randrange(8)]) + data[at + 1 :]


def _cut(data: bytes, random: Random) -> bytes:
    at = random.randrange(len(data))
    return data[:at] + data[at + random.choice((1, 4, 40, len(data))) :]


def _insert_word(data: bytes, random: Random) -> bytes:
    at = random.randrange(len(data))
    return data[:at] + random.choice(_WORDS).encode() + data[at:]


def _stretch(data: bytes, random: Random) -> bytes:
    at = random.randrange(len(data))
    piece = random.choice((data[at : at + random.choice((1, 1, 2, 5, 40))], b" ", b"[", b"a."))
    return data[:at] + piece * (_STRETCHED_BYTES // len(piece)) + data[at:]


def _replace_number(data: bytes, random: Random) -> bytes:
    return _replace(_NUMBER, random.choice(_NUMBERS), data, random)


def _replace_value(data: bytes, random: Random) -> bytes:
    return _replace(_VALUE, random.choice(_WORDS + _NUMBERS), data, random)


def _replace(pattern: re.Pattern[bytes], new: str, data: bytes, random: Random) -> bytes:
    """Replace one match, or its text wherever it stands, as in a whole column."""
    if not (found := list(pattern.finditer(data))):
        return data
    old = random.choice(found)
    if random.random() < 0.3 and data.count(old[0]) * len(new) < _STRETCHED_BYTES:
        return pattern.sub(lambda own: new.encode() if own[0] == old[0] else own[0], data)
    return data[: old.start()] + new.encode() + data[old.end() :]


def _move_lines(data: bytes, random: Random) -> bytes:
    lines = data.splitlines(keepends=True)
    start, other = random.randrange(len(lines)), random.randrange(len(lines))
    end = start + random.choice((1, 1, 2, len(lines)))
    lines[start:end] = random.choice(([], lines[start:end][::-1], [lines[other]], lines[start:]))
    return b"".join(lines)


_CHANGES: tuple[Callable[[bytes, Random], bytes], ...] = (
    *[_replace_number, _replace_value] * 3,
    *[_move_lines, _overwrite_bytes] * 2,
    _flip_bit,
    _cut,
    _insert_word,
    _stretch,
)
