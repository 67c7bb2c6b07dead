from copy import deepcopy

import pytest

from tests.upgrades.breaking import breaking_changes, current_document
from tests.upgrades.releases import oldest_first, read

_GONE = object()


@pytest.mark.both_databases
def test_no_released_api_is_broken():
    document, releases = current_document(), oldest_first()
    assert releases
    for release in releases:
        assert breaking_changes(read(release.openapi), document) == []


def _body(name):
    return {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{name}"}}}}


def _roof():
    return {
        "type": "object",
        "required": ["kw"],
        "properties": {
            "kw": {"type": "number", "minimum": 1, "maximum": 50},
            "count": {"type": "integer"},
            "name": {"type": "string", "nullable": True},
            "cell": {"allOf": [{"$ref": "#/components/schemas/Cell"}]},
            "day": {"oneOf": [{"type": "string", "format": "date"}, {"type": "integer"}]},
            "tags": {"type": "array", "items": {"type": "string"}},
            "next": {"$ref": "#/components/schemas/Chain"},
        },
    }


_OLD = {
    "paths": {
        "/roofs": {
            "post": {
                "parameters": [{"in": "query", "name": "q", "schema": {"type": "string"}}],
                "requestBody": _body("In"),
                "responses": {"201": _body("Out")},
            }
        }
    },
    "components": {
        "schemas": {
            "In": _roof(),
            "Out": _roof(),
            "Cell": {"type": "string", "enum": ["hit", "cis"]},
            "Chain": {"properties": {"next": {"$ref": "#/components/schemas/Chain"}}},
        }
    },
}
_POST, _SCHEMAS = "paths /roofs post", "components schemas"
_IN, _OUT = f"{_SCHEMAS} In properties", f"{_SCHEMAS} Out properties"


def _changes(place, value):
    new = part = deepcopy(_OLD)
    *steps, last = place.split()
    for step in steps:
        part = part[int(step) if isinstance(part, list) else step]
    if value is _GONE:
        del part[last]
    else:
        part[last] = value
    return [change.removeprefix("POST /roofs") for change in breaking_changes(_OLD, new)]


@pytest.mark.parametrize(
    ("place", "value", "found"),
    [
        ("paths /roofs", _GONE, ": removed"),
        (_POST, _GONE, ": removed"),
        (f"{_POST} security", [{"key": []}], ": authentication changed"),
        (f"{_POST} responses 201", _GONE, " 201: removed"),
        (f"{_POST} parameters", [], " query q: removed"),
        (f"{_POST} parameters 0 required", True, " query q: newly required"),
        (f"{_POST} parameters 0 schema maxLength", 9, " query q: maxLength narrowed"),
        (f"{_POST} requestBody required", True, " request: newly required"),
        (f"{_POST} requestBody content", {}, " request application/json: removed"),
        (f"{_SCHEMAS} In required", ["kw", "name"], " request.name: newly required"),
        (f"{_SCHEMAS} Cell enum", ["hit"], " request.cell: enum narrowed"),
        (f"{_IN} name", _GONE, " request.name: removed"),
        (f"{_IN} name nullable", False, " request.name: null refused"),
        (f"{_IN} name pattern", "^a", " request.name: pattern narrowed"),
        (f"{_IN} name format", "email", " request.name: format changed"),
        (f"{_IN} kw type", "integer", " request.kw: type changed"),
        (f"{_IN} kw minimum", 2, " request.kw: minimum narrowed"),
        (f"{_IN} kw maximum", 49, " request.kw: maximum narrowed"),
        (f"{_IN} day", {"type": "integer"}, " request.day: type changed"),
        (f"{_SCHEMAS} Out required", [], " 201.kw: no longer always there"),
        (f"{_OUT} kw", _GONE, " 201.kw: removed"),
        (f"{_OUT} kw nullable", True, " 201.kw: null possible"),
        (f"{_OUT} count type", "number", " 201.count: type changed"),
        (f"{_OUT} tags items type", "integer", " 201.tags[]: type changed"),
    ],
)
def test_a_breaking_change_is_named(place, value, found):
    assert _changes(place, value) == [found]


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("paths /walls", {"get": {"responses": {}}}),
        (f"{_POST} responses 409", {}),
        (f"{_SCHEMAS} Cell enum", ["cis", "hit", "amorphous"]),
        (f"{_SCHEMAS} In required", []),
        (f"{_SCHEMAS} Out required", ["kw", "name"]),
        (f"{_IN} note", {"type": "string"}),
        (f"{_IN} count type", "number"),
        (f"{_IN} kw maximum", _GONE),
        (f"{_IN} cell", {"type": "string"}),
        (f"{_OUT} note", {"type": "string"}),
        (f"{_OUT} name nullable", False),
        (f"{_OUT} day", {"type": "integer"}),
    ],
)
def test_an_addition_is_no_breaking_change(place, value):
    assert _changes(place, value) == []
