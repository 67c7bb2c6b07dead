"""Transpose irradiance from the horizontal to many planes at once, by Erbs and Perez.

Perez's model is linear in five numbers that describe a plane, apart from two floors: no sun
from behind, and no negative sky light. So the irradiance is the largest of four linear forms,
and each form, for all planes and times, is one matrix product.
"""

import numpy as np
from numpy.typing import NDArray
from pvlib import atmosphere, irradiance

from diagnostics._arrays import Floats
from diagnostics._sun import Sun

# The rows of `split_light`: the direction of the sun, then irradiances in W/m².
LIGHT_PARTS = ("up", "south", "west", "beam", "circumsolar", "isotropic", "horizon", "ground")

_PROBE_TILT_DEG = 1.0


def split_light(
    ghi_w_m2: Floats, utc: NDArray[np.datetime64], sun: Sun, albedo: float
) -> NDArray[np.float32]:
    """Split light on the horizontal, all above zero, into LIGHT_PARTS."""
    day_of_year = (utc.astype("datetime64[D]") - utc.astype("datetime64[Y]")).astype(int) + 1
    erbs = irradiance.erbs(ghi_w_m2, sun.zenith_deg, day_of_year)
    # pvlib gives Perez's terms only for a plane. One tipped slightly towards the sun sees all
    # three and is never floored; dividing by its view of each leaves what holds for any plane.
    probe = irradiance.perez(
        surface_tilt=_PROBE_TILT_DEG,
        surface_azimuth=0,
        dhi=erbs["dhi"],
        dni=erbs["dni"],
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        solar_zenith=sun.apparent_zenith_deg,
        solar_azimuth=0,
        airmass=atmosphere.get_relative_airmass(sun.apparent_zenith_deg),
        return_components=True,
    )
    # Older releases of pvlib name the parts without this prefix.
    probe = {name.removeprefix("poa_"): part for name, part in probe.items()}
    tilt = np.radians(_PROBE_TILT_DEG)
    zenith, azimuth = np.radians(sun.apparent_zenith_deg), np.radians(sun.azimuth_deg)
    return np.array(
        [
            np.cos(zenith),
            np.sin(zenith) * np.cos(azimuth),
            np.sin(zenith) * np.sin(azimuth),
            erbs["dni"],
            probe["circumsolar"] / np.cos(zenith - tilt),
            probe["isotropic"] / ((1 + np.cos(tilt)) / 2),
            probe["horizon"] / np.sin(tilt),
            albedo * ghi_w_m2,
        ],
        dtype=np.float32,
    )


def plane_weights(tilt_deg: Floats, azimuth_deg: Floats) -> NDArray[np.float32]:
    """A row per plane: its normal (up, south, west), the sine of its tilt, and 1."""
    tilt = np.radians(tilt_deg, dtype=np.float32)
    azimuth = np.radians(azimuth_deg, dtype=np.float32)
    sine = np.sin(tilt)
    normal = np.cos(tilt), sine * np.cos(azimuth), sine * np.sin(azimuth)
    return np.stack([*normal, sine, np.ones_like(sine)], axis=1)


def plane_terms(light: NDArray[np.float32]) -> NDArray[np.float32]:
    """The four linear forms, each with a row per weight and a column per time."""
    towards_sun, (beam, circumsolar, isotropic, horizon, ground) = light[:3], light[3:]
    forms = np.zeros((4, 5, light.shape[1]), np.float32)
    with_beam, with_sky, with_both = forms[1:]  # the first is the ground alone
    forms[:, 0] = -ground / 2
    forms[:, 4] = ground / 2
    for form in with_sky, with_both:
        form[0] += isotropic / 2
        form[3] += horizon
        form[4] += isotropic / 2
    with_beam[:3] += towards_sun * beam
    with_both[:3] += towards_sun * (beam + circumsolar)
    return forms


def plane_irradiance_w_m2(
    weights: NDArray[np.float32], terms: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Plane-of-array irradiance, with a row per plane and a column per time."""
    largest = weights @ terms[0]
    for form in terms[1:]:
        np.maximum(largest, weights @ form, out=largest)
    return largest
