"""The heat balance: the rise that an open cluster would show, from the light or the supply."""

from typing import NamedTuple

import numpy as np

from diagnostics._arrays import Floats
from diagnostics._robust import median
from diagnostics.thermal._heating import LEAST_RISE_C, TIME_CONSTANT_S, heat_curve
from diagnostics.thermal._rises import Rises
from diagnostics.thermal._types import Supply

DIODE_V = 0.7  # as in the paper
# The paper's cluster rose 0.3 °C on 1,000 J, and took about 0.3 of the light at one module's Voc.
_CAPACITY_J_M2_C = 12_000.0
_HEAT_PER_LIGHT = 0.3
# Our choices.
_LARGE_CLUSTER_M2 = 0.55
_CONDUCTING_V = (0.25, 1.3)  # per diode, with the leads
_LEAST_CURRENT_A = 0.2
_PAST_PHOTOCURRENT = 1.03
_WARMING_C_PER_W_M2 = 0.035  # of an idle module; on the high side, so that the light errs low
_DULL_W_M2 = 150.0  # the paper's low light
_ONLY_IN_SUN_C = 35.0  # no night is as warm
_WARM_C = 28.0
_CLEAR_EXCESS_C, _SLIGHT_EXCESS_C = 8.0, 1.0  # of the modules over their surroundings
_GUSTS_C = 0.035  # wind stirs only a module that something is heating
_SHARE_OF_DULL = 0.4
_SAMPLED_PIXELS = 2000
_LEAST_SURROUNDINGS = 0.03  # of the picture


class Scene(NamedTuple):
    """Median temperatures in each kept frame."""

    modules_c: Floats
    surroundings_c: Floats  # NaN if too little of them is in view

    @property
    def swing_c(self) -> float:
        """How far the weather moved the modules. A camera's drift moves all that it sees."""
        own_c, apart_c = (
            np.abs(curve_c - curve_c[0]).max()
            for curve_c in (self.modules_c, self.modules_c - self.surroundings_c)
        )
        return float(np.fmin(own_c, 2 * apart_c))


def view_scene(rises: Rises) -> Scene:
    outside = np.flatnonzero(~rises.layout.is_module)
    if len(outside) < _LEAST_SURROUNDINGS * rises.first_c.size:
        outside = outside[:0]
    curves_c = []
    for pixels in (rises.layout.pixels, outside):
        pixels = pixels[:: len(pixels) // _SAMPLED_PIXELS + 1]
        rise_c = rises.pictures_c.reshape(len(rises.times_s), -1)[:, pixels][rises.is_kept]
        first_c = rises.first_c.ravel()[pixels]
        curves_c.append(median(first_c.astype(float)) + median(rise_c.astype(float), 1))
    return Scene(*curves_c)


def light_in_scene_w_m2(scene: Scene, times_s: Floats) -> float:
    """A low guess at the light from how warm the modules are. Zero without a sign of any."""
    module_c, excess_c = scene.modules_c[0], scene.modules_c - scene.surroundings_c
    is_stirred = False
    if len(times_s) > 3 and np.isfinite(excess_c).all():
        trend_c = np.polyval(np.polyfit(times_s, excess_c, 1), times_s)
        is_stirred = (excess_c - trend_c).std() > _GUSTS_C
    stands_out = (abs(excess_c[0]) if module_c >= _WARM_C else excess_c[0]) >= _SLIGHT_EXCESS_C
    is_sunned = module_c >= _ONLY_IN_SUN_C or excess_c[0] >= _CLEAR_EXCESS_C
    if not (is_sunned or (stands_out and is_stirred)):
        return 0.0
    warming_c = float(np.fmax(excess_c[0], module_c - _ONLY_IN_SUN_C))
    return max(warming_c / _WARMING_C_PER_W_M2, _DULL_W_M2)


def least_fault_c(light_w_m2: float, duration_s: float) -> float:
    """The least rise taken for a fault. It is higher in bright light, where weather moves more."""
    dull_c = rise_in_light_c(_DULL_W_M2, duration_s)
    return max(LEAST_RISE_C, _SHARE_OF_DULL * dull_c * (light_w_m2 >= 2 * _DULL_W_M2))


def rise_in_light_c(light_w_m2: float, duration_s: float) -> float:
    """An open cluster's rise at the paper's weakest voltage for that light."""
    share_of_voc = np.interp(light_w_m2, (_DULL_W_M2, 900), (1, 0.5))
    return _rise_c(_HEAT_PER_LIGHT * share_of_voc * light_w_m2, duration_s)


def rise_by_supply_c(supply: Supply, clusters: int, duration_s: float) -> float:
    """An open cluster's rise, if it took all the voltage that the other diodes leave."""
    power_w = max(abs(supply.voltage_v) - DIODE_V * (clusters - 1), 0) * abs(supply.current_a)
    return _rise_c(power_w / (supply.cluster_area_m2 or _LARGE_CLUSTER_M2), duration_s)


def holds_voltage(supply: Supply, clusters: int) -> bool:
    """Whether the supply's voltage is more than healthy diodes would let the string hold."""
    return abs(supply.voltage_v) > _CONDUCTING_V[1] * clusters + DIODE_V


def diodes_conduct(supply: Supply, clusters: int) -> bool:
    """Whether more current flows than the cells could pass, at only the diodes' own drop."""
    least_a = max(_LEAST_CURRENT_A, _PAST_PHOTOCURRENT * (supply.photocurrent_a or 0))
    return (
        abs(supply.voltage_v) >= _CONDUCTING_V[0] * clusters
        and not holds_voltage(supply, clusters)
        and abs(supply.current_a) >= least_a
    )


def _rise_c(heat_w_m2: float, duration_s: float) -> float:
    return float(heat_w_m2 * TIME_CONSTANT_S / _CAPACITY_J_M2_C * heat_curve(np.array(duration_s)))
