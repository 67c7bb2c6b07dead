"""Real combiner and inverter inputs under snow. They have no labels; a fault would be false."""

import pandas as pd
import pytest

from diagnostics.strings import Finding, Module, String, StringSamples, Wiring, diagnose
from diagnostics.system import Array


def judge(frame, volts, amperes, sensors, wiring, latitude, longitude, zone):
    time_s = frame.index.tz_localize(zone).as_unit("s").asi8
    columns = (frame[names].to_numpy() for names in (volts, amperes, *sensors))
    place = {"latitude": latitude, "longitude": longitude, "timezone": zone}
    return diagnose(wiring, StringSamples(time_s, *columns), **place).verdicts


def sandia(shared_data, inverter, has_sensors):
    path = shared_data / "strings/sandia_combiners_snow.csv"
    frame = pd.read_csv(path, index_col=0, parse_dates=True)
    volts, amperes = (list(frame.filter(regex=f"{inverter}.*{what}")) for what in ("Volt", "Curr"))
    strings = tuple(String(name, 18, parallel=4) for name in volts)
    wiring = Wiring(Module(37.9, 8.9, 3), strings, (Array(24, 35, 0),))
    sensors = ("POA [W/m²]", "Module Temp [C]") * has_sensors
    return judge(frame, volts, amperes, sensors, wiring, 42.6, -72.0, "Etc/GMT+5")


@pytest.mark.parametrize("inverter", ["INV", "INV1", "INV2", "INV3"])
def test_sandias_snowfall_is_snow_with_sensors_and_no_fault_without(shared_data, inverter):
    assert {v.finding for v in sandia(shared_data, inverter, True)} == {Finding.SNOW}
    assert "fault" not in {v.status for v in sandia(shared_data, inverter, False)}


@pytest.mark.parametrize("sensors", [(), ("poa_irradiance__771", "module_temp_3__783")])
def test_a_pole_that_sags_near_freezing_is_no_fault(shared_data, sensors):
    frame = pd.read_csv(shared_data / "strings/serf_west_1min.csv", index_col=0, parse_dates=True)
    volts, amperes = (sorted(frame.filter(regex=f"dc_..._{what}")) for what in ("volt", "curr"))
    wiring = Wiring(Module(17, 14, 2), (String("neg", 14), String("pos", 14)), (Array(6, 45, -22),))
    verdicts = judge(frame, volts, amperes, sensors, wiring, 39.74, -105.17, "Etc/GMT+7")
    assert {verdict.status for verdict in verdicts} == {"normal" if sensors else "unknown"}
