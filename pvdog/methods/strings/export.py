"""A system's string samples as rows of the plain file format."""

from collections.abc import Iterator, Sequence

import numpy as np

from pvdog.base.calendar import iso_times
from pvdog.methods.strings import store
from pvdog.methods.strings.models import Layout


def header(layout: Layout) -> list[str]:
    """The CSV header. A removed string's name gets its number, since the name may be reused."""
    names = [f"{s.name}#{s.number}" if s.is_removed else s.name for s in layout.strings.all()]
    pairs = [f"{name}_{unit}" for name in names for unit in "va"]
    return ["time", *pairs, "poa_w_m2", "temp_module_c"]


def rows(layout: Layout) -> Iterator[Sequence[object]]:
    days, numbers = layout.system.string_days, [string.number for string in layout.strings.all()]
    for month in days.dates("day", "month"):
        samples = store.read(days.filter(day__year=month.year, day__month=month.month), numbers)
        count = len(samples.time_s)
        pairs = np.dstack([samples.voltage_v, samples.current_a]).reshape(count, -1)
        sensors = (samples.poa_w_m2, samples.temp_module_c)
        table = np.column_stack(
            [pairs, *(np.full(count, np.nan) if s is None else s for s in sensors)]
        )
        for moment, values in zip(iso_times(samples.time_s), table, strict=True):
            yield moment, *("" if np.isnan(v) else float(f"{v:.7g}") for v in values)
