"""What a logger's headers say they hold, and which of them belong to which string."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from pvdog.formats.cells import clean

VOLTAGE, CURRENT, POA, TEMPERATURE = "v", "a", "poa_w_m2", "temp_module_c"
SENSORS = (POA, TEMPERATURE)

_UNIT = r"(?P<prefix>[mk]?)(?P<unit>[va])(?: ?dc)?"
_STATED_UNIT = re.compile(rf" ?[(\[](?:dc ?)?{_UNIT}[)\]]")
_LAST_UNIT = re.compile(rf"(?:[ /]|(?<=[\d圧流])){_UNIT}$")
_PLAIN_UNIT = re.compile(rf"[_.-]{_UNIT}$")
_SYMBOL = re.compile(r"(?P<symbol>[vuia])[ _]?(pv|dc|mpp?)?[ _]?(?P<number>\d[\d_-]*)")
_WORDS = {
    VOLTAGE: re.compile(r"電圧|voltage|volts?|spannung|(?<![a-z])[vu]dc(?![a-z])"),
    CURRENT: re.compile(r"電流|current|amperes?|amps|strom|(?<![a-z])idc(?![a-z])"),
}
_NOT_OF_A_STRING = re.compile(
    r"交流|系統電|出力電|蓄電|電力|grid|batt|phase|power|(?<![a-z])(ac|[viu]ac|bus)(?![a-z])"
)
_IRRADIANCE = re.compile(r"日射|irrad|(?<![a-z])poa(?![a-z])")
_NOT_ON_THE_PLANE = re.compile(r"水平|全天|積算|horizontal|ghi|dni|dhi|mj|wh")
_MODULE = re.compile(r"モジュール|パネル|電池|裏面|modul|panel|cell")
_SCALES = {"": 1.0, "m": 1e-3, "k": 1e3}


@dataclass(frozen=True)
class Header:
    quantity: str | None = None
    label: str = ""  # what is left to tell one string from another
    prefix: str = ""  # of its unit
    is_plain: bool = False  # NAME_v or NAME_a


def key(text: str) -> str:
    """The text normalised for comparison, ignoring case, width and punctuation."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", clean(text).casefold()))


@lru_cache(maxsize=4096)
def said(title: str) -> Header:
    text = re.sub(r"__\d+$", "", clean(title).lower())  # PVDAQ numbers its channels so
    stated = _STATED_UNIT.search(text) or _LAST_UNIT.search(text)
    if stated:
        text = text[: stated.start()] + text[stated.end() :]
    plain = _PLAIN_UNIT.search(text)
    if plain and (not stated or stated["unit"] == plain["unit"]):
        return Header(plain["unit"], key(text[: plain.start()]), (stated or plain)["prefix"], True)
    for quantity, word in _WORDS.items():
        if word.search(text):
            if stated and stated["unit"] != quantity:  # the A of "Voltage A" is a name
                return Header(quantity, key(word.sub(" ", f"{text} {stated['unit']}")))
            return Header(quantity, key(word.sub(" ", text)), stated["prefix"] if stated else "")
    if symbol := _SYMBOL.fullmatch(text):
        quantity = stated["unit"] if stated else VOLTAGE if symbol["symbol"] in "vu" else CURRENT
        return Header(quantity, key(symbol["number"]), stated["prefix"] if stated else "")
    if _IRRADIANCE.search(text):
        return Header(None if _NOT_ON_THE_PLANE.search(text) else POA)
    if re.search(r"温|temp", text):
        return Header(TEMPERATURE if _MODULE.search(text) else None)
    return Header(stated["unit"], key(text), stated["prefix"]) if stated else Header()


def conversion(plain: str, title: str) -> tuple[float, float]:
    """The factor and the offset that bring a column to the plain format's unit."""
    text = clean(title).lower()
    if plain == POA:
        return 1e3 if re.search(r"kw ?[/_ ] ?m", text) else 1.0, 0.0
    if plain != TEMPERATURE:
        return _SCALES[said(title).prefix], 0.0
    if re.search(r"(°|[(\[_]|deg ?)f\b", text):
        return 5 / 9, -32 * 5 / 9
    return 1.0, -273.15 if re.search(r"[(\[_]k\b", text) else 0.0


def plain_names(string_names: Sequence[str]) -> list[str]:
    """The plain format's columns for these strings, which are the keys of a mapping."""
    return [f"{name}_{end}" for name in string_names for end in (VOLTAGE, CURRENT)] + [*SENSORS]


def matched(
    titles: Sequence[str], string_names: Sequence[str], mapping: Mapping[str, str]
) -> dict[str, str]:
    """The title for each plain name: the one that is mapped, else one that bears its name."""
    by_key = {key(title): title for title in reversed(titles)}
    by_name: dict[tuple[str | None, str], list[str]] = {}
    for title in titles:
        by_name.setdefault((said(title).quantity, said(title).label), []).append(title)
    found = {}
    for plain in plain_names(string_names):
        if mapping.get(plain) == "":
            continue
        wanted = [" ".join(clean(text).split()) for text in (mapping.get(plain), plain) if text]
        hits = [text if text in titles else by_key.get(key(text)) for text in wanted]
        if plain in SENSORS:
            stem = key(plain).removesuffix(" w m 2").removesuffix(" c")
            own = [title for title in by_name.get((plain, ""), []) if key(title).startswith(stem)]
        else:
            own = by_name.get((plain[-1], key(plain[:-2])), [])
        if hit := next(filter(None, hits), own[0] if len(own) == 1 else None):
            found[plain] = hit
    return found


def plain_strings(titles: Sequence[str]) -> list[str]:
    """The names that have both NAME_v and NAME_a."""
    plain = [title for title in titles if said(title).is_plain]
    currents = {said(title).label for title in plain if said(title).quantity == CURRENT}
    return [
        re.sub(r"(?i)(.*)[_.-][mk]?v.*", r"\1", title)
        for title in plain
        if said(title).quantity == VOLTAGE and said(title).label in currents
    ]


def suggest_mapping(headers: Sequence[str], string_names: Sequence[str]) -> dict[str, str]:
    """Guess the mapping, for a person to confirm: by name, else number, else file order."""
    mapping = matched(headers, string_names, {})
    free = [
        title
        for title in headers
        if title not in mapping.values() and not _NOT_OF_A_STRING.search(title.lower())
    ]
    voltages, currents = (
        [title for title in free if said(title).quantity == own] for own in (VOLTAGE, CURRENT)
    )
    names = [name for name in string_names if f"{name}_a" not in mapping]
    # Columns in the plain format that bear another name are another string's.
    if len(names) < len(string_names):
        currents = [title for title in currents if not said(title).is_plain]
    for name, current in zip(names, _in_order_of(names, currents), strict=False):
        mapping[f"{name}_a"] = current
    for name in string_names:
        if (own := mapping.get(f"{name}_a")) and (voltage := _voltage_of(own, currents, voltages)):
            mapping.setdefault(f"{name}_v", voltage)
    for sensor in SENSORS:
        if title := next((title for title in headers if said(title).quantity == sensor), None):
            mapping.setdefault(sensor, title)
    return {plain: mapping[plain] for plain in plain_names(string_names) if plain in mapping}


def _in_order_of(names: list[str], titles: list[str]) -> list[str]:
    """The titles in the order of the names, if each name or its number is in just one."""
    labels = {title: said(title).label for title in titles}
    by_word = [[t for t in titles if f" {key(name)} " in f" {labels[t]} "] for name in names]
    by_number = [[t for t in titles if _numbers(labels[t]) == _numbers(name)] for name in names]
    for hits in (by_word, by_number):
        if len({own[0] for own in hits if len(own) == 1}) == len(names):
            return [own[0] for own in hits]
    return titles


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d{1,9}", text)))


def _voltage_of(current: str, currents: list[str], voltages: list[str]) -> str | None:
    """The voltage column for a current. Parallel strings often share their tracker's."""
    label = said(current).label
    shared = [title for title in voltages if f"{label} ".startswith(f"{said(title).label} ")]
    if shared:
        return max(shared, key=lambda title: len(said(title).label))
    if len(voltages) == len(currents) and current in currents:
        return voltages[currents.index(current)]
    return voltages[0] if len(voltages) == 1 else None
