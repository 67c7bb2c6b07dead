"""The constants of the power model. "The paper" is Itagaki and others (2013)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from diagnostics.system import Cell, Mounting


@dataclass(frozen=True)
class Constants:
    """The power model's constants. The defaults are the monthly check's."""

    # K', every loss but temperature: the paper's equation 3.
    design_factor: float = 0.82
    # α: the paper's Table 1.
    temp_coeff_per_c: Mapping[Cell, float] = field(
        default_factory=lambda: {
            Cell.CRYSTALLINE: -0.0041,
            Cell.AMORPHOUS: -0.0020,
            Cell.HIT: -0.0030,
            Cell.CIS: -0.0031,
        }
    )
    # A and B, which the paper omits: JIS C 8907, as secondary sources quote it.
    heating: Mapping[Mounting, tuple[float, float]] = field(
        default_factory=lambda: {
            Mounting.RACK: (46.0, 0.41),
            Mounting.ROOF: (50.0, 0.38),
            Mounting.INTEGRATED: (57.0, 0.33),
        }
    )


JIS = Constants()
