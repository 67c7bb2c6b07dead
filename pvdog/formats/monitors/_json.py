"""A JSON reply as a table: SolarEdge's, or any list of flat records."""

import json
from collections.abc import Iterator
from typing import Any

from pvdog.formats._archives import require_size
from pvdog.formats.errors import InputError
from pvdog.formats.tables import Table, as_cell

_DEEPEST = 6
_MOST_KEYS = 200


def json_table(text: str, name: str) -> Table:
    """JSON records as rows. A `value` takes its title from the keys, type and unit around it."""
    require_size(name, rows=text.count("{"), cells=text.count(","))
    try:
        found = list(_lists(json.loads(text), "", "", _DEEPEST))
    except (ValueError, RecursionError) as error:
        raise InputError(
            name,
            "The JSON is damaged or cut off. Download it again.",
            row=getattr(error, "lineno", None),
        ) from None
    if not found:
        raise InputError(name, "This JSON holds no list of dated values.")
    label, records = max(found, key=lambda item: ("Production" in item[0], len(item[1])))
    keys = list(dict.fromkeys(key for record in records for key in record))[:_MOST_KEYS]
    rows = [[as_cell(label if key == "value" and label else key) for key in keys]]
    for record in records:
        row = ["" if record.get(key) is None else as_cell(str(record[key])) for key in keys]
        if any(row):
            rows.append(row)
    return Table(name, rows, range(len(rows)))


def _lists(node: object, label: str, unit: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    if depth and isinstance(node, dict):
        label, unit = str(node.get("type", label)), str(node.get("unit", unit))
        for key, child in node.items():
            own = label or ("Production" if key in ("energy", "power") else "")
            yield from _lists(child, own, unit, depth - 1)
    elif depth and isinstance(node, list) and node and all(isinstance(i, dict) for i in node):
        if any(isinstance(value, list) for value in node[0].values()):
            for child in node:
                yield from _lists(child, label, unit, depth - 1)
        elif node[0]:
            yield (f"{label} ({unit})" if unit else label).strip(), node
