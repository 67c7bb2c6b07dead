"""Which string is failing, and how: Kato's operating points, and what we add to them."""

from diagnostics.strings._engine import diagnose
from diagnostics.strings._grid import JUDGED_DAYS
from diagnostics.strings._types import (
    Caveat,
    Confidence,
    Conversion,
    Diagnosis,
    Finding,
    Module,
    Points,
    Reason,
    Remark,
    Slip,
    Status,
    String,
    StringSamples,
    UnitError,
    Verdict,
    Wiring,
)
from diagnostics.strings._units import check_units

__all__ = [
    "JUDGED_DAYS",
    "Caveat",
    "Confidence",
    "Conversion",
    "Diagnosis",
    "Finding",
    "Module",
    "Points",
    "Reason",
    "Remark",
    "Slip",
    "Status",
    "String",
    "StringSamples",
    "UnitError",
    "Verdict",
    "Wiring",
    "check_units",
    "diagnose",
]
