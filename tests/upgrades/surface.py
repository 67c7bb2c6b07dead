"""The public surface: Python names, commands and their flags, settings and routes.

`python -m tests.upgrades.surface [CHECKOUT]` records it for a release. CHECKOUT is the folder of
that release's source, by default this one.
"""

import argparse
import ast
import json
import lzma
import os
import re
import sys
import tomllib
from pathlib import Path

import django
import griffe
import typer
from django.core import management
from django.urls import URLResolver, get_resolver

ROOT = Path(__file__).parents[2]
SNAPSHOTS = Path(__file__).parent / "surfaces"

_PUBLIC = ("weather", "diagnostics", "pvdog.formats", "pvdog.sources", "pvdog.charts")
_READ_THE_ENVIRONMENT = ("settings/*.py", "home.py", "sources/config.py")
_KIND = griffe.ParameterKind
_BY_POSITION = (_KIND.positional_only, _KIND.positional_or_keyword, _KIND.var_positional)
_BY_NAME = (_KIND.positional_or_keyword, _KIND.keyword_only, _KIND.var_keyword)


def breaks(old, new):
    """What a program written for `old` could do, and cannot with `new`.

    A surface maps each name to its arguments, or to None if it takes none.
    """
    for name, before in old.items():
        if name not in new:
            yield f"{name}: removed"
        elif before and not (now := new[name]):
            yield f"{name}: can no longer be called"
        elif before:
            if now["by_position"][: len(before["by_position"])] != before["by_position"]:
                yield f"{name}: positional arguments changed"
            for lost in sorted({*before["by_name"]} - {*now["by_name"]}):
                yield f"{name}: {lost} removed"
            for added in sorted({*now["required"]} - {*before["required"]}):
                yield f"{name}: {added} newly required"


def _arguments(by_position, by_name, required):
    return {"by_position": by_position, "by_name": by_name, "required": required}


def python_names(root, public=_PUBLIC, *, with_imports):
    """A name that a module only imports is not promised, but importing it keeps a promise."""
    loader = griffe.GriffeLoader(search_paths=[root], allow_inspection=False)
    for package in {path.partition(".")[0] for path in public}:
        loader.load(package)

    def walk(path, thing):
        yield path, _signature(thing)
        if not (thing.is_module or thing.is_class):
            return
        for name, member in thing.all_members.items():
            is_imported = member.is_alias and thing.is_module and not member.is_exported
            if name.startswith("_") or (is_imported and not with_imports):
                continue
            target = _definition(member)
            if target is None or (is_imported and target.is_module):
                yield f"{path}.{name}", None
            else:
                yield from walk(f"{path}.{name}", target)

    return dict(entry for path in public for entry in walk(path, loader.modules_collection[path]))


def _definition(member):
    """Follow imports and `Old = New` to the definition. None if it is another library's."""
    try:
        target = member.final_target if member.is_alias else member
        if target.is_attribute and target.parent.is_module:
            other = target.parent.members.get(str(target.value))
            return _definition(other) if other else target
    except griffe.AliasResolutionError:
        return None
    return target


def _signature(thing):
    if thing.is_class and "NamedTuple" in map(str, thing.bases):
        fields = [
            m for m in thing.members.values() if m.is_attribute and not m.has_labels("property")
        ]
        names = [field.name for field in fields]
        return _arguments(names, names, [field.name for field in fields if field.value is None])
    if not (thing.is_class or thing.is_function):
        return None
    given = [p for p in thing.parameters if p.name not in ("self", "cls") and p.name[0] != "_"]
    return _arguments(
        [p.name for p in given if p.kind in _BY_POSITION],
        [p.name for p in given if p.kind in _BY_NAME],
        [p.name for p in given if p.required],
    )


def commands(app):
    """Of a Typer application."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        options = [
            ([flag for flag in (*p.opts, *p.secondary_opts) if flag.startswith("-")], p.required)
            for p in command.params
        ]
        found[f"pvdog {name}"] = _command(options)
    return found


def management_commands():
    found = {}
    for name, app in management.get_commands().items():
        if app.startswith("pvdog."):
            parser = management.load_command_class(app, name).create_parser("pvdog manage", name)
            options = [(a.option_strings, a.required) for a in parser._actions]
            found[f"pvdog manage {name}"] = _command(options)
    return found


def _command(options):
    """Each option is its flags (none if it is positional), and whether it is required."""
    by_position, by_name, required = [], [], []
    for flags, is_required in options:
        label = max(flags, key=len, default=f"argument {len(by_position) + 1}")
        by_position += [] if flags else [label]
        by_name += flags
        required += [label] if is_required else []
    return _arguments(by_position, by_name, required)


def settings(root):
    """The environment variables: the upper-case words that the settings pass to a function."""
    return {
        f"setting {word.value}": None
        for pattern in _READ_THE_ENVIRONMENT
        for file in sorted((root / "pvdog").glob(pattern))
        for call in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(call, ast.Call)
        for word in call.args
        if isinstance(word, ast.Constant) and re.fullmatch(r"[A-Z]+_[A-Z_]+", str(word.value))
    }


def routes(patterns, prefix="route /"):
    """Without the names of their parameters, which no client sees."""
    found = {}
    for pattern in patterns:
        path = prefix + re.sub(r"\?P<\w+>|:\w+(?=>)", "", str(pattern.pattern).removeprefix("^"))
        is_group = isinstance(pattern, URLResolver)
        found |= routes(pattern.url_patterns, path) if is_group else {path: None}
    return found


def surface(root, *, with_imports):
    """Of the source in `root`, which must be the `pvdog` that Python imports."""
    from pvdog import cli

    assert Path(cli.__file__).resolve().is_relative_to(root.resolve())
    return (
        python_names(root, with_imports=with_imports)
        | commands(cli._app)
        | management_commands()
        | settings(root)
        | routes(get_resolver().url_patterns)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", nargs="?", type=Path, default=ROOT)
    root = parser.parse_args().checkout.resolve()
    version = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    file = SNAPSHOTS / f"{version}.json.xz"
    if file.exists():
        parser.error(f"{file} exists. If that version is released, raise the version.")
    sys.path.insert(0, str(root))
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    found = surface(root, with_imports=False)
    SNAPSHOTS.mkdir(exist_ok=True)
    file.write_bytes(lzma.compress(json.dumps(found, sort_keys=True).encode()))
    print(f"Wrote {len(found)} names to {file}")


if __name__ == "__main__":
    main()
