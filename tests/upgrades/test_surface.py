import pytest
import typer
from django.urls import include, path

from tests.upgrades import surface
from tests.upgrades.releases import oldest_first, read


@pytest.fixture(scope="module")
def today():
    return surface.surface(surface.ROOT, with_imports=True)


@pytest.mark.parametrize("release", oldest_first(), ids=str)
def test_all_that_a_release_made_public_is_still_there(release, today):
    released = read(surface.SNAPSHOTS / f"{release}.json.xz")
    assert list(surface.breaks(released, today)) == []


@pytest.mark.parametrize(
    "name",
    [
        "weather.choice.StationIndex",
        "diagnostics.daily.run_day",
        "pvdog.formats.monitors.read_export",
        "pvdog.sources.config.Config.from_env",
        "pvdog.charts.strings.strings_chart",
        "pvdog check",
        "pvdog manage backup",
        "setting DATABASE_URL",
        "setting PVDOG_JMA_DATA_URL",
        "route /healthz",
        "route /my/<str>/<uuid>/daily/",
    ],
)
def test_the_loss_of_each_kind_of_name_is_seen(name, today):
    released = read(surface.SNAPSHOTS / "0.1.0.json.xz")
    without = {other: arguments for other, arguments in today.items() if other != name}
    assert f"{name}: removed" in surface.breaks(released, without)


_MODULE = """
from dataclasses import dataclass
from typing import NamedTuple
import math

LIMIT = 1
_hidden = 2
def energy(kw, hours=1, *, loss=0): ...
@dataclass
class Roof:
    kw: float
    tilt: float = 0
    def area(self, unit): ...
class Place(NamedTuple):
    north: float
    east: float
"""


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("LIMIT", "BOUND", ["LIMIT: removed"]),
        ("def area", "def size", ["Roof.area: removed"]),
        (", *, loss=0", "", ["energy: loss removed"]),
        ("hours=1", "hours", ["energy: hours newly required"]),
        ("hours=1", "days=0, hours=1", ["energy: positional arguments changed"]),
        ("tilt: float = 0", "tilt: float", ["Roof: tilt newly required"]),
        ("east: float", "east: float\n    up: float", ["Place: up newly required"]),
        (
            "def energy(kw, hours=1, *, loss=0): ...",
            "energy = 1",
            ["energy: can no longer be called"],
        ),
        ("hours=1", "hours=1, days=0", []),
        ("class Place", "Place = Site\nclass Site", []),
        ("_hidden", "_private", []),
        ("import math", "", []),
    ],
)
def test_a_change_to_python_is_named_only_if_it_breaks_a_caller(tmp_path, old, new, found):
    def names(source, with_imports):
        (tmp_path / "sample.py").write_text(source)
        return surface.python_names(tmp_path, ["sample"], with_imports=with_imports)

    changes = surface.breaks(names(_MODULE, False), names(_MODULE.replace(old, new), True))
    assert list(changes) == [f"sample.{change}" for change in found]


def test_a_removed_flag_is_named():
    def before(file: str, weather: str = ""): ...
    def after(renamed: str, sky: str = ""): ...

    def commands(function):
        app = typer.Typer()
        app.command("check")(function)
        app.command("other")(before)
        return surface.commands(app)

    changes = surface.breaks(commands(before), commands(after))
    assert list(changes) == ["pvdog check: --weather removed"]


def test_a_moved_route_is_named_and_a_renamed_parameter_is_not():
    def routes(parameter, page):
        pages = [path("", print), path(page, print)]
        return surface.routes([path(f"o/<int:{parameter}>/", include(pages))])

    changes = surface.breaks(routes("pk", "cases/"), routes("number", "faults/"))
    assert list(changes) == ["route /o/<int>/cases/: removed"]
