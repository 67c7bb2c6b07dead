"""Refusing columns that cannot be volts and amperes."""

from collections.abc import Mapping

from diagnostics.strings import Slip, StringSamples, UnitError, Wiring, check_units
from pvdog.formats.errors import InputError
from pvdog.formats.string_file._headers import plain_names


def require_units(
    wiring: Wiring, samples: StringSamples, name: str, columns: Mapping[str, str] | None = None
) -> None:
    """`check_units`, as an InputError that names the file's columns."""
    try:
        check_units(wiring, samples)
    except UnitError as error:
        voltage, current = (
            (columns or {}).get(plain, plain) for plain in plain_names([error.string])[:2]
        )
        raise {
            Slip.SWAPPED: InputError(
                name,
                "“%(voltage)s” and “%(current)s” seem to be swapped: the first holds amperes "
                "and the second volts. Exchange the two columns.",
                voltage=voltage,
                current=current,
            ),
            Slip.MILLIAMPERES: InputError(
                name,
                "“%(column)s” is far too large for amperes. If it is in milliamperes, "
                "add (mA) to its header or divide it by 1,000.",
                column=current,
            ),
            Slip.MILLIVOLTS: InputError(
                name,
                "“%(column)s” is far too large for volts. If it is in millivolts, "
                "add (mV) to its header or divide it by 1,000.",
                column=voltage,
            ),
        }[error.slip] from None
