"""A month of observations as bytes.

Version 1 is zlib over little-endian float32 series of equal length: the interval ends in seconds
since the month began in Japan (exact, being under 2**24), then `_V1_ELEMENTS`. NaN is missing.
"""

import zlib
from datetime import date

import numpy as np
import pandas as pd

from pvdog.base.calendar import ZONE

FORMAT_VERSION = 1

_V1_ELEMENTS = ["ghi_w_m2", "sunshine_h", "temp_air_c", "wind_m_s", "precip_mm", "snow_depth_cm"]


def pack(frame: pd.DataFrame, month: date) -> bytes:
    end_s = (pd.DatetimeIndex(frame.index) - pd.Timestamp(month, tz=ZONE)).total_seconds()
    series = np.vstack([end_s, frame.reindex(columns=_V1_ELEMENTS).to_numpy(dtype=float).T])
    return zlib.compress(series.astype("<f4").tobytes())


def unpack(packed: bytes, month: date, format_version: int) -> pd.DataFrame:
    if format_version != FORMAT_VERSION:
        raise ValueError(f"Stored weather has format {format_version}: it needs a newer PV-DOG")
    series = np.frombuffer(zlib.decompress(packed), "<f4").reshape(1 + len(_V1_ELEMENTS), -1)
    ends = pd.Timestamp(month, tz=ZONE) + pd.to_timedelta(series[0].astype("int64"), unit="s")
    return pd.DataFrame(series[1:].T.astype(float), index=ends.as_unit("us"), columns=_V1_ELEMENTS)
