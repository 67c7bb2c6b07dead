"""Substring search with a Bloom filter per text.

A text's signature has a bit set for each character and each pair of adjacent characters. Only the
texts whose signature has all of a word's bits can contain the word.
"""

from itertools import repeat
from operator import contains

import numpy as np
from numpy.typing import NDArray

_BIT_POWER = 9  # 512 bits, of which a name with its addresses sets about a fifth
_BITS = 2**_BIT_POWER
_SCATTER = np.uint32(2654435761)  # Knuth's multiplicative hash
_CHUNK = 1000


def signatures(texts: NDArray[np.object_]) -> NDArray[np.uint64]:
    """Each text's signature, as a row of 64-bit words."""
    signed = np.empty((len(texts), _BITS // 64), np.uint64)
    for start in range(0, len(texts), _CHUNK):
        chunk = texts[start : start + _CHUNK].astype(str)
        codes = chunk.view(np.uint32).reshape(len(chunk), -1)
        singles = codes * _SCATTER
        pairs = (singles[:, :-1] + (singles[:, 1:] >> 1)) * _SCATTER
        is_padding = np.hstack([codes, codes[:, 1:]]) == 0
        hashes = np.where(is_padding, singles[:, :1], np.hstack([singles, pairs]))
        bits = np.zeros((len(chunk), _BITS), bool)
        np.put_along_axis(bits, hashes >> (32 - _BIT_POWER), True, axis=1)
        signed[start : start + _CHUNK] = np.packbits(bits, axis=1).view(np.uint64)
    return signed


def holding(
    word: str, texts: NDArray[np.object_], signed: NDArray[np.uint64], among: NDArray[np.intp]
) -> NDArray[np.intp]:
    """The positions in `among` whose text contains the word."""
    if not word:
        return among
    [wanted] = signatures(np.array([word], object))
    for part in np.flatnonzero(wanted):
        among = among[(signed[among, part] & wanted[part]) == wanted[part]]
    return among[np.fromiter(map(contains, texts[among], repeat(word)), bool, len(among))]
