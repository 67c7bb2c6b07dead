"""What `pvdog strings` prints and draws."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import typer

from diagnostics.strings import Diagnosis, Status, Verdict
from pvdog.cli._terminal import columns, csv_text, filled
from pvdog.formats import string_words
from pvdog.formats.monitors import Note

_DECIMALS = 4
_COLOURS = {Status.NORMAL: "green", Status.FAULT: "red", Status.UNKNOWN: None}


def as_record(diagnosis: Diagnosis, notes: Sequence[Note]) -> dict[str, Any]:
    return {
        "strings": list(map(_record, diagnosis.verdicts)),
        "first_day": diagnosis.first_day and diagnosis.first_day.isoformat(),
        "last_day": diagnosis.last_day and diagnosis.last_day.isoformat(),
        "conversion": diagnosis.conversion,
        "caveats": list(diagnosis.caveats),
        "notes": [*map(str, notes), *(string_words.CAVEATS[own] for own in diagnosis.caveats)],
    }


def as_csv(diagnosis: Diagnosis) -> str:
    records = [_record(own) | {"remarks": " ".join(own.remarks)} for own in diagnosis.verdicts]
    return csv_text(records)


def as_text(name: str, diagnosis: Diagnosis) -> str:
    top = [name] if name else []
    if diagnosis.first_day:
        conversion = string_words.CONVERSIONS[diagnosis.conversion]
        top += [f"Judged from {diagnosis.first_day} to {diagnosis.last_day}.", conversion]
    blocks = ["\n".join(top), "\n".join(_table(diagnosis.verdicts))]
    alike: dict[tuple[str, ...], list[str]] = {}
    for verdict in diagnosis.verdicts:
        if sentences := _sentences(verdict):
            alike.setdefault(sentences, []).append(verdict.name)
    for sentences, names in alike.items():
        blocks.append("\n".join([", ".join(names), *(filled(own, "  ") for own in sentences)]))
    blocks += [filled(f"Note: {string_words.CAVEATS[own]}") for own in diagnosis.caveats]
    if any(verdict.status == Status.FAULT for verdict in diagnosis.verdicts):
        blocks.append(filled(string_words.SAFETY))
    return "\n\n".join(filter(None, blocks))


def chart(diagnosis: Diagnosis) -> bytes:
    from pvdog.charts.strings import strings_chart

    captions = [own.finding or own.status for own in map(string_words.describe, diagnosis.verdicts)]
    return strings_chart(diagnosis.verdicts, diagnosis.points, captions=captions)


def _record(verdict: Verdict) -> dict[str, Any]:
    words = string_words.describe(verdict)
    return {
        "name": verdict.name,
        "status": verdict.status,
        "finding": verdict.finding,
        "loss": _rounded(verdict.loss),
        "clusters": verdict.clusters,
        "resistance_ohm": _rounded(verdict.resistance_ohm),
        "onset": verdict.onset and verdict.onset.isoformat(),
        "confidence": verdict.confidence,
        "look_alike": verdict.look_alike,
        "reason": verdict.reason,
        "remarks": list(verdict.remarks),
        "explanation": words.meaning or None,
        "check": words.check or None,
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), _DECIMALS)


def _table(verdicts: Sequence[Verdict]) -> Iterator[str]:
    width = max(columns(name) for name in ("String", *(own.name for own in verdicts)))
    rest = "{:16} {:>6}  {:11} {}".format
    yield f"{'String':{width}}  {'Status':8} {rest('Finding', 'Loss', 'Since', 'Confidence')}"
    for own in verdicts:
        loss = "-" if own.loss is None else f"{own.loss:.1%}"
        status = typer.style(f"{own.status:8}", fg=_COLOURS[own.status])
        cells = rest(own.finding or "-", loss, str(own.onset or "-"), own.confidence or "-")
        yield f"{own.name}{' ' * (width - columns(own.name))}  {status} {cells}"


def _sentences(verdict: Verdict) -> tuple[str, ...]:
    words = string_words.describe(replace(verdict, loss=None))  # the table has the loss
    size, check = words.size and f"Size: {words.size}.", words.check and f"On site: {words.check}"
    return tuple(filter(None, (words.meaning, size, words.look_alike, *words.remarks, check)))
