"""Bytes to text, or a refusal that says what the file is instead."""

import codecs
import re

from pvdog.formats.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ZIP_OR_OLD_EXCEL = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = re.compile(r"[\x00-\x08\x0e-\x1f\ufffd]")  # control codes and undecodable bytes
# Loggers pad cells with NULs. One inside a cell is damage: it may stand for a digit.
_PADDING = re.compile(r'(?<![^,;\t\r\n"])\x00+|(?<!\x00)\x00++(?![^,;\t\r\n"])')
_MARKUP = re.compile(r"\s*<(!doctype|!--|html|head|body|table|\?xml)", re.IGNORECASE)
_SNIFFED_BYTES = 4096


def decode(data: bytes, name: str) -> str:
    """The text of a file in UTF-8, UTF-16 or CP932 (the Shift_JIS of Windows and JMA)."""
    if data.startswith(_ZIP_OR_OLD_EXCEL):
        raise InputError(
            name,
            "This is a zip archive or a kind of Excel workbook that cannot be used here. Save the "
            "table as CSV.",
        )
    text = _decoded(data)
    if "\x00" in text:
        text = _PADDING.sub("", text)
    damage = _DAMAGE.search(text)
    if damage or text.startswith("%PDF"):
        raise InputError(
            name,
            "This is not text in UTF-8, UTF-16 or Shift_JIS. Save the table again as CSV.",
            row=text.count("\n", 0, damage.start()) + 1 if damage else None,
        )
    if not text.strip():
        raise InputError(name, "The file is empty.")
    if _MARKUP.match(text):
        raise InputError(
            name, "This is a web page, not CSV. The download may have failed: download it again."
        )
    return text


def _decoded(data: bytes) -> str:
    """The first decoding that works, else the least damaged, which shows where the fault is."""
    attempts = []
    for encoding in _candidates(data):
        attempts.append(data.decode(encoding, errors="replace"))
        if "\ufffd" not in attempts[-1]:
            break
    text = min(attempts, key=lambda attempt: attempt.count("\ufffd"))
    return text.lstrip("\ufeff").rstrip("\x00\x1a")  # some writers pad the end


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows by the zero half of each digit and comma.
    head = data[:_SNIFFED_BYTES].rstrip(b"\x00")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    # Japanese comes in runs of high bytes; the umlauts of European monitors stand alone.
    japanese = re.search(rb"([\x80-\xff].?){3}", data[:_SNIFFED_BYTES])
    return ("utf-8", "cp932") if japanese else ("utf-8", "cp932", "cp1252")
