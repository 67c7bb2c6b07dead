"""Finding the changes between two OpenAPI documents that would break a client of the older."""

import json

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

_LOWER_LIMITS = ("minimum", "minLength", "minItems")
_UPPER_LIMITS = ("maximum", "maxLength", "maxItems")
_COLUMN_SIZES = ["int64", *(n for bits in (15, 31, 63) for n in (-(2**bits), 2**bits - 1))]


def current_document():
    text = OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True))
    return json.loads(text, object_hook=_without_column_sizes)


def _without_column_sizes(schema):
    """An integer column's range is in the document, and differs from database to database."""
    if schema.get("type") != "integer":
        return schema
    return {key: value for key, value in schema.items() if value not in _COLUMN_SIZES}


def breaking_changes(old, new):
    return sorted(set(_Comparison(old, new).paths()))


class _Comparison:
    """A request may only come to accept more, and a response only to promise more."""

    def __init__(self, old, new):
        self.old, self.new = old, new

    def paths(self):
        for path, methods in self.old["paths"].items():
            for method, old in methods.items():
                at = f"{method.upper()} {path}"
                if (new := self.new["paths"].get(path, {}).get(method)) is None:
                    yield f"{at}: removed"
                    continue
                if any(way not in new.get("security", [{}]) for way in old.get("security", [{}])):
                    yield f"{at}: authentication changed"
                yield from self._parameters(at, old, new)
                yield from self._request(f"{at} request", old, new)
                for status, reply in old["responses"].items():
                    if status in new["responses"]:
                        now = new["responses"][status]
                        yield from self._content(f"{at} {status}", reply, now, is_input=False)
                    elif status.startswith("2"):
                        yield f"{at} {status}: removed"

    def _parameters(self, at, *operations):
        old, new = ({(p["in"], p["name"]): p for p in o.get("parameters", [])} for o in operations)
        for key in old | new:
            here = f"{at} {' '.join(key)}"
            if key not in new:
                yield f"{here}: removed"
            elif new[key].get("required") and not old.get(key, {}).get("required"):
                yield f"{here}: newly required"
            elif key in old:
                yield from self._schema(here, old[key]["schema"], new[key]["schema"], True)

    def _request(self, at, *operations):
        old, new = (operation.get("requestBody", {}) for operation in operations)
        if new.get("required") and not old.get("required"):
            yield f"{at}: newly required"
        yield from self._content(at, old, new, is_input=True)

    def _content(self, at, old, new, is_input):
        for media_type, body in old.get("content", {}).items():
            if now := new.get("content", {}).get(media_type):
                yield from self._schema(at, body["schema"], now["schema"], is_input)
            else:
                yield f"{at} {media_type}: removed"

    def _schema(self, at, old, new, is_input, within=()):
        if (pair := (id(old), id(new))) in within:  # a schema that holds itself
            return
        within = (*within, pair)
        olds, news = _alternatives(self.old, old), _alternatives(self.new, new)
        # Whatever one side may send must fit one of the other's alternatives.
        for sent in olds if is_input else news:
            pairs = [
                (sent, other) if is_input else (other, sent)
                for other in (news if is_input else olds)
            ]
            yield from min(
                (list(self._shape(at, *two, is_input, within)) for two in pairs), key=len
            )

    def _shape(self, at, old, new, is_input, within):
        sent, accepted = (old, new) if is_input else (new, old)
        kind = accepted.get("type")
        if kind not in (None, sent.get("type")) and (sent.get("type"), kind) != (
            "integer",
            "number",
        ):
            yield f"{at}: type changed"
        if accepted.get("format") not in (None, sent.get("format")):
            yield f"{at}: format changed"
        if sent.get("nullable") and not accepted.get("nullable"):
            yield f"{at}: null {'refused' if is_input else 'possible'}"
        if is_input:
            yield from (f"{at}: {name} narrowed" for name in _narrowed(old, new))
        for name in set(accepted.get("required", [])) - set(sent.get("required", [])):
            if is_input or name in new.get("properties", {}):
                yield f"{at}.{name}: {'newly required' if is_input else 'no longer always there'}"
        for name, field in old.get("properties", {}).items():
            if (now := new.get("properties", {}).get(name)) is None:
                yield f"{at}.{name}: removed"
            else:
                yield from self._schema(f"{at}.{name}", field, now, is_input, within)
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict) and isinstance(new.get(key, {}), dict):
                yield from self._schema(f"{at}[]", old[key], new.get(key, {}), is_input, within)


def _narrowed(old, new):
    if "enum" in new and ("enum" not in old or any(v not in new["enum"] for v in old["enum"])):
        yield "enum"
    if new.get("pattern") not in (None, old.get("pattern")):
        yield "pattern"
    for names, sign in ((_LOWER_LIMITS, 1), (_UPPER_LIMITS, -1)):
        for name in names:
            if name in new and (name not in old or sign * new[name] > sign * old[name]):
                yield name


def _alternatives(document, schema):
    """Plain schemas, with references followed and `allOf` merged."""
    own = {k: v for k, v in schema.items() if k not in ("$ref", "allOf", "oneOf", "anyOf")}
    if "$ref" in schema:
        choices = [[document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]]]
    else:
        choices = [[part] for part in schema.get("allOf", [])]
        choices += [schema[key] for key in ("oneOf", "anyOf") if key in schema]
    found = [own]
    for parts in choices:
        options = [option for part in parts for option in _alternatives(document, part)]
        found = [_merged(option, one) for one in found for option in options]
    return found


def _merged(first, second):
    return (first | second) | {
        "properties": first.get("properties", {}) | second.get("properties", {}),
        "required": first.get("required", []) + second.get("required", []),
    }
