"""Japanese addresses: the part that locates a roof, and matching it without a network."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

_POSTCODE = re.compile(r"^(日本国?[、, ]*)?(〒 ?)?(\d{3}[-‐−ー ]?\d{4})?[、, ]*")
# Numbered streets (北1条, 東3線) and towns such as 一番町 are names, not house numbers.
_HOUSE = re.compile(
    r"\d(?!\d*(条|線|番[町丁]))"
    r"|[〇一二三四五六七八九十百千]+(丁目|番(?![町丁])|号|[-‐−ーの][〇一二三四五六七八九十\d])"
    r"|マンション|アパート|ハイツ|メゾン|コーポ|レジデンス|[(#@]"
)
_NAMES_A_DISTRICT = re.compile(r".[市区町村].*[^市区郡県]$")
_PREFECTURE = re.compile(r"北海道|東京都|京都府|大阪府|(神奈川|和歌山|鹿児島|..)県")
_COUNTY_OR_ISLAND = re.compile(r"^.{1,5}?[郡島](?=.+[町村])")
_COUNTY = re.compile(r"^.{1,5}?郡(?=.+[町村])")
_WARD = re.compile(r"(?<=.市).+区$")
_SPELLINGS = str.maketrans("ヶヵがガノ之鰺條竈檮龍﨑髙諌驒", "ケケケケのの鯵条釜梼竜崎高諫騨")


@dataclass(frozen=True)
class Place:
    """A named position in degrees."""

    title: str
    latitude: float
    longitude: float


def district(address: str) -> str:
    """The address down to its district, without postcode, block, house, building or room."""
    text = _POSTCODE.sub("", unicodedata.normalize("NFKC", address).strip())
    if house := _HOUSE.search(text):
        text = text[: house.start()]
    kept = ""
    for word in re.split(r"[\s、,]+", text):
        if _NAMES_A_DISTRICT.search(kept):
            break
        kept += word
    return kept


def match_municipalities(address: str, places: Sequence[Place]) -> list[Place]:
    """The places, titled like 北海道札幌市中央区, that explain the most of the address.

    Several come back when the address does not tell namesakes apart.
    """
    text = _comparable(_POSTCODE.sub("", unicodedata.normalize("NFKC", address).strip()))
    lengths = [_explained(text, _comparable(place.title)) for place in places]
    most = max(lengths, default=0)
    return [place for place, length in zip(places, lengths, strict=True) if length == most > 0]


def _comparable(text: str) -> str:
    return re.sub(r"[\s、,]", "", unicodedata.normalize("NFKC", text)).translate(_SPELLINGS)


def _explained(address: str, title: str) -> int:
    """How many leading characters of the address the title accounts for."""
    found = _PREFECTURE.match(title)
    prefecture = found[0] if found else ""
    name = _COUNTY.sub("", title.removeprefix(prefecture))
    if not name:
        return 0
    names = [name, *_WARD.findall(name)]
    rests = {address, address.removeprefix(prefecture), address.removeprefix(prefecture[:-1])}
    if not _PREFECTURE.match(address) or address.startswith(prefecture):
        inside = address.removeprefix(prefecture)
        rests |= {_COUNTY.sub("", inside), _COUNTY_OR_ISLAND.sub("", inside)}
    lengths = [len(address) - len(r) + len(n) for r in rests for n in names if r.startswith(n)]
    if name[:-1] in rests and len(name) > 2:  # 茅野 for 茅野市
        lengths.append(len(address))
    return max(lengths, default=0)
