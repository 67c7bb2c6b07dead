"""What `pvdog thermal` prints."""

from collections.abc import Iterator, Sequence
from typing import Any

import typer

from diagnostics.thermal import Cluster, Inspection, Status
from pvdog.cli._terminal import columns, csv_text, filled
from pvdog.formats import thermal_words
from pvdog.formats.monitors import Note

_COLOURS = {Status.NORMAL: "green", Status.OPEN: "red", Status.UNKNOWN: None}


def as_record(inspection: Inspection, notes: Sequence[Note]) -> dict[str, Any]:
    return {
        "clusters": list(map(_record, inspection.clusters)),
        "frames": len(inspection.times_s),
        "duration_s": round(float(inspection.times_s[-1]), 3),
        "caveats": list(inspection.caveats),
        "notes": [*map(str, notes), *(thermal_words.CAVEATS[own] for own in inspection.caveats)],
    }


def as_csv(inspection: Inspection) -> str:
    records = list(map(_record, inspection.clusters))
    return csv_text(records)


def as_text(inspection: Inspection) -> str:
    clusters, times_s = inspection.clusters, inspection.times_s
    blocks = [f"{len(times_s)} frames over {times_s[-1]:g} s.", "\n".join(_table(clusters))]
    alike: dict[str, list[str]] = {}
    for own in clusters:
        if own.status != Status.NORMAL:
            alike.setdefault(thermal_words.explain(own), []).append(own.name)
    blocks += [f"{filled(', '.join(names))}\n{filled(why, '  ')}" for why, names in alike.items()]
    blocks += [filled(f"Note: {thermal_words.CAVEATS[own]}") for own in inspection.caveats]
    if any(own.status == Status.OPEN for own in clusters):
        blocks.append(filled(thermal_words.SAFETY))
    return "\n\n".join(blocks)


def _record(cluster: Cluster) -> dict[str, Any]:
    after_s = cluster.detected_after_s
    return {
        "name": cluster.name,
        "status": cluster.status,
        "detected_after_s": None if after_s is None else round(float(after_s), 3),
        "reason": cluster.reason,
        "explanation": thermal_words.explain(cluster),
    }


def _table(clusters: Sequence[Cluster]) -> Iterator[str]:
    width = max(columns(name) for name in ("Cluster", *(own.name for own in clusters)))
    yield f"{'Cluster':{width}}  {'Status':8} Detected after"
    for own in clusters:
        status = typer.style(f"{own.status:8}", fg=_COLOURS[own.status])
        after = "-" if own.detected_after_s is None else f"{own.detected_after_s:g} s"
        yield f"{own.name}{' ' * (width - columns(own.name))}  {status} {after}"
