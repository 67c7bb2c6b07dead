"""A replay, with a column `actual_kw` added, as a table, CSV, JSON or chart."""

from pathlib import Path

import pandas as pd
import typer

from diagnostics.forecast import MODEL_VERSION, score
from pvdog.cli._common import print_json, write_chart

_COLUMNS = ["power_kw", "p10_kw", "p90_kw"]
_DECIMALS = 4  # a tenth of a watt
_MOST_DAYS_IN_FULL, _MOST_DAYS_LISTED = 2, 62
_HALF_HOUR = pd.Timedelta(minutes=30)


def print_csv(frame: pd.DataFrame) -> None:
    typer.echo(_stamped(frame[_COLUMNS]).to_csv(index=False, lineterminator="\n"), nl=False)


def print_rows(frame: pd.DataFrame, model: str) -> None:
    rows = _stamped(frame[[*_COLUMNS, "snow_free_kw"]]).astype(object)
    records = rows.where(rows.notna(), None).to_dict("records")
    print_json({"model": model, "version": MODEL_VERSION, "rows": records})


def save_chart(frame: pd.DataFrame, path: Path) -> None:
    from pvdog.charts.forecast import forecast_chart

    power, p10, p90 = (frame[name] for name in _COLUMNS)
    ends = pd.DatetimeIndex(frame.index)
    write_chart(
        path, forecast_chart(ends, power, p10, p90, frame["snow_free_kw"], frame["actual_kw"])
    )


def print_table(frame: pd.DataFrame, name: str) -> None:
    """Half hours for a day or two, then energy by day, or by month for a long replay."""
    starts = pd.DatetimeIndex(frame.index).tz_localize(None).rename(None) - _HALF_HOUR
    days = starts.normalize().nunique()
    if name:
        typer.echo(f"{name}\n")
    if days <= _MOST_DAYS_IN_FULL:
        titles = {"power_kw": "Forecast kW", "p10_kw": "10%", "p90_kw": "90%"}
        titles |= {"snow_free_kw": "Without snow", "actual_kw": "Actual"}
        lit = frame.set_axis((starts + _HALF_HOUR).strftime("%Y-%m-%d %H:%M"))
        lit = lit[lit["daylight"] | (lit["power_kw"] > 0)]
        if len(lit):
            _print(lit[list(titles)].rename(columns=titles).rename_axis(columns="Half hour to"))
            typer.echo()
    periods = starts.to_period("D" if days <= _MOST_DAYS_LISTED else "M")
    kwh = frame.groupby(periods).sum(min_count=1) / 2
    table = {
        "Forecast kWh": kwh["power_kw"],
        "Lost to snow": kwh["snow_free_kw"] - kwh["power_kw"],
        "Actual kWh": kwh["actual_kw"],
    }
    _print(pd.DataFrame(table))
    power, p10, p90 = (frame[name] for name in _COLUMNS)
    result = score(power, frame["actual_kw"], p10, p90, frame["daylight"])
    if result.daylight_count:
        typer.echo(
            f"\nRMSE {result.daylight_rmse_kw:,.2f} kW in daylight, {result.rmse_kw:,.2f} kW with "
            f"the night. The band held {result.band_share:.0%} of daylight values."
        )


def _print(table: pd.DataFrame) -> None:
    decimals = 0 if table.max(axis=None) >= 1000 else 2
    shown = table.dropna(axis="columns", how="all")
    typer.echo(shown.to_string(float_format=f"{{:,.{decimals}f}}".format, na_rep="-"))


def _stamped(frame: pd.DataFrame) -> pd.DataFrame:
    rows = frame.round(_DECIMALS).reset_index(drop=True)
    rows.insert(0, "time_end", [end.isoformat(timespec="minutes") for end in frame.index])
    return rows
