"""What the parsers need from a file that has been split into cells."""

from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# Titles and notes above a header take a few rows; JMA's take at most six.
HEADER_WITHIN_ROWS = 30


class Sheet(Protocol):
    """Non-blank rows of cells, trimmed and in Unicode form NFKC (so ㎡ is m2 and ℃ is °C)."""

    @property
    def rows(self) -> Sequence[Sequence[str]]: ...

    @property
    def row_numbers(self) -> Sequence[int]: ...

    def below(self, header: int) -> Self: ...

    def column(self, position: int) -> list[str]: ...

    def numbers(self, cells: Sequence[str]) -> NDArray[np.float64]: ...

    def stamps(self, cells: Sequence[str], timezone: str) -> pd.DatetimeIndex: ...

    def fault(self, template: str, *, row: int | None = None, **params: object) -> Exception: ...
