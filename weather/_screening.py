"""Turn parsed columns into `Observations`: sort, drop repeats and blank impossible values."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather.observations import DAY, ELEMENTS, HOUR, Observations
from weather.sheet import Sheet

# Just outside the world records. Pyranometers read a little below zero at night.
_LIMITS = {
    "ghi_w_m2": (-30.0, 1800.0),
    "temp_air_c": (-90.0, 60.0),
    "wind_m_s": (0.0, 90.0),
    "snow_depth_cm": (0.0, 1200.0),
}
_MAX_DAILY_GHI_W_M2 = 560.0  # the top of the atmosphere over a pole at midsummer
_MAX_RAIN_MM_IN_ROOT_HOUR = 420.0  # Jennings' envelope of record rainfall
_SUNSHINE_ROUNDING_H = 0.05  # sunshine is reported in tenths of an hour
_NO_VALUE_CODES = (-9999, -999.9, -999, -99.9, -99, 999, 999.9, 9999, 32767, 65535, 99999)
# A few impossible values are sensor faults. This share of the non-zero ones is a wrong unit.
_WRONG_UNIT_SHARE = 0.3
_WRONG_UNIT_COUNT = 3
# The most that a column in MJ/m² reaches, per hour and per day; a sunny one in W/m² is far above.
_MAX_MJ_M2_IN_HOUR = 5.0
_MAX_MJ_M2_IN_DAY = 35.0
_DULL_DAYS_IN_A_ROW = 10
# Every step of the span is worked on, at about 150 bytes. This is four years without minute rows.
_MOST_EMPTY_STEPS = 2_100_000


def screened(
    body: Sheet,
    frame: pd.DataFrame,
    step: pd.Timedelta,
    *,
    station: str | None = None,
    prefecture: str | None = None,
    notes: tuple[str, ...] = (),
    starts: pd.DatetimeIndex | None = None,
) -> Observations:
    """Check and sort `frame`, which has one row for each row of `body`, in the file's order."""
    frame = frame[[element for element in ELEMENTS if element in frame]].astype(float)
    longest = step if starts is None else (pd.DatetimeIndex(frame.index) - starts).max()
    for element in frame:
        notes += _blank_impossible(body, frame, str(element), longest)
    repeated = frame.index.duplicated()
    if repeated.any():
        _refuse_conflicts(body, frame)
        notes += (f"{repeated.sum()} repeated rows were counted once.",)
    kept = np.flatnonzero(~repeated)
    kept = kept[frame.index[kept].argsort()]
    _refuse_stray_date(body, pd.DatetimeIndex(frame.index), kept, step)
    frame = frame.iloc[kept].rename_axis("time_end")
    return Observations(
        frame, step, station, prefecture, notes, None if starts is None else starts[kept]
    )


def _refuse_stray_date(
    body: Sheet, ends: pd.DatetimeIndex, order: NDArray[np.intp], step: pd.Timedelta
) -> None:
    """Refuse a span that is nearly all gap, naming the row on the smaller side of the longest."""
    gaps = ends[order[1:]] - ends[order[:-1]]
    if len(gaps) and (ends.max() - ends.min()) / step - len(gaps) > _MOST_EMPTY_STEPS:
        before = int(gaps.argmax())
        stray = order[before if before < len(gaps) / 2 else before + 1]
        raise body.fault(
            "This row is %(days)s days away from the others. Correct its date, or put it in a "
            "file of its own.",
            row=body.row_numbers[stray],
            days=f"{gaps.max().days:,}",
        )


def _limits(element: str, step: pd.Timedelta) -> tuple[float, float]:
    if element == "sunshine_h":
        return 0.0, step / HOUR + _SUNSHINE_ROUNDING_H
    if element == "precip_mm":
        return 0.0, _MAX_RAIN_MM_IN_ROOT_HOUR * (step / HOUR) ** 0.5
    if element == "ghi_w_m2" and step >= DAY:
        return 0.0, _MAX_DAILY_GHI_W_M2
    return _LIMITS[element]


def _blank_impossible(
    body: Sheet, frame: pd.DataFrame, element: str, step: pd.Timedelta
) -> tuple[str, ...]:
    values = frame[element].to_numpy()
    low, high = _limits(element, step)
    impossible = (values < low) | (values > high)
    unexplained = impossible & ~np.isin(values, _NO_VALUE_CODES)
    non_zero = np.count_nonzero(np.nan_to_num(values))
    if unexplained.sum() >= max(_WRONG_UNIT_COUNT, _WRONG_UNIT_SHARE * non_zero):
        first = int(np.argmax(unexplained))
        raise body.fault(
            "%(column)s cannot be %(value)s: it must lie between %(low)s and %(high)s. "
            "Many rows are like this, so check the column's unit.",
            row=body.row_numbers[first],
            column=element,
            value=f"{values[first]:g}",
            low=f"{low:g}",
            high=f"{high:g}",
        )
    cleaned = np.where(impossible, np.nan, values)
    frame[element] = np.maximum(cleaned, 0.0) if element == "ghi_w_m2" else cleaned
    if not impossible.any():
        return ()
    first = int(np.argmax(impossible))
    return (
        f"{impossible.sum()} impossible values of {element} were read as missing, "
        f"the first being {values[first]:g} in row {body.row_numbers[first]}.",
    )


def refuse_megajoules(body: Sheet, frame: pd.DataFrame, step: pd.Timedelta) -> None:
    """Refuse irradiance too small to be in W/m², in files whose authors choose the unit."""
    if "ghi_w_m2" not in frame:
        return
    ghi = frame["ghi_w_m2"].mask(frame["ghi_w_m2"].isin(_NO_VALUE_CODES))
    if not 0 < ghi.max() <= (_MAX_MJ_M2_IN_DAY if step == DAY else _MAX_MJ_M2_IN_HOUR):
        return
    # So little light is true only of a night, or of a few dull days.
    too_long = ghi.count() * step >= (_DULL_DAYS_IN_A_ROW * DAY if step == DAY else DAY)
    sunny_h = step / HOUR * (0.25 if step == DAY else 0.8)
    sunny = "sunshine_h" in frame and (frame["sunshine_h"][ghi.notna()] >= sunny_h).any()
    if too_long or sunny:
        raise body.fault(
            "The highest irradiance is %(value)s W/m², too little for daylight. If the column is "
            "in MJ/m² or kW/m², convert it to the mean W/m² (1 MJ/m² in an hour is 277.8 W/m²).",
            row=body.row_numbers[int(np.nanargmax(ghi))],
            value=f"{ghi.max():g}",
        )


def _refuse_conflicts(body: Sheet, frame: pd.DataFrame) -> None:
    conflicting = frame.index.duplicated() & ~frame.reset_index().duplicated().to_numpy()
    if conflicting.any():
        second = int(np.argmax(conflicting))
        raise body.fault(
            "This row has the same time as row %(other)s but different values. Keep the right one.",
            row=body.row_numbers[second],
            other=body.row_numbers[int(np.argmax(frame.index == frame.index[second]))],
        )
