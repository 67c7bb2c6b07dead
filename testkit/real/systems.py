"""The real systems that have fine output, read as the commands read them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.daily.samples import FineSky, build_fine_sky
from diagnostics.output import clean
from pvdog.cli._common import load_weather
from pvdog.cli._exports import choices_from, load_export
from pvdog.formats.system_file import SystemFile, read_system
from weather.prepare import prepare

NAMES = "serf_east_1", "pvdaq_4", "nrel_garage", "cuee_bangkok", "nims_tsukuba", "pvod_01"
TOKYO_WEATHER = {  # for those with monthly readings, under jma/
    "nims_tsukuba": "hourly/tokyo.csv",
    "ukishima": "downloads/daily_tokyo_from_*.csv",
    "ogishima": "downloads/daily_tokyo_from_*.csv",
}


class Measured(NamedTuple):
    site: SystemFile
    sky: FineSky
    power_kw: NDArray[np.float64]


def load_measured(data: Path, name: str) -> Measured:
    """At the weather's step. A system without weather of its own gets Tokyo's."""
    folder = data / "systems" / name
    site = read_system((folder / "system.toml").read_bytes(), name)
    latitude, longitude, zone = site.latitude, site.longitude, site.timezone
    own = folder / "weather.csv"
    observed = load_weather([own if own.exists() else data / "jma/hourly/tokyo.csv"], zone)
    weather = prepare(observed, latitude, longitude, zone)
    samples = load_export(folder / "power.csv", site, choices_from()).samples
    output = clean(samples, timezone=zone, latitude=latitude, longitude=longitude)
    step = pd.Timedelta(weather.step)
    sky = build_fine_sky(weather.frame, step, latitude, longitude, step, days=output.days)
    return Measured(site, sky, output.power_kw(step)["power_kw"].reindex(sky.ends).to_numpy())
