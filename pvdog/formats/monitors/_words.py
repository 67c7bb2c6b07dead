"""What a column's title says it holds, in Japanese, English and the German of several makers."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

LONGEST_TITLE = 300  # bounds the work of the patterns below

# In kWh or kW. Grid operators count in ten thousands.
SCALES = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3, "GWh": 1e6, "千kWh": 1e3, "万kWh": 1e4}
SCALES |= {unit[:-1]: scale for unit, scale in SCALES.items()}
_UNITS = {unit.lower(): unit for unit in SCALES}
_UNIT = re.compile(r"(?<![A-Za-z])(?i:([千万]k|k ?|[mg])?w(?:[ ·・]?h)?)(?![A-Za-z/])")
_SPELT = {"k": "キロ|kilo", "m": "メガ|mega", "w": "ワット|watts?-?", "h": "アワー|時|hours?"}
# A unit of energy or power as it is typed, perhaps with the row's own length after a slash.
TYPED_UNIT = (
    r"[(\[<【〔]? ?(?P<unit>(?:[千万]k|k ?|[mg])?w(?:[ ·・]?h)?|(?:キロ|メガ)?ワット(?:時|アワー)?|"
    r"(?:kilo|mega)?watts?(?:[ -]?hours?)?)"
    r"(?: ?/ ?(?:day|d|日|month|月|\d\d ?(?:分|min)|年))? ?[)\]>】〕]?"
)
_UNIT_ALONE = re.compile(rf"[(\[]?(?:(?:単位|unit|in) ?:? ?)?{TYPED_UNIT}", re.I)
_SCALE = re.compile(
    r"(?:(?P<times>[×*]|\bx)|[(\[:]|単位) ?"
    r"(?P<factor>0\.0*1|10+|1,000) ?(?P<unit>[km]?wh?)(?![a-z/])",
    re.I,
)
_OTHER_UNIT = re.compile(
    r"[%€$¥円℃°]|wh? ?/ ?(kw|m)|kwp|[(\[](k?v|m?a|hz|k?varh?|k?vah?|k?g|t|h|min|ohm|時間?)[)\]]"
)

_SOLAR = re.compile(r"太陽光|太陽電池|ソーラー|\bsolar|\bpv\b|photovolt")
_GENERATION = re.compile(
    r"発電|創電|generat|produc|produk|yield|erzeug|ertrag|\b(pac|eac|day ?sum|tot out)\b|"
    r"\be ?(to)?day\b|\be ?total\b"
)
_GENERATOR = re.compile(
    r"パワコン|パワーコンディショナ|インバータ|号機|ストリング|"
    r"\b(pcs|inv|inverters?|wr|wechselrichter|mppt|string|[ep]pv|pdc)\b"
)
_ELECTRIC = re.compile(r"電力|出力|energ|power|output|leistung|\bactual\b|実績")
_DIRECT_CURRENT = re.compile(r"直流|入力|\b(dc|[ep]pv|pdc|mppt|input|string)\b")
_POWER = re.compile(r"瞬時|power|leistung|\b(pac|ppv|pdc)\b")
_ENERGY = re.compile(r"量|energ|yield|generation|ertrag")
_OTHER = re.compile(
    r"売|買|消費|使用|需要|負荷|余剰|逆潮|受電|購入|充電|放電|残量|自給|燃料|エネファーム|ガス|外部|"
    r"風力|水力|火力|原子力|地熱|バイオ|料金|金額|単価|電気代|収入|削減|換算|率|予測|予想|予定|目標|"
    r"期待|想定|推定|計画|理論|シミュ|前年|昨年|前月|前日|最大|最小|最高|ピーク|容量|定格|制御|抑制|"
    r"受給|保証|ロス|地域|日平均|guarantee|"
    r"損失|日射|日照|温|電圧|電流|周波数|無効|皮相|状態|時間$|日数|"
    r"consum|verbrauch|bezug|einspeis|eingespeist|export|import|purchas|batter|charg|curtail|"
    r"forecast|expect|estimat|predict|theoret|simulat|specific|spezif|irradia|radiation|insolation|"
    r"efficien|reactive|apparent|capacity|revenue|income|earning|saving|voltage|frequency|temp|"
    r"\b(sold|sell|sales?|buy|bought|used?|usage|load|demand|feed|fed|self|net|co ?2|cost|price|"
    r"tariff|peak|max|(?<!\d )min|"
    r"maximum|minimum|target|budget|loss|ratio|rate|factor|status|hours|wind|"
    r"fuel|gas|previous|yesterday|last year|installed|rated|limit|soc|generator|normali[sz]ed|"
    r"(to|from) (the )?(grid|home|house)|per kw)\b"
)
# These name another flow only where nothing says generation: "Home (kWh)", "Grid power".
_ELSEWHERE = re.compile(r"蓄電|系統|主幹|\b(grid|home|house|powerwall|vehicle|storage)\b")
_SOLD = re.compile(r"売電|受給|買取|余剰|逆潮|\b(sold|sell|export|feed|to grid)|einspeis")
_CURTAILED = re.compile(r"^curtailed$|^(太陽光)?(出力)?(制御|抑制)量?\b|^(solar |pv )?curtailment")
_RUNNING = re.compile(
    r"積算|累積|累計|通算|生涯|指示|cumul|lifetime|counter|\bmeter reading|zähler"
)
_TOTAL = re.compile(r"合計|総|全体|gesamt|\b(total|tot|sum|all)\b")
_TODAY = re.compile(r"本日|今日|当日|日積算|日間|tages|\b(today|daily|day|eday|etoday|daysum)\b")
_LONGER = re.compile(r"今月|当月|月間|年間|今年|\b(month|monthly|year|yearly|annual)\b")
DEVICE = re.compile(
    r"パワコン|パワーコンディショナー?|センサー?|号機|機器|回路|アドレス|^系統(?=番号|$| ?\d| no)|"
    r"\b(pcs|inv|inverters?|device|serial|sn|wr|wechselrichter|source key|manage object)\b"
)
_QUALIFIER = re.compile(
    rf"[(\[].*?[)\]]|\|.*|\d+|[東西南北]+[面側]?|屋根|{DEVICE.pattern}|"
    r"\b([a-z]|no|east|west|south|north|roof|array)\b"
)


class Rank(IntEnum):
    """How surely a title means generation."""

    OTHER = 0  # says that it is something else
    SILENT = 1
    DIRECT_CURRENT = 2  # before the inverter's losses
    ELECTRIC = 3  # energy or power, of what it does not say
    GENERATION = 4


@dataclass(frozen=True)
class Meaning:
    rank: Rank
    unit: str | None
    power: bool
    solar: bool
    sold: bool
    curtailed: bool
    running: bool  # says that it accumulates
    total: bool  # of several inverters, or since installation
    today: bool
    longer: bool  # this month's or year's so far
    family: str  # the same for the inverters or roofs of one system
    part: bool  # names one of them


def words(title: str) -> str:
    """Lower-case words without units: `EacToday(kWh)` gives `eac today`."""
    text = _UNIT.sub(" ", title[:LONGEST_TITLE]).replace("Wh", "")
    text = re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z])(?=\d|[A-Z][a-z]{2})|[_.#*:-]", " ", text)
    text = re.sub(r"(?<=[A-Za-z])(?=[^\x00-\xff])|(?<=[^\x00-\xff])(?=[A-Za-z])", " ", text)
    return " ".join(re.sub(r"[(\[]\s*(単位)?\s*[)\]]", " ", text).lower().split())


def unit_named(text: str) -> str | None:
    for letter, spelt in _SPELT.items():
        text = re.sub(spelt, letter, text, flags=re.I)
    return _UNITS.get(re.sub(r"[ ·・]", "", text.lower()))


def unit_alone(text: str) -> str | None:
    """The unit that is all of a cell, as in `[kWh]`, `単位:Wh`, `kWh/日` or `キロワット時`."""
    if not (match := _UNIT_ALONE.fullmatch(text[:LONGEST_TITLE])):
        return None
    return unit_named(match["unit"])


def says_generation(title: str) -> bool:
    """Whether a title names generation, or equipment that does nothing else."""
    text = words(title)
    return bool(_GENERATION.search(text) or _SOLAR.search(text) or _GENERATOR.search(text))


def scale_in(text: str) -> tuple[float, str] | None:
    """The step that values count in, such as 0.1kWh or ×100Wh; but 10kW is a rating."""
    match = _SCALE.search(text[:LONGEST_TITLE])
    if not match or not (unit := unit_named(match["unit"])):
        return None
    factor = float(match["factor"].replace(",", ""))
    return (factor, unit) if match["times"] or factor < 1 or unit.endswith("h") else None


def unit_in(text: str) -> str | None:
    """The last unit in the text that is not part of a rating such as 5.5kW."""
    text = re.sub(r"(?i)\d ?kw(?!h)|/ ?kwh?", "", text[:LONGEST_TITLE])
    text = re.sub(r"(?i)/ ?(day|日|month|月|30分|年)", "", text)
    found = [match[0] for match in _UNIT.finditer(text)]
    return unit_named(found[-1]) if found else None


@lru_cache(maxsize=4096)
def meaning(title: str) -> Meaning:
    text, unit = words(title), unit_in(title)
    power = not unit.endswith("h") if unit else _says_power(text)
    plain = _TOTAL.sub("", text)
    return Meaning(
        rank=_rank(text, title, unit),
        unit=unit,
        power=power,
        solar=bool(_SOLAR.search(text)),
        sold=bool(_SOLD.search(text)),
        curtailed=bool(_CURTAILED.search(text)),
        running=bool(_RUNNING.search(text)),
        total=bool(_TOTAL.search(text)) or "etotal" in text,
        today=bool(_TODAY.search(text)),
        longer=bool(_LONGER.search(text)),
        family=re.sub(r"\W", "", _QUALIFIER.sub("", plain)),
        part=bool(_QUALIFIER.search(plain)),
    )


def _says_power(text: str) -> bool:
    return bool(_POWER.search(text) or text.endswith(("電力", "出力"))) and not _ENERGY.search(text)


def _rank(text: str, title: str, unit: str | None) -> Rank:
    if _OTHER.search(text) or _OTHER_UNIT.search(title[:LONGEST_TITLE].lower()):
        return Rank.OTHER
    if re.search(r"発電所(名|id|番号|コード)?$|\b(name|id|code|type)$|名称?$", text) and not unit:
        return Rank.OTHER
    named = _GENERATION.search(text) or _SOLAR.search(text)
    if _ELSEWHERE.search(text) and not named:
        return Rank.OTHER
    if not (named or unit or _ELECTRIC.search(text)):
        return Rank.SILENT
    if _DIRECT_CURRENT.search(text):
        return Rank.DIRECT_CURRENT
    return Rank.GENERATION if named else Rank.ELECTRIC
