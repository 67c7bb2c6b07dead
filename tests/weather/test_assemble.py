"""Made-up weather at Tokyo, whose right filling is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvdog.formats.errors import InputError
from pvdog.formats.weather_files import read_weather
from weather import correction, plain_csv
from weather._sun import sun_over
from weather.assemble import Record, assemble
from weather.choice import Element
from weather.observations import DAY, HOUR, Observations
from weather.prepare import Origin, prepare

TOKYO = (35.69, 139.75)
ENDS = pd.date_range("2025-03-01 01:00", "2025-05-01", freq="h", tz="Asia/Tokyo", unit="us")
SUN = sun_over(ENDS, HOUR, *TOKYO)
TOP = pd.Series(SUN.top_w_m2, ENDS)
NOON = "2025-03-10 12:00"
WEEK = slice("2025-03-08 01:00", "2025-03-15 00:00")


def record(km_north=0, elevation_m=20, gap=None, **columns):
    frame = pd.DataFrame(columns, index=ENDS, dtype=float)
    if gap is not None:
        frame.loc[gap] = np.nan
    return Record(TOKYO[0] + km_north / 111.2, TOKYO[1], elevation_m, [Observations(frame, HOUR)])


def assembled(home, neighbours=(), satellite=None, **others):
    records = {Element(name): one for name, one in others.items()} | {Element.SUNSHINE: home}
    return assemble(records, neighbours, satellite.observations if satellite else ()).frame


def test_nothing_gives_an_empty_frame():
    frame = assembled(Record(*TOKYO, None, []))
    assert frame.empty
    assert frame.dtypes.equals(assembled(record(ghi_w_m2=TOP / 2)).dtypes)


def test_each_hour_takes_the_best_light_there_is():
    day = "2025-03-10 {}:00".format
    home = record(ghi_w_m2=TOP / 2, sunshine_h=0.5)
    office = record(10, ghi_w_m2=TOP / 2, sunshine_h=0.5, gap=slice(day(11), day(16)))
    frame = home.observations[0].frame
    frame.loc[day(9) : day(14), "ghi_w_m2"] = frame.loc[day(12) : day(14), "sunshine_h"] = np.nan
    satellite = record(ghi_w_m2=TOP / 2, gap=slice(day(10), day(16)))
    neighbour = record(30, ghi_w_m2=TOP / 2, gap=slice(day(13), day(16)))
    hours = assembled(home, [neighbour], satellite, irradiance=office).loc[day(8) : day(13)]
    names = " ".join(Origin(code).name for code in hours["origin"])
    assert names == "MEASURED SATELLITE CORRECTED SUNSHINE NEIGHBOUR INTERPOLATED"
    assert hours["filled"].tolist() == [False] * 4 + [True] * 2


def test_equation_1_adds_the_difference_in_sunshine():
    ends, one = ENDS[ENDS == NOON], np.ones(1)
    slope = correction.coefficient_w_m2(ends, HOUR, *TOKYO)[0]
    assert slope == pytest.approx(0.5 * TOP[NOON], rel=0.1)  # Ångström's b
    ghi = correction.corrected_ghi_w_m2(300 * one, 0.2 * one, 0.7 * one, ends, HOUR, *TOKYO)
    assert ghi == pytest.approx(300 + 0.5 * slope)
    assert correction.corrected_ghi_w_m2(90 * one, one, 0 * one, ends, HOUR, *TOKYO) > 0


def test_the_fit_finds_a_planted_coefficient():
    sunny = np.random.default_rng(1).random(len(ENDS))
    frame = pd.DataFrame(
        {"sunshine_h": sunny * SUN.up_share, "ghi_w_m2": TOP * (0.2 + 0.4 * sunny)}
    )
    assert correction.fit([(frame, *TOKYO)]) == pytest.approx([0.4, 0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("office", "origin"),
    [
        ({"km_north": 10, "sunshine_h": 0.55}, Origin.CORRECTED),
        ({"km_north": 10, "sunshine_h": 0.7}, Origin.SUNSHINE),
        ({"km_north": 10}, Origin.SUNSHINE),
        ({"km_north": 30, "sunshine_h": 0.5}, Origin.SUNSHINE),
        ({"km_north": 10, "elevation_m": 400, "sunshine_h": 0.5}, Origin.SUNSHINE),
    ],
)
def test_equation_1_needs_a_near_station_under_the_same_sky(office, origin):
    frame = assembled(record(sunshine_h=0.5), irradiance=record(ghi_w_m2=TOP / 2, **office))
    assert set(frame["origin"]) == {origin}


@pytest.mark.parametrize("source", ["neighbours", "satellite"])
def test_a_stand_in_is_brought_to_the_level_of_that_month(source):
    other = record(ghi_w_m2=TOP * np.where(ENDS.month == 3, 0.6, 0.3))
    options = {source: [other] if source == "neighbours" else other}
    frame = assembled(record(ghi_w_m2=TOP / 2, gap=WEEK), **options)
    assert frame.loc[NOON, "ghi_w_m2"] == pytest.approx(TOP[NOON] / 2, rel=1e-3)


def test_a_silent_station_takes_its_neighbour_s_clearness_and_lapsed_temperature():
    north = record(300, 220, temp_air_c=10, wind_m_s=3, snow_depth_cm=4)
    their_sun = sun_over(ENDS, HOUR, north.latitude, north.longitude)
    north.observations[0].frame["ghi_w_m2"] = their_sun.top_w_m2 * 0.4
    noon = assembled(Record(*TOKYO, 20, []), [north]).loc[NOON]
    assert noon["ghi_w_m2"] == pytest.approx(0.4 * TOP[NOON])
    assert noon[["temp_air_c", "wind_m_s", "snow_depth_cm"]].tolist() == pytest.approx([11.3, 3, 4])


def test_elements_come_from_their_own_stations_then_from_the_sunshine_station():
    home = record(sunshine_h=0, temp_air_c=10, wind_m_s=1, precip_mm=2)
    other = record(5, gap=WEEK, temp_air_c=7, wind_m_s=4, precip_mm=9, snow_depth_cm=30)
    frame = assembled(home, temperature=other, wind=other, snow=other)
    columns = ["temp_air_c", "wind_m_s", "precip_mm", "snow_depth_cm"]
    assert frame.loc["2025-03-20 12:00", columns].tolist() == [7, 4, 2, 30]
    assert frame.loc[NOON, columns[:3]].tolist() == [7, 1, 2]


@pytest.mark.parametrize(("first", "last", "filled"), [(11, 13, 3), (11, 14, 0), (5, 8, 0)])
def test_only_short_gaps_inside_a_day_are_interpolated(first, last, filled):
    gap = slice(f"2025-03-10 {first}:00", f"2025-03-10 {last}:00")
    frame = assembled(record(ghi_w_m2=TOP * 0.6, gap=gap))
    assert frame["filled"].sum() == filled
    known = frame["ghi_w_m2"].dropna()
    assert known.to_numpy() == pytest.approx(0.6 * TOP[known.index].to_numpy(), abs=3)


def test_daily_rows_come_out_as_prepare_gives_them():
    days = pd.DataFrame({"sunshine_h": 6.0, "temp_air_c": 9.0}, ENDS[ENDS.hour == 0])
    items = [Observations(days, DAY)]
    pd.testing.assert_frame_equal(
        assembled(Record(*TOKYO, 20, items)), prepare(items, *TOKYO).frame
    )


def ragged(seed):
    """Home, neighbour, irradiance station and satellite, with holes of all lengths."""
    rng = np.random.default_rng(seed)
    sunny = rng.choice([0, 0.4, 1], len(ENDS)) * SUN.up_share

    def holed(values):
        for length in (2, 30):
            values = np.where(
                np.repeat(rng.random(len(ENDS)) < 0.2, length)[: len(ENDS)], np.nan, values
            )
        return values

    def station(km):
        return record(
            km,
            ghi_w_m2=holed(TOP * rng.uniform(0.1, 0.8, len(ENDS))),
            sunshine_h=holed(sunny),
            temp_air_c=holed(rng.normal(8, 4, len(ENDS))),
            precip_mm=holed(rng.choice([0, 0, 3], len(ENDS))),
        )

    return [station(km) for km in (0, 30, 10, 0)]


def from_all(home, neighbour, office, satellite):
    records = {Element.SUNSHINE: home, Element.IRRADIANCE: office}
    return assemble(records, [neighbour], satellite.observations)


@settings(max_examples=10)
@given(st.integers(0, 1000))
@pytest.mark.slow
def test_filling_never_changes_a_known_hour(seed):
    home, neighbour, *_ = ragged(seed)
    alone, helped = assembled(home), assembled(home, [neighbour])
    known = alone["ghi_w_m2"].notna() & ~alone["filled"]
    assert helped.loc[known, "ghi_w_m2"].equals(alone.loc[known, "ghi_w_m2"])
    for name in "ghi_w_m2", "temp_air_c":
        observed = home.observations[0].frame[name].dropna()
        assert helped.loc[observed.index, name].to_numpy() == pytest.approx(observed.to_numpy())


@settings(max_examples=10)
@given(st.integers(0, 1000), st.sampled_from([3, 4]))
@pytest.mark.slow
def test_a_month_is_the_same_whatever_else_is_loaded(seed, month):
    stations, inside = ragged(seed), (ENDS - HOUR).month == month
    cut = [
        Record(s.latitude, s.longitude, 20, [Observations(s.observations[0].frame[inside], HOUR)])
        for s in stations
    ]
    alone, among = from_all(*cut).frame, from_all(*stations).frame[inside]
    pd.testing.assert_frame_equal(alone, among, check_freq=False, atol=1e-3)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_written_file_gives_back_its_weather_and_origins(seed):
    weather = from_all(*ragged(seed))
    [item] = read_weather(plain_csv.write(weather).encode(), "fetched.csv")
    assert item.notes == ()
    again = assembled(Record(*TOKYO, None, [item]))
    lit = weather.frame["ghi_w_m2"] != 0
    assert again["filled"].any()
    pd.testing.assert_frame_equal(again[lit], weather.frame[lit], check_freq=False, atol=1e-3)
    assert again["filled"].equals(weather.frame["filled"])


def read(*origins):
    rows = [f"2025-03-10T{10 + n}:00,500,{origin}" for n, origin in enumerate(origins)]
    return read_weather("\n".join(["time_end,ghi_w_m2,origin", *rows]).encode(), "w.csv")[0]


def test_a_measurement_wins_over_an_earlier_file_s_stand_in():
    fetched = read("neighbour", "", "Satellite")
    assert prepare([fetched], *TOKYO).frame["origin"].tolist() == [7, 1, 5]
    assert prepare([fetched, read("measured")], *TOKYO).frame["origin"].tolist() == [1, 1, 5]
    assert fetched.without_estimates().frame["ghi_w_m2"].notna().tolist() == [False, True, False]


def test_a_misspelt_origin_is_refused_but_a_column_of_other_meaning_is_not():
    with pytest.raises(InputError, match=r"row 3.*neighbor"):
        read("measured", "neighbor")
    assert read("JMA", "JMA").notes == ("These columns were not used: origin.",)
