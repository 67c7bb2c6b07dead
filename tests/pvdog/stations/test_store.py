import struct
import zlib
from datetime import date
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from django.core.management import call_command
from hypothesis import given
from hypothesis import strategies as st

from pvdog.base.stations import packing
from pvdog.base.stations.models import Station
from weather.observations import ELEMENTS

pytestmark = pytest.mark.both_databases

MONTH = date(2025, 1, 1)
values = st.floats(-50, 1400, width=32) | st.just(np.nan)


@given(
    st.dictionaries(
        st.integers(1, 31 * 24 * 60), st.tuples(*[values] * len(ELEMENTS)), min_size=1, max_size=20
    )
)
def test_packing_loses_nothing(rows):
    ends = pd.Timestamp(MONTH, tz="Asia/Tokyo") + pd.to_timedelta(list(rows), unit="min")
    frame = pd.DataFrame(list(rows.values()), index=ends.as_unit("us"), columns=list(ELEMENTS))
    pd.testing.assert_frame_equal(packing.unpack(packing.pack(frame, MONTH), MONTH, 1), frame)


def test_version_1_reads_as_it_is_documented():
    packed = zlib.compress(struct.pack("<7f", 9 * 3600, 500, 0.5, -2, 3, 0, np.nan))
    [(end, row)] = packing.unpack(packed, MONTH, 1).iterrows()
    assert end.isoformat() == "2025-01-01T09:00:00+09:00"
    assert row.dropna().to_dict() == {
        "ghi_w_m2": 500,
        "sunshine_h": 0.5,
        "temp_air_c": -2,
        "wind_m_s": 3,
        "precip_mm": 0,
    }


def test_a_newer_format_is_refused_not_misread():
    with pytest.raises(ValueError, match="newer PV-DOG"):
        packing.unpack(b"", MONTH, 2)


@pytest.mark.slow
def test_jmas_station_tables_merge_into_one_list(db, shared_data):
    for name in (
        "obsdl_stations_20260720.csv",
        "amedastable_2026.json",
        "obsdl_stations_20260720.csv",
    ):
        call_command("import_stations", shared_data / "jma/stations" / name, stdout=StringIO())
    omachi = Station.unscoped.get(name="大町", closed_on=None)
    assert (omachi.download_id, omachi.amedas_id, omachi.name_en) == ("a0399", "48191", "Omachi")
