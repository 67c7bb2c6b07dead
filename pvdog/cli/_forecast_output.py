"""A replay, with `actual_kw` and `uncurtailed_kw` added, as a table, CSV, JSON or chart."""

from pathlib import Path

import pandas as pd
import typer

from diagnostics.forecast import MODEL_VERSION, score
from pvdog.cli._common import print_json, write_chart

_COLUMNS = ["power_kw", "p10_kw", "p90_kw"]
_DECIMALS = 4  # a tenth of a watt
_MOST_DAYS_IN_FULL, _MOST_DAYS_LISTED = 2, 62
_WHOLE_FROM = 1000  # larger figures are shown without decimals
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
    """Print half hours for a day or two, else energy by day, or by month for a long replay."""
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
    is_scored = frame["daylight"] & frame["uncurtailed_kw"].notna() & frame["power_kw"].notna()
    if is_scored.any():  # less than all where output is missing or was curtailed
        table["Daylight scored, %"] = 100 * is_scored.groupby(periods).sum() / kwh["daylight"] / 2
    _print(pd.DataFrame(table))
    power, p10, p90 = (frame[name] for name in _COLUMNS)
    result = score(power, frame["uncurtailed_kw"], p10, p90, frame["daylight"])
    if result.daylight_rmse_kw is not None:
        digits = 0 if result.daylight_rmse_kw >= _WHOLE_FROM else 2
        by_day, whole = (f"{kw:,.{digits}f} kW" for kw in (result.daylight_rmse_kw, result.rmse_kw))
        typer.echo(f"\nRMSE {by_day} in daylight, {whole} with the night.")
        typer.echo(f"The band held {result.band_share:.0%} of daylight values.")


def _print(table: pd.DataFrame) -> None:
    decimals = 0 if (table.to_numpy() >= _WHOLE_FROM).any() else 2
    shown = table.dropna(axis="columns", how="all")
    typer.echo(shown.to_string(float_format=f"{{:,.{decimals}f}}".format, na_rep="-"))


def _stamped(frame: pd.DataFrame) -> pd.DataFrame:
    rows = frame.round(_DECIMALS).reset_index(drop=True)
    rows.insert(0, "time_end", [end.isoformat(timespec="minutes") for end in frame.index])
    return rows
