"""Decide whether the test was strong enough to call a cluster normal."""

from dataclasses import dataclass

from diagnostics.thermal._strength import (
    diodes_conduct,
    holds_voltage,
    rise_by_supply_c,
    rise_in_light_c,
)
from diagnostics.thermal._types import Caveat, Reason, Supply

# Our choices.
_MARGIN = 1.1  # by which a fault's rise must clear what the analysis could see
_SHORTEST_S = 30.0  # the paper's quickest detection
_AMPLE_S = 240.0  # beyond this, recording longer gains little


@dataclass(frozen=True)
class Excitation:
    """How strongly the test would have heated an open cluster."""

    duration_s: float
    light_w_m2: float
    supply: Supply | None
    marked_clusters: int
    found_rise_c: float  # of the open clusters, or 0
    faintest_c: float  # the least rise that the analysis would find in a perfectly calm scene

    def unknown_reason(self, visible_c: float) -> Reason | None:
        """Why a cluster that warmed by less than `visible_c` may still be open."""
        supply, clusters = self.supply, self._clusters
        if self.found_rise_c:  # open clusters carry one current, so they heat about alike
            return None if self.found_rise_c >= visible_c else Reason.TOO_UNSTEADY
        if supply and supply.photocurrent_a is not None and diodes_conduct(supply, clusters):
            return None
        if self.duration_s < _SHORTEST_S:
            return Reason.TOO_SHORT
        if self._rise_c >= _MARGIN * visible_c:
            is_all_marked = clusters <= self.marked_clusters
            return Reason.CONTRADICTED if self._holds_voltage and is_all_marked else None
        if not supply and not self.light_w_m2:
            return Reason.NO_SIGN_OF_SUN
        if self._rise_c * max(_AMPLE_S / self.duration_s, 1) < _MARGIN * self.faintest_c:
            return Reason.TOO_LITTLE_POWER
        return Reason.TOO_SHORT if self.duration_s < _AMPLE_S else Reason.TOO_UNSTEADY

    def caveats(self, has_normal: bool) -> tuple[Caveat, ...]:
        if self.found_rise_c:
            return ()
        if self._holds_voltage:
            return (Caveat.VOLTAGE_HELD,)
        return (Caveat.VOLTAGE_ASSUMED,) * (has_normal and not self.supply)

    @property
    def _clusters(self) -> int:
        return (self.supply and self.supply.string_clusters) or self.marked_clusters

    @property
    def _holds_voltage(self) -> bool:
        return bool(self.supply and holds_voltage(self.supply, self._clusters))

    @property
    def _rise_c(self) -> float:
        """The rise expected of an open cluster. Conducting diodes show that the supply was on."""
        if self.supply is None or diodes_conduct(self.supply, self._clusters):
            return rise_in_light_c(self.light_w_m2, self.duration_s)
        return rise_by_supply_c(self.supply, self._clusters, self.duration_s)
