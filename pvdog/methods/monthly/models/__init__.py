from pvdog.methods.monthly.models.readings import MeterTotal, Reading, ReadingChange
from pvdog.methods.monthly.models.standing import Loss, Standing
from pvdog.methods.monthly.models.state import State
from pvdog.methods.monthly.models.verdicts import (
    Neighbourhood,
    Outlook,
    Reason,
    Status,
    ToldDrop,
    Verdict,
)

__all__ = [
    "Loss",
    "MeterTotal",
    "Neighbourhood",
    "Outlook",
    "Reading",
    "ReadingChange",
    "Reason",
    "Standing",
    "State",
    "Status",
    "ToldDrop",
    "Verdict",
]
