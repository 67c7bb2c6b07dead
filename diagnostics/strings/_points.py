"""The paper's two conversions of operating points to standard conditions."""

from collections.abc import Sequence

import numpy as np

from diagnostics._arrays import Floats
from diagnostics._robust import only
from diagnostics.strings._conditions import Conditions
from diagnostics.strings._faces import Faces
from diagnostics.strings._grid import Grid
from diagnostics.strings._types import Conversion, Points, Verdict, Wiring
from diagnostics.strings._units import rated

_GOOD_LIGHT = 0.2  # in suns; the paper keeps 9:00 to 15:00 instead


def convert(
    wiring: Wiring, grid: Grid, faces: Faces, ambient: Conditions, verdicts: Sequence[Verdict]
) -> tuple[Conversion, tuple[Points, ...]]:
    if grid.poa is not None and grid.temp_module_c is not None and ambient.light is not None:
        conversion = Conversion.SENSORS
        light = ambient.light[..., faces.of_string]
        warming_c = ambient.temp_module_c[..., faces.of_string] - 25
        voltage = grid.voltage - wiring.module.vmp_temp_coeff * warming_c
        current = grid.current / only(light, light >= _GOOD_LIGHT)
    else:
        conversion = Conversion.BEST_STRING
        light = faces.light[..., faces.of_string]
        current = grid.current / only(light, light >= _GOOD_LIGHT)
        best = np.nan_to_num(grid.voltage * current).argmax(axis=-1, keepdims=True)
        voltage, current = _against(grid.voltage, best), _against(current, best)

    points = []
    for column, (verdict, *rating) in enumerate(zip(verdicts, *rated(wiring), strict=True)):
        began = verdict.onset.toordinal() if verdict.onset else grid.days[grid.is_judged][0]
        is_before, is_judged = grid.days < began, grid.is_judged & (grid.days >= began)
        is_shown = np.isfinite((voltage + current)[..., column])
        is_shown &= (is_before | is_judged)[:, None, None]
        rated_v, rated_a = map(float, rating)
        points.append(
            Points(
                rated_v,
                rated_a,
                rated_v * voltage[..., column][is_shown],
                rated_a * current[..., column][is_shown],
                is_judged[np.nonzero(is_shown)[0]],
            )
        )
    return conversion, tuple(points)


def no_points(wiring: Wiring) -> tuple[Points, ...]:
    nothing = np.empty(0), np.empty(0), np.empty(0, bool)
    return tuple(Points(float(v), float(a), *nothing) for v, a in zip(*rated(wiring), strict=True))


def _against(values: Floats, best: np.ndarray) -> Floats:
    reference = np.take_along_axis(values, best, -1)
    return values / only(reference, reference > 0)
