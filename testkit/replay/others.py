"""GSI's matches from the municipality table, and made-up weather in Open-Meteo's layout."""

import csv
import json
import math
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd


def gsi(folder: Path, query: dict[str, str]) -> bytes:
    if "茅野" in query["q"]:
        return (folder / "replies/gsi_address_search_chino.json").read_bytes()
    found = [
        (prefecture + city, position)
        for prefecture, city, position in _municipalities(folder)
        if query["q"].removeprefix(prefecture).startswith(city)
    ]
    features = [
        {"geometry": {"coordinates": position, "type": "Point"}, "properties": {"title": title}}
        for title, position in found
        if not any(other != title and other.startswith(title) for other, _ in found)
    ]
    return json.dumps(features).encode()


def refusal(query: dict[str, str]) -> str | None:
    """The satellite archive ends with today in UTC, whatever zone is asked for."""
    today = f"{pd.Timestamp.now('UTC'):%F}"
    if query["end_date"] > today:
        return f"Parameter 'end_date' is out of allowed range from 1983-01-01 to {today}"
    return None


def open_meteo(query: dict[str, str], fault: str | None) -> dict[str, object]:
    """Each day, the sun is a half sine of 600 W/m² from 6 to 18 o'clock, Japan time."""
    zone = query.get("timezone", "UTC")
    now = pd.Timestamp.now(zone)
    first = pd.Timestamp(query.get("start_date", now.date()))
    days = int(query.get("forecast_days", 7))
    if "end_date" in query:
        days = (pd.Timestamp(query["end_date"]) - first).days + 1
    times = pd.date_range(first, periods=24 * days * (fault != "empty_list"), freq="h", tz=zone)
    hours = times.tz_convert("Asia/Tokyo").hour.tolist()
    wind, wind_unit = (2.5, "m/s") if query.get("wind_speed_unit") == "ms" else (9.0, "km/h")
    sun = [round(max(600 * math.sin((hour - 6.5) * math.pi / 12), 0), 1) for hour in hours]
    variables: dict[str, tuple[str, list[Any]]] = {
        "shortwave_radiation": ("W/m²", sun),
        "temperature_2m": ("°C", [10 + value / 100 for value in sun]),
        "wind_speed_10m": (wind_unit, [wind] * len(hours)),
        "precipitation": ("mm", [0.0] * len(hours)),
    }
    if fault == "nulls":
        variables = {name: (unit, [None] * len(hours)) for name, (unit, _) in variables.items()}
    asked = query["hourly"].split(",")[:: -1 if fault == "reordered" else 1]
    return {
        "latitude": float(query["latitude"]),
        "longitude": float(query["longitude"]),
        "utc_offset_seconds": int((now.utcoffset() or pd.Timedelta(0)).total_seconds()),
        "hourly_units": {"time": "iso8601"} | {name: variables[name][0] for name in asked},
        "hourly": {"time": times.strftime("%Y-%m-%dT%H:%M").tolist()}
        | {name: variables[name][1] for name in asked},
    }


@cache
def _municipalities(folder: Path) -> list[tuple[str, str, list[float]]]:
    with (folder / "stations/municipalities_localgovjp.csv").open(encoding="utf-8-sig") as file:
        return [
            (row["pref"], row["city"].replace(" ", ""), [float(row["lng"]), float(row["lat"])])
            for row in csv.DictReader(file)
        ]
