"""The words and patterns that tell the time of a row."""

import re
from functools import lru_cache

from pvdog.formats.monitors._words import meaning, unit_in, words

MONTH_NAME = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
WHEN = re.compile(
    rf"\d[:/年月日時]|\d-\d|\d\.\d\d?\.\d|^(19|20)\d\d(\d\d){{0,5}}(\+.*)?$|^[RH]\d+\.\d|"
    rf"\b{MONTH_NAME}[ .,-]+\d|^{MONTH_NAME}$|元年",
    re.I,
)
SUMMARY = re.compile(
    r"計$|^[年月]間$|合計|平均|最[大小高低]|\b(total|sum|summe|average|avg|max|min)", re.I
)

_OF = r"(対象|検針|発電|計測|測定|取得|記録)?"
_SPAN_EN = r"((date|time|datetime|timestamp|period|interval|hour) )*({})( ?(date|time|at|hour))*"
_SPAN_JA = r"(期間|計測|測定|集計)?{}(日|日付|年月日|日時|時刻|時間)?|(時間帯|時刻|期間)? ?{}"
_ROLES = {
    "start": _SPAN_EN.format("start|from|begin|beginning|von")
    + "|"
    + _SPAN_JA.format("開始", "自"),
    "end": _SPAN_EN.format("end|to|ending|until|bis") + "|" + _SPAN_JA.format("終了", "至"),
    "year": rf"year|{_OF}年|西暦年?|和暦|jahr",
    "fiscal": r"年度",
    "month": rf"month|year ?month|{_OF}(年月|月)|monat",
    "day": r"day( of month)?|日|日にち|tag",
    "day_of_year": r"doy|day of year|julian day|通日",
    "hour": rf"hour( of day)?|{_OF}時|開始時|時台|stunde",
    "minute": rf"minute|{_OF}分|開始分",
    "slot": r"(30分)?コマ(番号)?|時刻 ?コード",  # the half hours of Japan's power market, from 1
    "stamp": r".*(日時|日付|月日|時刻|時間帯|(計測|測定|対象|発電|検針|取得|記録)日|期間|"
    r"タイムスタンプ|datum|zeit|"
    r"\b(date|time|datetime|timestamp|period|updated|changed)\b|dd mm|mm dd).*|時間|ts|時 ?分",
}
_SIDES = {
    "start": re.compile(r"[(\[](開始|始|自|start|from)[)\]]"),
    "end": re.compile(r"[(\[](終了|終|至|end|to)[)\]]"),
}
NOT_OF_THE_ROW = re.compile(r"peak|\b(max|zone|run|running|work|total)\b|最大|ピーク|運転|更新日")


@lru_cache(maxsize=4096)
def role_of(title: str) -> str | None:
    """What part of the time a title names: a key of `_ROLES`, or None."""
    text = re.sub(r" ?[(\[].*", "", words(title)) or words(title)
    if NOT_OF_THE_ROW.search(text) or unit_in(title) or meaning(title).running:
        return None
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)
    sides = (side for side, mark in _SIDES.items() if mark.search(words(title)))
    return next(sides, role) if role == "stamp" else role
