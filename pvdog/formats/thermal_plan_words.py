"""The sheet for an infrared inspection in plain words, the same for the command and the service.

The texts are English, and are extracted for translation. The service passes `gettext` as `say`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from diagnostics.thermal.plan import MAX_CELL_REVERSE_V, Light, Plan, PlanError, Problem
from pvdog.formats.string_words import N_

WARNINGS = (
    N_(
        "This test is for qualified people only. The string and the power supply carry a "
        "dangerous DC voltage. Never connect or unplug anything while current flows."
    ),
    N_(
        "The method rests on one study of two modules (Kase and Nishikawa, 2017). Ask the "
        "module's maker whether a reverse voltage is allowed."
    ),
    N_(
        "The voltage per cell is an average. A shaded or weak cell takes far more, so keep all "
        "shade off the string, and switch off if one cell gets much hotter than the rest."
    ),
)
_STEPS = (
    N_("Stop the inverter, and isolate the string from it and from every other string."),
    N_("Fix the camera on a tripod with the modules in view, and let its readings settle."),
    N_(
        "With the output off, set the DC supply to %(volts)s V and its current limit to "
        "%(amps)s A. In light the string makes its own voltage, so the supply and a DC switch "
        "in the lead must be rated for that."
    ),
    N_(
        "With that switch open, connect in reverse: the supply's plus to the string's minus, and "
        "its minus to the string's plus. Leave out any blocking diode or electronics."
    ),
    N_(
        "Take the first frame as you switch on, then one every %(interval)s s for %(seconds)s s. "
        "Write down the supply's voltage and current."
    ),
    N_("Switch off, open the switch, and check that no current flows before you disconnect."),
)
_READINGS = (
    N_(
        "If the current jumps to the limit at once and the voltage stays at about %(healthy)s V "
        "or less, every bypass diode conducts: no circuit is open, and you can stop."
    ),
    N_(
        "If the voltage holds and the current stays under the limit, a bypass circuit is "
        "probably open, and the frames show where. With no current in daylight, check the wiring."
    ),
)
_IN_THE_DARK = N_(
    "In the dark only a small leakage current heats the cells, so the test may show nothing. "
    "Test in daylight if you can."
)
_WEAKER = N_("This is below the suggested %(suggested)s V, so a fault may not show.")
_STRONGER = N_("This is above the suggested %(suggested)s V, so the cells will get hotter.")
_LIGHTS = {
    Light.HIGH: N_("Strong sunlight"),
    Light.MIDDLE: N_("Medium sunlight"),
    Light.LOW: N_("Weak daylight"),
    Light.DARK: N_("Dark or nearly dark"),
}
_LIGHT = N_("Light during the test")
_VOLTAGE = N_("Reverse voltage to apply")
_CURRENT_LIMIT = N_("Current limit")
_CLUSTER_VOLTAGE = N_("Voltage on an open cluster")
_CELL_VOLTAGE = N_("Reverse voltage per cell")
_AGAINST_LIMIT = N_("%(volts)s V (limit %(limit)s V)")
_POWER = N_("Power in an open cluster")
_LEAKAGE_ONLY = N_("Leakage only")
_INTERVAL = N_("Time between frames")
_DURATION = N_("Recording time")
_SECONDS = N_("%(seconds)s s")
_PROBLEMS = {
    Problem.OUT_OF_RANGE: N_("Give a number from %(low)s to %(high)s."),
    Problem.NOT_WHOLE: N_("Give a whole number from %(low)s to %(high)s."),
    Problem.CELLS_DO_NOT_FIT: N_(
        "One module with this open-circuit voltage has %(low)s to %(high)s cells in series. "
        "Count two half cells as one."
    ),
    Problem.TOO_MANY_CLUSTERS: N_("A module cannot have more clusters than cells."),
    Problem.VOLTAGE_TOO_LOW: N_(
        "The healthy bypass diodes would take all of this voltage. Apply at least %(low)s V."
    ),
    Problem.PAST_CELL_LIMIT: N_(
        "The cells of an open cluster would get more than the limit of %(limit)s V each. "
        "Apply no more than %(high)s V."
    ),
}


@dataclass(frozen=True)
class Sheet:
    figures: tuple[tuple[str, str], ...]  # a label, and a value with its unit
    warnings: tuple[str, ...]
    steps: tuple[str, ...]
    readings: tuple[str, ...]  # what the supply's meters mean


def describe(plan: Plan, say: Callable[[str], str] = str) -> Sheet:
    values = {
        "volts": f"{plan.voltage_v:.1f}",
        "suggested": f"{plan.suggested_voltage_v:.1f}",
        "amps": f"{plan.current_limit_a:.2f}",
        "healthy": f"{plan.healthy_voltage_v:.1f}",
        "interval": plan.frame_interval_s,
        "seconds": plan.record_s,
    }
    warnings = list(WARNINGS)
    if plan.light is Light.DARK:
        warnings.append(_IN_THE_DARK)
    if values["volts"] != values["suggested"]:
        warnings.append(_WEAKER if plan.voltage_v < plan.suggested_voltage_v else _STRONGER)
    per_cell = {"volts": f"{plan.cell_reverse_v:.1f}", "limit": MAX_CELL_REVERSE_V}
    figures = {
        _LIGHT: say(_LIGHTS[plan.light]),
        _VOLTAGE: f"{values['volts']} V",
        _CURRENT_LIMIT: f"{values['amps']} A",
        _CLUSTER_VOLTAGE: f"{plan.cluster_reverse_v:.1f} V",
        _CELL_VOLTAGE: say(_AGAINST_LIMIT) % per_cell,
        _POWER: _power(plan) or say(_LEAKAGE_ONLY),
        _INTERVAL: say(_SECONDS) % {"seconds": plan.frame_interval_s},
        _DURATION: say(_SECONDS) % {"seconds": plan.record_s},
    }
    return Sheet(
        figures=tuple((say(label), value) for label, value in figures.items()),
        warnings=tuple(say(text) % values for text in warnings),
        steps=tuple(say(text) % values for text in _STEPS),
        readings=tuple(say(text) % values for text in _READINGS),
    )


def refusal(error: PlanError, say: Callable[[str], str] = str) -> str:
    """The message for a `PlanError`, to be shown beside the input that `error.field` names."""
    values = {"low": f"{error.low:g}", "high": f"{error.high:g}", "limit": MAX_CELL_REVERSE_V}
    return say(_PROBLEMS[error.problem]) % values


def _power(plan: Plan) -> str:
    power_w, area_m2 = plan.cluster_power_w, plan.cluster_area_m2
    if not round(power_w):
        return ""
    return f"{power_w:.0f} W" + (f" ({power_w / area_m2:.0f} W/m²)" if area_m2 else "")
