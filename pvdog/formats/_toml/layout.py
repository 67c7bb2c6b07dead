"""The modules on the first frame, in TOML, as `pvdog thermal` takes them."""

from diagnostics.thermal import Outline, Split
from pvdog.formats._toml.sections import Section, top_section
from pvdog.formats.errors import InputError

_MODULE_KEYS = ("name", "corners", "clusters", "split")
_MOST_CLUSTERS = 100  # our choice, above any module's
_FARTHEST_PX = 1e6
_EXAMPLES = 'name = "A" or clusters = 3'


def read_layout(data: bytes, name: str) -> tuple[Outline, ...]:
    advice = "The file is empty or is not TOML text. Name the layout first, then the frames."
    top = top_section(data, name, examples=_EXAMPLES, if_not_text=advice)
    sections = top.sections(
        "modules",
        "Describe each module under its own [[modules]] line, with name, corners and clusters.",
    )
    top.allow_only(("modules", "name"))
    return tuple(map(_outline, sections))


def _outline(section: Section) -> Outline:
    section.allow_only(_MODULE_KEYS)
    name = section.name()
    corners = section.values.get("corners")
    if not (isinstance(corners, list) and len(corners) == 4 and all(map(_is_point, corners))):
        raise _bad_corners(section)
    a, b, c, d = ((float(x), float(y)) for x, y in corners)
    clusters = section.count("clusters", 1, _MOST_CLUSTERS)
    return Outline(name, (a, b, c, d), clusters, section.choice("split", Split.COLUMNS))


def _is_point(point: object) -> bool:
    if not isinstance(point, list) or len(point) != 2:
        return False
    return all(type(value) in (int, float) and abs(value) < _FARTHEST_PX for value in point)


def _bad_corners(section: Section) -> InputError:
    return section.fault(
        "%(key)s must be four [x, y] pixel positions, clockwise from the top left, like "
        "[[10, 20], [70, 20], [70, 120], [10, 120]].",
        "corners",
    )
