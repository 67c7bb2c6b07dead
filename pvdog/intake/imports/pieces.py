"""An uploaded file as compressed pieces, a row each."""

import zlib
from collections.abc import Iterator
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet

_PIECE_BYTES = 4 * 2**20  # each is its own write, so that no other writer waits for a whole file


def pack(file: UploadedFile) -> Iterator[bytes]:
    """An empty file has one too, so that it is not forgotten."""
    for piece in file.chunks(_PIECE_BYTES) if file.size else [b""]:
        yield zlib.compress(piece, level=1)


def unpack(parts: QuerySet[Any]) -> bytes:
    return b"".join(zlib.decompress(part.packed) for part in parts.iterator(1))
