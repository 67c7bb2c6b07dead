"""Warnings for voltages that suggest a wrong layout or mapping, though a fault could too."""

from itertools import combinations

import numpy as np

from diagnostics.strings import StringSamples, Wiring
from pvdog.formats.monitors import Note

# Our choices. Heat and cold move a working voltage by up to a quarter of its rating.
_USUAL_SHARES = (0.6, 1.4)
_NEARLY_ALL = (0.1, 0.9)  # of the samples, since snow lowers the voltage for days
_WORKING_SHARE = 0.1  # of the rated current
_SENSORS_AGREE = 0.04  # two strings' volts per module


def voltage_doubts(wiring: Wiring, samples: StringSamples) -> list[Note]:
    low_v, high_v = (share * wiring.module.vmp_v for share in _USUAL_SHARES)
    working, unfit, doubts = {}, [], []
    for at, string in enumerate(wiring.strings):
        least_a = _WORKING_SHARE * wiring.module.imp_a * string.parallel
        volts, amperes = np.abs(samples.voltage_v[:, at]), np.abs(samples.current_a[:, at])
        if len(volts := volts[(amperes > least_a) & (volts > 0)]):
            working[string] = np.median(volts)
            least_v, most_v = np.quantile(volts / string.modules, _NEARLY_ALL)
            if most_v < low_v or least_v > high_v:
                unfit.append(string)
    for one, other in combinations(working, 2):
        seen, rated = working[one] / working[other], one.modules / other.modules
        if abs(seen * rated - 1) < _SENSORS_AGREE and abs(seen / rated - 1) > 2 * _SENSORS_AGREE:
            doubt = Note(
                "The voltages of %(one)s and %(other)s each fit the other's number of modules. "
                "Check whether their columns, or those numbers, are swapped.",
                one=one.name,
                other=other.name,
            )
            doubts.append(doubt)
    if unfit:
        doubt = Note(
            "The voltage is far from the rated one for %(names)s. Check the columns, the number "
            "of modules, and that the rated voltage is that of one module.",
            names=", ".join(string.name for string in unfit),
        )
        doubts.append(doubt)
    return doubts
