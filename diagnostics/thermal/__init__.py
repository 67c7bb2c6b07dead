"""Find an open bypass circuit in a sequence of infrared frames.

Reverse voltage heats only a cluster whose bypass circuit is open. Kase and Nishikawa subtract the
first frame, take a 3×3 mean and apply a threshold. A cluster is open when at least 60% of it is
above the threshold, and at most 30% of every other (`_rule`).

They choose the threshold by eye. Without one, we align the frames and fit each tile with

    rise(t) = a·(1 - exp(-t/τ)) / (1 - exp(-t_last/τ))        τ = 300 s

A smooth field, for sun and wind, is removed from a (`_field`). Each cluster's mean is then
predicted from the reference clusters, those not found heating, by Gaussian conditioning. It is
heating if its residual is 4.5 standard errors or more, and large enough for a fault (`_heating`).
It is called normal only if the test was strong enough to have shown a fault (`_verdicts`).

Kase and Nishikawa (2017), "Fundamental Study on Open Fault Detection Technology of Bypass Circuit
of PV Module": "the paper" in this package.
"""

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
