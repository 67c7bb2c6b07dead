"""Find an open bypass circuit in infrared frames: Kase and Nishikawa's test, and what we add."""

from diagnostics.thermal._engine import inspect
from diagnostics.thermal._layout import check_outlines
from diagnostics.thermal._types import (
    Caveat,
    Cluster,
    Flaw,
    Inspection,
    Outline,
    Reason,
    SetupError,
    Split,
    Status,
    Supply,
)

__all__ = [
    "Caveat",
    "Cluster",
    "Flaw",
    "Inspection",
    "Outline",
    "Reason",
    "SetupError",
    "Split",
    "Status",
    "Supply",
    "check_outlines",
    "inspect",
]
