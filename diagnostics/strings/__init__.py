"""Diagnose each string from its operating voltage and current.

Kato converts each operating point to standard conditions (`_points`). With sensors:

    I* = I / G        V* = V - β·(T - 25)

Without them, all strings are scaled so that the most productive is at its rated point.

The decision is ours. Each string is compared with healthy ones, in log voltage and log current
(`_roof`, `_comparing`), leaving out shade and snow. Its medians in five bands of light, for the
past and for the judged days, form a vector d. In a healthy string d ~ N(0, Σ), where Σ holds its
offset, drift and noise. Each fault f shifts d by a signature s, from a single-diode model
(`_curves`). The fault is reported when the evidence is high enough (`_matching`):

    evidence = log Σ_f prior(f)·N(d; s, Σ + σ²·s·sᵀ) / N(d; 0, Σ)        σ: error in its size

The likelihood ratios are tempered when even the best signature fits badly.

Kato (AIST), 太陽光発電システムの故障診断のためのモニタリング手法, slides:
"the paper" in this package.
"""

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
