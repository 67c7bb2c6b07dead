"""What some makers' files leave unsaid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from diagnostics.samples import Kind


@dataclass(frozen=True)
class Maker:
    name: str
    sign: str  # found in the titles, joined by commas
    column: str | None = None  # the titles that hold generation
    unit: str | None = None
    day_first: bool | None = None  # where the dates allow either order
    money_files: str | None = None  # found in the names of files that hold no energy
    kind: Kind | None = None
    side: str | None = None  # which end of its interval a stamp marks
    exact: bool = False  # the titles mean just what they say


_PLAIN_OUTPUT = r"\b(power_kw|energy_kwh|counter_kwh)\b"
UNKNOWN = Maker("table", "")
NO_HEADER = Maker("no header", "")
HOME_ASSISTANT = Maker("Home Assistant", r"^(?=.*entity.id)(?=.*\bstate\b)", r"^state")
_MAKERS = (
    Maker(
        "plain output",
        rf"^(?=(.*,)?time(_start|_end)?(,|$)).*{_PLAIN_OUTPUT}",
        _PLAIN_OUTPUT,
        exact=True,
    ),
    Maker("plain readings", r"^(month|start,end),kwh$", exact=True),
    Maker(
        "AiSEG2",
        r"太陽光発電\((PV1|創蓄パワコン)\)",
        r"^太陽光発電",
        "Wh",
        money_files="cost",
        kind=Kind.ENERGY,
    ),
    Maker("KP-NET", r"^年月日,時刻,発電電力量\[kWh\]"),
    Maker("エコめがね", r"表示名.*データ計測日"),
    Maker("SMA", r"Metering\.TotWhOut", r"Metering\.TotWhOut", "Wh", kind=Kind.COUNTER),
    Maker("Sunny Portal", r"/ Mean Values", side="end"),
    Maker("Enphase", r"^Date/Time,Energy Produced \(Wh\)", day_first=False),
    Maker("SolarEdge", r"System Production \(Wh?\)"),
    Maker("Huawei", r"Statistical Period"),
    Maker("Solar-Log", r"INV,(Pac,DaySum|Psum)", r"^(DaySum|Psum)", "Wh", day_first=True),
    Maker("エリア需給実績", r"エリア需要.*太陽光", r"太陽光(発電)?実績", "MW", side="start"),
    HOME_ASSISTANT,
    Maker("table", r"^(?=.*solar to (home|house|load))(?=.*solar to grid)", r"^solar to "),
)


def maker_of(titles: Sequence[str]) -> Maker:
    joined = ",".join(titles)[:2000]
    return next((maker for maker in _MAKERS if re.search(maker.sign, joined, re.I)), UNKNOWN)
