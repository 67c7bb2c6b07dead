from pvdog.monthly.models.readings import MeterTotal, Reading, ReadingChange
from pvdog.monthly.models.standing import Loss, Standing, with_alarms
from pvdog.monthly.models.state import State
from pvdog.monthly.models.verdicts import Neighbourhood, Outlook, Reason, Status, ToldDrop, Verdict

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
    "with_alarms",
]
