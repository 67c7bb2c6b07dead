"""Measuring JSON without parsing it, since a parsed `{}` takes 25 times its bytes."""

from typing import NamedTuple

import numpy as np

_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"{}[],:'))
_PIECE_BYTES = 2**20
_MOST_BRACKETS = 500_000  # counting stops here, at twice what the largest batch has
_STEPS_DOWN = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # as signed bytes
_MOST_DEPTH = 32  # the deepest request has five levels
_MOST_FIELDS = 1_000  # of one object. A row of 48 strings has 99


class Size(NamedTuple):
    items: int  # of all lists; an empty list counts as one
    objects: int
    rows: int  # the most objects on one level of nesting
    has_huge_object: bool
    is_too_deep: bool


def measure(body: bytes) -> Size:
    marks = _punctuation(body)
    # A comma comes before a list's next item or, with a colon, before an object's next field.
    items = marks.count(b"[") + marks.count(b",") - marks.count(b",:")
    brackets = marks.translate(None, b",:")[:_MOST_BRACKETS]
    levels = np.frombuffer(brackets.translate(_STEPS_DOWN), np.int8).cumsum(dtype=np.int32)
    levels = levels.clip(0, _MOST_DEPTH + 1).astype(np.uint8)
    rows = np.bincount(levels[np.frombuffer(brackets, np.uint8) == ord("{")]).max(initial=0)
    is_too_deep = bool(levels.max(initial=0) > _MOST_DEPTH)
    return Size(items, marks.count(b"{"), int(rows), b",:" * _MOST_FIELDS in marks, is_too_deep)


def _punctuation(body: bytes) -> bytes:
    """The braces, brackets, commas and colons that stand outside strings."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    pieces, starts_in_string, opened = [], False, 0
    for at in range(0, len(unescaped), _PIECE_BYTES):
        piece = unescaped[at : at + _PIECE_BYTES].translate(None, _NOT_PUNCTUATION)
        marks = np.frombuffer(piece, np.uint8)
        is_quote = marks == ord('"')
        in_string = np.logical_xor.accumulate(is_quote) ^ starts_in_string
        pieces.append(marks[~(in_string | is_quote)].tobytes())
        starts_in_string ^= piece.count(b'"') % 2 == 1
        if (opened := opened + pieces[-1].count(b"{") + pieces[-1].count(b"[")) > _MOST_BRACKETS:
            break
    return b"".join(pieces)
