"""Read a system file's [module] and [[strings]], which only `pvdog strings` uses."""

from diagnostics.strings import Module, String, Wiring
from pvdog.formats._toml.sections import Section
from pvdog.formats._toml.system import MISPLACED, system_section
from pvdog.formats.cells import clean
from pvdog.formats.string_file._headers import key
from pvdog.formats.system_file import read_system

_MODULE_KEYS = ("vmp_v", "imp_a", "bypass_diodes", "vmp_temp_coeff", "name")
_STRING_KEYS = ("name", "modules", "mppt", "array", "parallel")
# Our choices, wider than any data sheet.
_VMP_RANGE_V = (0.3, 400)
_IMP_RANGE_A = (0.05, 50)
_STEEPEST_COEFFICIENT = -0.01
_MOST_DIODES = 200
_MOST_MODULES = 200  # in series, or strings in parallel


def read_wiring(data: bytes, name: str) -> Wiring:
    equipment = read_system(data, name).system.equipment[-1]
    top = system_section(data, name)
    module, *others = top.sections(
        "module", "Describe the module under a [module] line, with vmp_v, imp_a and bypass_diodes."
    )
    if others:
        raise others[0].fault("Give one [module]: all strings must be of one kind.", "module")
    strings: dict[str, String] = {}
    for section in top.sections(
        "strings", "Describe each string under its own [[strings]] line, with name and modules."
    ):
        string = _string(section, len(equipment.arrays))
        if strings.setdefault(key(string.name) or string.name, string) is not string:
            raise section.fault(
                "Two strings are called “%(value)s”. Give each its own name.",
                "name",
                value=string.name,
            )
    return Wiring(_module(module), tuple(strings.values()), equipment.arrays, equipment.pcs_kw)


def _module(section: Section) -> Module:
    section.allow_only(_MODULE_KEYS, MISPLACED)
    vmp_v, imp_a = section.number("vmp_v", *_VMP_RANGE_V), section.number("imp_a", *_IMP_RANGE_A)
    clusters = max(1, section.count("bypass_diodes", 0, _MOST_DIODES))
    if "vmp_temp_coeff" not in section.values:
        return Module(vmp_v, imp_a, clusters)
    if not _STEEPEST_COEFFICIENT <= (coefficient := section.number("vmp_temp_coeff")) <= 0:
        raise section.fault(
            "%(key)s is a negative fraction per °C, not %(value)s. "
            "For a data sheet's -0.4 percent, write -0.004.",
            "vmp_temp_coeff",
            value=f"{coefficient:g}",
        )
    return Module(vmp_v, imp_a, clusters, coefficient)


def _string(section: Section, arrays: int) -> String:
    section.allow_only(_STRING_KEYS, MISPLACED)
    name = section.name()
    array = None
    if "array" in section.values:
        if (number := section.number("array")) not in range(1, arrays + 1):
            raise section.fault(
                "%(key)s counts the [[arrays]] from 1, and there are %(count)s: not %(value)s.",
                "array",
                count=arrays,
                value=f"{number:g}",
            )
        array = int(number) - 1
    parallel = section.count("parallel", 1, _MOST_MODULES) if "parallel" in section.values else 1
    modules = section.count("modules", 1, _MOST_MODULES)
    mppt = clean(section.label("mppt")).casefold()
    return String(name, modules, mppt or None, array, parallel)
