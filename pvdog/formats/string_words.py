"""A string's verdict in plain words, the same for the command and the service.

The texts are English, and are extracted for translation. The service passes `gettext` as `say`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from diagnostics.strings import (
    Caveat,
    Confidence,
    Conversion,
    Finding,
    Reason,
    Remark,
    Status,
    Verdict,
)


def N_(text: str) -> str:  # noqa: N802 - gettext's name for "translate this later"
    return text


SAFETY = N_(
    "Strings carry a dangerous DC voltage whenever there is light, even with the inverter off. "
    "Leave these checks to a qualified person, and never unplug a connector under load."
)
STATUSES = {
    Status.NORMAL: N_("No fault found"),
    Status.FAULT: N_("Suspected fault"),
    Status.UNKNOWN: N_("Cannot judge"),
}
NAMES = {
    Finding.OPEN_STRING: N_("Open string"),
    Finding.LOST_CLUSTER: N_("Lost cluster"),
    Finding.LOW_CURRENT: N_("Low current"),
    Finding.HIGH_RESISTANCE: N_("High resistance"),
    Finding.MPPT: N_("Poor power tracking"),
    Finding.SHADE: N_("Partial shade"),
    Finding.SNOW: N_("Snow on the panels"),
}
MEANINGS = {
    Finding.OPEN_STRING: N_("The string gives no current although there is light."),
    Finding.LOST_CLUSTER: N_(
        "The string is short of voltage, as when a cluster (the cells behind one bypass diode) "
        "no longer takes part."
    ),
    Finding.LOW_CURRENT: N_("The string's voltage is about right, but its current is too low."),
    Finding.HIGH_RESISTANCE: N_(
        "The string loses more voltage the more current flows. The place of the loss gets hot, "
        "and can start a fire."
    ),
    Finding.MPPT: N_("The inverter holds the string away from its point of maximum power."),
    Finding.SHADE: N_(
        "The loss comes and goes with the sun's position. It is not a fault of the equipment."
    ),
    Finding.SNOW: N_("The loss fits snow on the panels. It is not a fault of the equipment."),
}
CHECKS = {
    Finding.OPEN_STRING: N_(
        "Check the string's switch, fuse and blocking diode in the junction box, then measure "
        "its open-circuit voltage. If there is none, look for a parted connector or a cut cable. "
        "A failed current sensor looks the same."
    ),
    Finding.LOST_CLUSTER: N_(
        "Compare the string's open-circuit voltage with the others', and find the module with a "
        "thermal camera. Look for a shorted bypass diode, a broken interconnect, a bad joint "
        "whose diode conducts, or a weak module that is bypassed whole."
    ),
    Finding.LOW_CURRENT: N_(
        "Look for cracked glass, dirt, droppings and leaves. If the modules are clean and whole, "
        "check the current with a clamp meter, and trace the I-V curve to find a weak module."
    ),
    Finding.HIGH_RESISTANCE: N_(
        "Check connectors and terminals for looseness, corrosion and burns. In sunshine, use a "
        "thermal camera to look for a hot connector, or a hot spot from a bad joint in a module."
    ),
    Finding.MPPT: N_(
        "Read the inverter's log for errors, curtailment, voltage-rise control and overheating. "
        "Check its settings, and that the string's voltage is within its tracking range."
    ),
    Finding.SHADE: N_(
        "Look for a tree, pole, aerial or building that casts a shadow at the same time each day."
    ),
    Finding.SNOW: N_("Wait until the snow has gone. Do not climb on the roof to clear it."),
}
REASONS = {
    Reason.NO_DATA: N_("There is no data for this string in the judged days."),
    Reason.TOO_DARK: N_(
        "There was too little sun in the judged days. Without an irradiance sensor, it looks the "
        "same when all strings are stopped or covered."
    ),
    Reason.NOTHING_TO_COMPARE: N_(
        "There is no other string to compare with, and no irradiance and module temperature."
    ),
    Reason.WRONG_VOLTAGE: N_(
        "The voltage has never fitted the number of modules. Check that number, the module's "
        "rated voltage, and which column is the string's."
    ),
    Reason.MAYBE_SNOW: N_(
        "The losses are uneven and the season is cold, so this may be snow. There is no weather "
        "data to tell."
    ),
}
REMARKS = {
    Remark.NO_PAST: N_(
        "There is too little earlier data to learn this string's usual level, so a sensor's "
        "error would look the same."
    ),
    Remark.ALWAYS_LOW: N_(
        "It has been below the others since its first day of data: either a sensor's error or "
        "an old fault."
    ),
    Remark.ALL_ALIKE: N_(
        "Every string shows the same, so look first at the inverter, or for curtailment."
    ),
    Remark.DIRT: N_("The loss built up slowly, or has gone with rain before, so it may be dirt."),
    Remark.OTHER_FACE: N_(
        "It was compared with strings on another roof face, so a small loss would be missed."
    ),
    Remark.SHADED: N_("It is also shaded for part of the day."),
}
CAVEATS = {
    Caveat.BLIND_TO_COMMON: N_(
        "The strings were compared only with each other, so a loss that they all share "
        "would not be seen."
    ),
    Caveat.SENSORS_IGNORED: N_(
        "Irradiance and module temperature were not used: there are too few values, or they "
        "are not in W/m² and °C."
    ),
    Caveat.IN_PARALLEL: N_(
        "The currents are several times a module's, so each input was taken for several strings "
        "in parallel."
    ),
    Caveat.CLOCK: N_(
        "There is output while the sun is down. Check the logger's clock and time zone, and the "
        "system's position."
    ),
}
CONFIDENCES = {
    Confidence.LOW: N_("Low confidence"),
    Confidence.MEDIUM: N_("Medium confidence"),
    Confidence.HIGH: N_("High confidence"),
}
CONVERSIONS = {
    Conversion.SENSORS: N_(
        "Converted to standard conditions with irradiance and module temperature."
    ),
    Conversion.BEST_STRING: N_(
        "Converted to standard conditions without sensors, by the best string at each moment."
    ),
}
_LOSS = N_("about %(share)s of the string's output")
_CLUSTERS = N_("clusters lost: %(count)s")
_RESISTANCE = N_("about %(ohms)s Ω added")
_LOOK_ALIKE = N_("“%(finding)s” fits the data nearly as well, so check for that too.")


@dataclass(frozen=True)
class Description:
    """The texts that describe one verdict. One that does not apply is empty."""

    status: str
    finding: str
    meaning: str  # of the finding, or why the string cannot be judged
    size: str
    confidence: str
    look_alike: str
    check: str  # show SAFETY beside that of a fault
    remarks: tuple[str, ...]


def describe(verdict: Verdict, say: Callable[[str], str] = str) -> Description:
    finding, other, reason = verdict.finding, verdict.look_alike, verdict.reason
    sizes = []
    if verdict.loss:
        share = f"{verdict.loss:.{1 if verdict.loss < 0.1 else 0}%}"
        sizes.append(say(_LOSS) % {"share": share})
    if verdict.clusters:
        sizes.append(say(_CLUSTERS) % {"count": verdict.clusters})
    if verdict.resistance_ohm:
        sizes.append(say(_RESISTANCE) % {"ohms": f"{verdict.resistance_ohm:.1f}"})
    return Description(
        status=say(STATUSES[verdict.status]),
        finding=say(NAMES[finding]) if finding else "",
        meaning=say(REASONS[reason]) if reason else say(MEANINGS[finding]) if finding else "",
        size=" / ".join(sizes),
        confidence=say(CONFIDENCES[verdict.confidence]) if verdict.confidence else "",
        look_alike=say(_LOOK_ALIKE) % {"finding": say(NAMES[other])} if other else "",
        check=say(CHECKS[finding]) if finding else "",
        remarks=tuple(say(REMARKS[remark]) for remark in verdict.remarks),
    )
