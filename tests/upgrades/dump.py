"""Every stored value as the product reads it, with no help from the backup's code.

Packed data is decoded, so a migration may pack it anew but not change it.
"""

import hashlib
import json
import zlib
from dataclasses import fields, is_dataclass
from datetime import date

import numpy as np
import pandas as pd
from django.apps import apps
from django.db import models

from diagnostics.daily import State
from diagnostics.daily.peers import PeerState
from pvdog.base.stations import packing as weather
from pvdog.intake.output import packing as output
from pvdog.methods.daily import packing as daily
from pvdog.methods.inspections import frames
from pvdog.methods.strings import packing as strings

# A throttle's counts and replies kept for a repeat: both expire within a day.
TRANSIENT = {"accounts.Attempts", "accounts.KeptReply"}

# Python names that have changed since a release. Tables and columns have not.
_RENAMED_MODELS = {
    "cases.Entry": "cases.TimelineEntry",
    "fetching.Forecast": "fetching.WeatherForecast",
    "monthly.Outlook": "monthly.CachedBaseline",
    "monthly.Standing": "monthly.MonthlySummary",
    "privacy.Entry": "privacy.AuditEntry",
    "strings.Verdict": "strings.StringVerdict",
}

LOSS_COLUMNS = ["lost_kwh", "lost_yen", "lost_kwh_per_year", "lost_yen_per_year"]

_ANY_MONTH = date(2025, 4, 1)  # for series whose month is in other columns


def _series(module, *args):
    return lambda row, data: module.unpack(data, *args, row.format_version)


def _state(row, data):
    return data and State.from_bytes(data)


def _peer_state(row, data):
    return data and PeerState.from_bytes(data)


def _file(row, data):
    return data


def _compressed(row, data):
    return zlib.decompress(data)


_DECODERS = {
    "accounts.KeptReply.encrypted": _file,
    "cases.Photo.jpeg": _file,
    "daily.Checkpoint.peer_state": _peer_state,
    "daily.Checkpoint.state": _state,
    "daily.DiagnosedDay.packed": _series(daily),
    "daily.Diagnosis.peer_state": _peer_state,
    "daily.Diagnosis.state": _state,
    "fetching.WeatherForecast.packed": _series(weather, _ANY_MONTH),
    "forecasts.ActualDay.packed": _series(output),
    "forecasts.Fit.packed": lambda row, data: row.trained,
    "forecasts.Fit.plants": _compressed,
    "forecasts.IssuedWeather.packed": _series(weather, _ANY_MONTH),
    "imports.Part.packed": _compressed,
    "inspections.Frame.packed": lambda row, data: frames.load(
        row.inspection, row.number, is_rise=row.is_rise
    ),
    "output.OutputDay.packed": _series(output),
    "reports.Logo.jpeg": _file,
    "stations.WeatherMonth.packed": lambda row, data: weather.unpack(
        data, row.month, row.format_version
    ),
    "strings.StringDay.packed": _series(strings),
}


def _our_models():
    found = apps.get_models(include_auto_created=True)
    return [model for model in found if model._meta.app_config.name.startswith("pvdog.")]


def everything():
    """By model, primary key and column."""
    return {
        model._meta.label: {
            str(row.pk): {f.column: _value(row, f) for f in model._meta.concrete_fields}
            for row in model._base_manager.all()
        }
        for model in _our_models()
    }


def without_rows(dumped):
    labels = {model._meta.label for model in _our_models()} - TRANSIENT
    return sorted(labels - {label for label, rows in _renamed(dumped).items() if rows})


def _renamed(dumped):
    return {_RENAMED_MODELS.get(label, label): rows for label, rows in dumped.items()}


def differences(expected, found):
    """New models and columns are none. A migration that renames one says so here."""
    if "stations.PendingUpload" in expected:
        found = _with_three_file_stores(found, sorted(expected["inspections.Part"], key=int))
    if "monthly.Standing" in expected:
        found = _with_losses_in_summaries(found)
    for label, rows in _renamed(expected).items():
        if odd := rows.keys() ^ found.get(label, {}).keys():
            yield f"{label}: rows lost or added: {sorted(odd)}"
        for pk in rows.keys() - odd:
            for column, value in rows[pk].items():
                if (now := found[label][pk].get(column, "<gone>")) != value:
                    yield f"{label} {pk} {column}: {value!r} became {now!r}"


def _with_losses_in_summaries(found):
    """The losses put back where 0.1.0 kept them. They have moved to each system's status."""
    statuses = found["status.RoofStatus"]
    summaries = {
        pk: row | {column: statuses[row["system_id"]][column] for column in LOSS_COLUMNS}
        for pk, row in found["monthly.MonthlySummary"].items()
    }
    return found | {"monthly.MonthlySummary": summaries}


def _with_three_file_stores(found, frame_part_ids):
    """The uploads put back where 0.1.0 kept them, so that all their values are still compared.

    Weather files and the parts of thermal frames have moved into `imports`. The parts kept their
    order but not their ids. `kind` has replaced `is_strings`.
    """
    uploads, parts, weather_files, frame_parts = {}, {}, {}, []
    inspections = {row["upload_id"]: pk for pk, row in found["inspections.Inspection"].items()}
    for pk, upload in found["imports.Upload"].items():
        if upload["kind"] not in ("weather", "frames"):
            uploads[pk] = upload | {"is_strings": upload["kind"] == "strings"}
    for pk, part in found["imports.Part"].items():
        upload = found["imports.Upload"][part["upload_id"]]
        if upload["kind"] == "weather":
            weather_files[upload["id"]] = upload | {"content": part["packed"]}
        elif upload["kind"] == "frames":
            frame_parts.append(part | {"inspection_id": inspections[upload["id"]]})
        else:
            parts[pk] = part
    return found | {
        "imports.Upload": uploads,
        "imports.Part": parts,
        "stations.PendingUpload": weather_files,
        "inspections.Part": {
            pk: part | {"id": int(pk)} for pk, part in zip(frame_part_ids, frame_parts, strict=True)
        },
    }


def _value(row, field):
    value = getattr(row, field.attname)
    if isinstance(field, models.BinaryField) and value is not None:
        decoded = _DECODERS[f"{row._meta.label}.{field.name}"](row, bytes(value))
        return hashlib.sha256(json.dumps(_plain(decoded)).encode()).hexdigest()[:16]
    return json.loads(json.dumps(value, default=str))


def _plain(value):
    if isinstance(value, pd.DataFrame):
        value = {"time": [time.isoformat() for time in value.index], **value.to_dict("list")}
    elif is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif type(value).__repr__ is object.__repr__:
        value = vars(value)
    if isinstance(value, dict):
        return [[str(key), _plain(value[key])] for key in sorted(value, key=str)]
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes) else str(value)
