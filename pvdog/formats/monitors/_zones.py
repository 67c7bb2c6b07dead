"""Seconds since 1970, from a local clock to UTC and back."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

DAY_S = 86_400


def to_utc(local_s: NDArray[np.int64], timezone: str) -> NDArray[np.int64]:
    clock = pd.DatetimeIndex(local_s.astype("datetime64[s]"))
    # When clocks go back, the first of two equal stamps is still summer time.
    aware = clock.tz_localize(timezone, ambiguous=~clock.duplicated(), nonexistent="shift_forward")
    return aware.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64)


def to_local(utc_s: NDArray[np.int64], timezone: str) -> NDArray[np.int64]:
    aware = pd.DatetimeIndex(utc_s.astype("datetime64[s]"), tz="UTC").tz_convert(timezone)
    return aware.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
