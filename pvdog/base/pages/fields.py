"""Form fields that take what people type on a Japanese keyboard."""

import re
import unicodedata
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from pvdog.formats.cells import parse_number

# Japan, with its farthest islands.
LATITUDE_RANGE = (20.0, 46.0)
LONGITUDE_RANGE = (122.0, 154.0)
EARLIEST_DAY = date(1990, 1, 1)  # before homes had grid-connected PV

# What the comma, full stop and minus keys give while the keyboard is in kana mode.
_KANA_MODE_KEYS = str.maketrans("、。ー−", ",.--")
_COORDINATE = re.compile(
    r"(\d+(?:\.\d+)?)(?:\s*[°度](?:\s*(\d+(?:\.\d+)?)\s*['′分](?:\s*(\d+(?:\.\d+)?)\s*(?:\"|′′|秒))?)?)?"
)


def _half_width(value: object) -> str:
    return unicodedata.normalize("NFKC", str(value or "")).translate(_KANA_MODE_KEYS).strip()


class TypedNumberField(forms.FloatField):
    """A number that may have full-width digits, commas and a trailing `unit` (a regex)."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})
    default_error_messages = {"invalid": _("Please enter one number, such as 12.5.")}

    def __init__(self, *, unit: str, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._unit = re.compile(f"(?:{unit})$", re.IGNORECASE)
        if self.min_value is not None and self.min_value < 0:  # type: ignore[operator]
            del self.widget.attrs["inputmode"]  # a phone's number pad has no minus sign

    def to_python(self, value: Any) -> Any:
        if value is None or not str(value).strip():
            return None
        try:
            return parse_number(self._unit.sub("", _half_width(str(value))))
        except ValueError:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid") from None

    def prepare_value(self, value: Any) -> Any:
        return f"{value:.10g}" if isinstance(value, float) else value


class DayField(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})
    input_formats = ["%Y-%m-%d", "%Y/%m/%d", "%Y年%m月%d日"]

    def to_python(self, value: Any) -> date | None:
        return super().to_python(value if isinstance(value, date) else _half_width(value))


class PositionField(forms.CharField):
    """Latitude and longitude in one box, as decimals or as degrees and minutes, in either order."""

    def clean(self, value: Any) -> Any:
        text = _half_width(super().clean(value))
        if not text:
            return None
        degrees = sorted(
            sum(float(part or 0) / 60**place for place, part in enumerate(parts))
            for parts in _COORDINATE.findall(text[:200])
        )
        if len(degrees) != 2:
            raise forms.ValidationError(_("Please enter two numbers, such as 35.68, 139.76."))
        in_range = all(
            low <= deg <= high
            for deg, (low, high) in zip(degrees, (LATITUDE_RANGE, LONGITUDE_RANGE), strict=True)
        )
        if not in_range or re.search(r"-|\d\W*[SW]\b|南緯|西経", text):
            raise forms.ValidationError(_("This position is not in Japan."))
        return round(degrees[0], 6), round(degrees[1], 6)
