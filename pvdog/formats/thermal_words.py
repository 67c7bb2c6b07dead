"""An infrared inspection in plain words, the same for the command and the service.

The texts are English, and are extracted for translation. The service passes `gettext` as `say`.
"""

from collections.abc import Callable

from diagnostics.thermal import Caveat, Cluster, Flaw, Reason, SetupError, Status
from pvdog.formats.errors import InputError
from pvdog.formats.string_words import N_

SAFETY = N_(
    "An open bypass circuit can start a fire when shade falls on its cluster. Have a qualified "
    "person isolate the string, confirm the fault, and repair or replace the module."
)
STATUSES = {
    Status.OPEN: N_("Open bypass circuit"),
    Status.NORMAL: N_("No fault found"),
    Status.UNKNOWN: N_("Cannot judge"),
}
MEANINGS = {
    Status.OPEN: N_(
        "The cluster warmed under the reverse voltage: the current went through its cells, "
        "not through its bypass diode."
    ),
    Status.NORMAL: N_("The cluster did not warm as one with an open bypass circuit would."),
}
REASONS = {
    Reason.TOO_SHORT: N_("The recording is too short to have shown a fault. Record for longer."),
    Reason.TOO_LITTLE_POWER: N_(
        "There was too little power to warm a faulty cluster. Test in brighter sun, or raise the "
        "voltage within the plan's limit."
    ),
    Reason.NO_SIGN_OF_SUN: N_(
        "Nothing shows that the sun was on the modules, and without light a faulty cluster hardly "
        "warms. Test in daylight, or give the supply's voltage and current."
    ),
    Reason.TOO_UNSTEADY: N_(
        "Wind, cloud or the camera's noise could have hidden a fault. Test again in calm, steady "
        "sun, and record for longer."
    ),
    Reason.CAMERA_MOVED: N_("The camera moved too far to correct. Test again with a tripod."),
    Reason.NOT_IN_VIEW: N_(
        "Too little of the cluster is in the frames. Check its corners, or move the camera so "
        "that the whole module is large in the picture."
    ),
    Reason.NOTHING_TO_COMPARE: N_(
        "There is no other cluster to compare with. Mark at least two clusters."
    ),
    Reason.CONTRADICTED: N_(
        "The supply held its voltage, so a bypass circuit is open, yet no cluster stood out. Check "
        "that every module of the string is marked and that the readings are measured, not set."
    ),
    Reason.PARTLY_WARM: N_(
        "Part of the cluster warmed, but too little for the rule. Look at the pictures, check the "
        "corners and the direction of the clusters, and record for longer."
    ),
}
CAVEATS = {
    Caveat.FRAMES_DROPPED: N_(
        "Some frames were left out, because the camera moved too far or something hid the view."
    ),
    Caveat.VOLTAGE_HELD: N_(
        "The string held more voltage than working bypass diodes allow, so a circuit is open "
        "although none was found. Check the wiring, and the modules outside the picture."
    ),
    Caveat.VOLTAGE_ASSUMED: N_(
        "The supply's voltage and current were not given, so “No fault found” holds only if the "
        "planned voltage was applied."
    ),
}
_FLAWS = {
    Flaw.ONE_FRAME: N_(
        "One frame cannot show warming. Give the whole sequence, from the moment the voltage "
        "was applied."
    ),
    Flaw.MIXED_SIZES: N_("The frames differ in size. Give the frames of one recording."),
    Flaw.TIMES: N_(
        "The frames' times do not increase. Check their order, or give the interval between them."
    ),
    Flaw.NO_MODULES: N_("No module is marked. Give the four corners of at least one."),
    Flaw.SAME_NAME: N_("Two modules are called “%(module)s”. Give each its own name."),
    Flaw.TWISTED: N_(
        "The corners of module “%(module)s” do not go round it. Give them clockwise from the "
        "top left."
    ),
    Flaw.OUTSIDE: N_(
        "Module “%(module)s” is mostly outside the frame. Give its corners in pixels of the "
        "thermal image, which may be smaller than the camera's picture."
    ),
    Flaw.OVERLAP: N_("Module “%(module)s” overlaps another. Check the corners of both."),
    Flaw.TOO_SMALL: N_(
        "The clusters of module “%(module)s” are under two pixels wide. Check its corners and "
        "number of clusters, or move the camera closer."
    ),
}


def explain(cluster: Cluster, say: Callable[[str], str] = str) -> str:
    """What the verdict means, or why there is none and what to change."""
    return say(REASONS[cluster.reason] if cluster.reason else MEANINGS[cluster.status])


def refusal(error: SetupError, file: str) -> InputError:
    return InputError(file, _FLAWS[error.flaw], module=error.where)
