from pvdog.methods.monthly.models.readings import MeterTotal, Reading, ReadingChange
from pvdog.methods.monthly.models.state import SystemState
from pvdog.methods.monthly.models.summary import MonthlySummary
from pvdog.methods.monthly.models.verdicts import (
    CachedBaseline,
    Neighbourhood,
    ToldDrop,
    Verdict,
    VerdictReason,
    VerdictStatus,
)

__all__ = [
    "CachedBaseline",
    "MeterTotal",
    "MonthlySummary",
    "Neighbourhood",
    "Reading",
    "ReadingChange",
    "SystemState",
    "ToldDrop",
    "Verdict",
    "VerdictReason",
    "VerdictStatus",
]
