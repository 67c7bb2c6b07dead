"""Made-up histories with planted causes."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from diagnostics.history import (
    MIN_NEIGHBOURS,
    History,
    explain,
    explain_together,
    is_shared_drop,
    neighbour_surprise,
    suggest_meter_day,
)
from diagnostics.monthly import Status, Verdict
from diagnostics.system import Array, Equipment, System

EXPECTED_KWH = 400.0
WINTER = np.resize([0.72, 0.82, 0.95, 1, 1, 1, 1, 1, 1, 0.93, 0.78, 0.68], 48)


def sound(count=36, noise=0.015, seed=0):
    return 1.05 * np.random.default_rng(seed).normal(1, noise, count)


def months(indexes, first="2020-01"):
    verdicts = []
    for month, index in zip(
        pd.period_range(first, periods=len(indexes), freq="M"), indexes, strict=True
    ):
        status = Status.UNKNOWN if index > 2 else Status.LOW if index < 0.8 else Status.NORMAL
        days = month.start_time.date(), month.end_time.date()
        causes = ("entry_error",) if index > 2 else ()
        kwh = index * EXPECTED_KWH, EXPECTED_KWH
        verdicts.append(Verdict(*days, *kwh, index, status, None, causes, 1.0))
    return verdicts


def times(indexes, where, factor):
    changed = indexes.copy()
    changed[where] *= factor
    return changed


def test_a_sound_system_has_no_findings_and_a_band_that_narrows():
    found = explain(months(sound()))
    assert {(own.status, own.causes, own.lost_kwh) for own in found} == {("normal", (), 0)}
    assert found[0].usual_index is None
    assert found[-1].usual_index == pytest.approx(1.05, abs=0.025)
    widths = [
        np.mean([own.usual_high - own.usual_low for own in found[n : n + 9]]) for n in (3, 15, 27)
    ]
    assert widths == sorted(widths, reverse=True)


def test_the_band_follows_the_systems_own_noise():
    calm, noisy = (explain(months(sound(noise=noise)))[-1] for noise in (0.01, 0.06))
    assert noisy.usual_high - noisy.usual_low > 1.8 * (calm.usual_high - calm.usual_low)


def test_a_sound_system_leaves_its_band_in_about_one_month_of_twenty():
    """Two standard deviations hold 95.4% of a normal scatter, and three hold 99.7%."""
    outside = []
    for seed in range(20):
        indexes = sound(48, 0.04, seed)
        for index, own in list(zip(indexes, explain(months(indexes)), strict=True))[24:]:
            outside.append(not own.usual_low <= index <= own.usual_high)
    assert 0.02 < np.mean(outside) < 0.08


def test_a_sudden_loss_is_dated_and_sized_and_never_becomes_normal():
    found = explain(months(times(sound(96), slice(20, None), 0.85)))
    assert {(own.status, own.causes[0]) for own in found[20:]} == {("watch", "sudden_loss")}
    evidence = found[30].evidence
    assert evidence["onset"] == "2021-09-01"
    assert evidence["size"] == pytest.approx(0.15, abs=0.025)
    assert evidence["lost_kwh_per_year"] == pytest.approx(0.15 * 1.05 * 12 * 400, rel=0.2)
    assert sum(own.lost_kwh for own in found[20:32]) == pytest.approx(756, rel=0.2)


def test_a_repair_is_recognised():
    found = explain(months(times(sound(), slice(18, 26), 0.7)))
    assert [n for n, own in enumerate(found) if own.causes] == list(range(18, 26))
    assert {own.status for own in found[26:]} == {"normal"}


def statuses(findings):
    return "".join("." if own.status == "normal" else own.status[0] for own in findings)


@pytest.mark.parametrize("stages", [[0.7], [0.6, 0.45, 0.7], [0.5, 0.5, 0.7, 0.7, 0.88, 0.88]])
def test_a_repair_in_stages_returns_to_the_baseline(stages):
    factors = [1] * 18 + [0.35] * 9 + stages + [1] * 24
    found = explain(months(sound(len(factors)) * factors))
    assert statuses(found[-24:]) == "." * 24
    assert "." not in statuses(found[18:-24])
    assert [own.usual_index for own in found[12:]] == pytest.approx(
        [1.05] * len(found[12:]), rel=0.06
    )
    assert found[-1].usual_index == pytest.approx(1.05, abs=0.025)


@pytest.mark.parametrize("first", [[1.15], [1.3], [1.7], [1.25, 1.3]])
def test_high_first_readings_set_no_baseline(first):
    found = explain(months(times(sound(), slice(len(first)), first)))
    assert statuses(found[6:]) == "." * 30


@pytest.mark.parametrize("first", [0.6, 0.78, 0.9])
def test_a_low_first_reading_hides_no_later_loss(first):
    indexes = times(times(sound(37), 0, first), slice(25, None), 0.88)
    assert statuses(explain(months(indexes))[1:]) == "." * 24 + "w" * 12


def test_a_loss_on_a_noisy_roof_outlasts_one_good_month_and_ends_with_its_repair():
    scatter = np.resize([1.04, 0.96, 1.0, 0.95, 1.05], 48)
    factors = [1] * 26 + [0.86] * 5 + [1] + [0.86] * 6 + [1] * 10
    found = statuses(explain(months(1.1 * scatter * factors)))
    assert (found[:38], found[40:]) == ("." * 26 + "w" * 12, "." * 8)


@pytest.mark.parametrize("factor", [0.85, 0.75])
def test_a_fall_in_the_latest_reading_is_named_at_once(factor):
    assert explain(months(times(sound(26), 25, factor)))[-1].causes[0] == "sudden_loss"


def test_a_reading_of_a_whole_year_shows_no_season():
    periods = months(0.85 * sound(36) * WINTER[:36])
    index = np.mean([own.index for own in periods[24:]])
    kwh = {"actual_kwh": 12 * index * EXPECTED_KWH, "expected_kwh": 12 * EXPECTED_KWH}
    year = replace(periods[24], end=periods[-1].end, index=index, status=Status.LOW, **kwh)
    *_, december, whole = explain([*periods[:24], year])
    assert "seasonal_shade" in december.causes
    assert "seasonal_shade" not in whole.causes


def test_a_gradual_loss_gets_its_yearly_rate():
    last = explain(months(sound() * 0.93 ** (np.arange(36) / 12)))[-1]
    assert last.causes == ("gradual_loss",)
    assert last.evidence["yearly_rate"] == pytest.approx(0.07, abs=0.015)


@pytest.mark.parametrize(("latitude", "first"), [(35, "2020-01"), (-35, "2020-07")])
def test_shade_is_seasonal_but_does_not_hide_a_loss(latitude, first):
    shaded = sound(37) * WINTER[:37]
    found = explain(months(shaded, first), latitude=latitude)
    assert {own.causes for own in found if own.status == "low"} == {("seasonal_shade",)}
    assert found[35].evidence["shade_depth"] == pytest.approx(0.32, abs=0.04)
    broken = explain(months(times(shaded, slice(34, None), 0.75), first), latitude=latitude)
    assert broken[-1].causes == ("sudden_loss", "seasonal_shade")


@pytest.mark.parametrize(
    ("factor", "slip"),
    [
        (0.1, "lost_digit"),
        (10, "extra_digit"),
        (0.6, "sold"),
        (21, "lifetime_total"),
        (1000, "other"),
    ],
)
def test_a_slip_is_named_and_teaches_nothing(factor, slip):
    found = explain(months(times(sound(), 20, factor)))
    assert (found[20].causes[0], found[20].evidence["slip"]) == ("entry_error", slip)
    assert found[20].evidence["likely_kwh"] == pytest.approx(420, rel=0.04)
    assert found[20].lost_kwh == 0
    assert found[32].usual_index == pytest.approx(1.05, abs=0.03)


@pytest.mark.parametrize("factor", [0.1, 0.6, 1.7, 10, 1000])
@pytest.mark.parametrize("month", [20, 35])
def test_only_a_typed_reading_can_be_a_slip(factor, month):
    typed = months(times(sound(), month, factor))
    assert "entry_error" in explain(typed)[month].causes
    measured = [replace(verdict, is_measured=True) for verdict in typed]
    assert not any("entry_error" in own.causes for own in explain(measured))


def test_measured_watt_hours_are_a_wrong_registration():
    measured = [replace(verdict, is_measured=True) for verdict in months(1000 * sound(12))]
    assert {own.causes for own in explain(measured)} == {("wrong_setup",)}


def test_totals_typed_every_month_are_not_a_wrong_size():
    found = explain(months(100 + sound(12).cumsum()))
    assert {(own.causes, own.evidence["slip"]) for own in found} == {
        (("entry_error",), "lifetime_total")
    }


def test_a_stop_begins_in_the_month_that_it_cut_short():
    found = explain(months(times(times(sound(24), 20, 0.5), slice(21, None), 0)))
    assert {(own.causes, own.evidence["onset"]) for own in found[20:]} == {
        (("stopped",), "2021-09-01")
    }
    assert found[-1].lost_kwh == pytest.approx(420, rel=0.05)


@pytest.mark.parametrize("size", [0.001, 0.1, 0.6, 1.6, 1.9, 10])
def test_a_wrong_size_shows_from_the_start(size):
    found = explain(months(sound(14) * size))
    assert {own.causes[0] for own in found[3:]} == {"wrong_setup"}
    assert found[-1].evidence["level"] == pytest.approx(1.05 * size, rel=0.05)


def test_one_low_reading_tells_nothing():
    assert explain([]) == []
    [only] = explain(months([0.7]))
    assert (only.status, only.causes) == ("low", ())


def test_snow_and_curtailment_are_kept_and_are_not_losses():
    periods = months(times(sound(26), [24, 25], 0.6))
    periods[24] = replace(periods[24], causes=("snow",), snow_share=0.4)
    periods[25] = replace(periods[25], causes=("curtailment",), curtailed_kwh=168.0)
    found = explain(periods)[24:]
    assert [(own.causes, own.lost_kwh) for own in found] == [(("snow",), 0), (("curtailment",), 0)]


def test_a_fall_among_months_without_weather_is_dated_by_energy():
    periods = months(times(sound(8), slice(4, None), 0.5))
    for n in (2, 3, 4):
        periods[n] = replace(periods[n], index=None, expected_kwh=None, status=Status.UNKNOWN)
    found = explain(periods)
    assert [own.evidence.get("onset") for own in found[3:]] == [None] + ["2020-05-01"] * 4


def test_a_reset_or_new_equipment_starts_afresh():
    periods, day = months(times(sound(), slice(20, None), 0.85)), date(2021, 9, 1)
    faces = (Array(4, 20, 0),)
    system = System((Equipment(faces), Equipment(faces, since=day)))
    assert explain(periods, resets=[day]) == explain(periods, system=system)
    assert {own.status for own in explain(periods, resets=[day])} == {"normal"}


def test_a_drop_that_the_neighbours_share_is_no_watch():
    periods = months(times(sound(25), 24, 0.88))
    alone = explain(periods)[-1]
    helped = explain(periods, neighbours={(periods[-1].start, periods[-1].end): -0.12})[-1]
    assert (alone.status, helped.status) == ("watch", "normal")
    assert helped.surprise == pytest.approx(alone.surprise)


def test_roofs_explained_together_tell_a_shared_dip_from_one_roofs_loss():
    roofs = [times(sound(25, 0.01, seed), 24, 0.9) for seed in range(6)]
    roofs[0][24] *= 0.88
    found = explain_together([History(months(own)) for own in roofs])
    assert [own[-1].status for own in found] == ["watch"] + ["normal"] * 5


def together(*roofs):
    return [statuses(own[24:]) for own in explain_together([History(months(r)) for r in roofs])]


def street(count=3):
    """Roofs whose station errs by 3% a month."""
    weather = np.resize([1.03, 0.97, 1.0, 0.96, 1.04], 30)
    return [weather * sound(30, 0.005, seed) for seed in range(count)]


@pytest.mark.parametrize("factor", [0, 0.1, 0.6, 0.8, 1.25, 1.6, 10])
def test_two_neighbours_show_a_small_loss_and_ones_fault_or_slip_does_not_spread(factor):
    own, odd, other = street()
    odd = times(odd, slice(24, None), factor)
    assert together(own, odd, other)[::2] == ["......"] * 2
    assert together(times(own, slice(26, None), 0.88), odd, other)[0][-2:] == "ww"


@pytest.mark.parametrize("count", [3, 8])
@pytest.mark.parametrize(("factor", "found"), [(0.85, "..wwww"), (0.6, ".lllll")])
def test_a_fault_that_strikes_all_is_found_against_the_weather(count, factor, found):
    assert (
        together(*(times(own, slice(25, None), factor) for own in street(count))) == [found] * count
    )


def test_neighbours_that_never_predict_a_roof_are_not_heeded():
    periods = months(sound(30))
    wild = {(own.start, own.end): 0.1 * (n % 2) for n, own in enumerate(periods)}
    assert explain(periods, neighbours=wild)[12:] == explain(periods)[12:]


def test_the_neighbours_aggregate_needs_enough_and_ignores_a_fault():
    assert neighbour_surprise([0.1] * (MIN_NEIGHBOURS - 1) + [float("nan")]) is None
    assert neighbour_surprise([-1, 0.01, 0.02, 0.06, 0.5]) == pytest.approx(0.03)
    assert is_shared_drop([-0.2, -0.15, -0.1, -0.3, 0])
    assert not is_shared_drop([-0.9, -0.9, -0.9, 0, 0])
    assert not is_shared_drop([-0.5] * 4)


@pytest.mark.parametrize("seed", range(12))
def test_any_history_is_judged_without_later_periods_in_any_order(seed):
    rng = np.random.default_rng(seed)
    factors = rng.choice([1, 0.85, 0.5, 0.1, 0, 1.7, 10], 30, p=[0.64, *[0.06] * 6])
    periods = months(sound(30, seed=seed) * factors * WINTER[:30] ** (seed % 2))
    found, cut = explain(periods), rng.integers(1, 30)
    assert explain(periods[::-1]) == found[::-1]
    for early, late in zip(explain(periods[:cut]), found, strict=False):
        assert (
            replace(early, causes=late.causes, evidence=late.evidence, lost_kwh=late.lost_kwh)
            == late
        )
    for period, own in zip(periods, found, strict=True):
        assert own.status == period.status or (period.status, own.status) == ("normal", "watch")
        assert own.lost_kwh >= 0
        json.dumps(own.evidence, allow_nan=False)


@pytest.mark.parametrize(("months_back", "day"), [(1, 10), (0, 10), (0, None)])
def test_the_meter_day_is_found_as_on_the_papers_system_33(months_back, day):
    days = pd.date_range("2019-11-01", "2022-03-01")
    spells = np.random.default_rng(1).uniform(3, 22, len(days) // 4 + 1).repeat(4)
    daily_kwh = pd.Series(spells[: len(days)], days)
    periods = []
    for month in months(sound(24)):
        start = pd.Timestamp(month.start) - pd.DateOffset(months=months_back)
        first, stop = (start + pd.DateOffset(months=n, days=day or 0) for n in (0, 1))
        kwh = daily_kwh[(days >= first) & (days < stop)].sum() * month.index
        periods.append(replace(month, actual_kwh=kwh))
    assert suggest_meter_day(periods, daily_kwh) == day
    assert suggest_meter_day(periods[:5], daily_kwh) is None
