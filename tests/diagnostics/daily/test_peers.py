"""The neighbours' stage, on simulated roofs with planted faults."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from diagnostics.daily import Alert, AlertKind
from diagnostics.daily.peers import MOST_NEIGHBOURS, PeerState, RoofDay, judge_loss

FIRST, DAYS = date(2023, 3, 1), 260


def on(number):
    return FIRST + timedelta(number)


def step(factor, start, end=DAYS):
    return np.where((np.arange(DAYS) >= start) & (np.arange(DAYS) < end), factor, 1.0)


def roofs(*factors, station=1.0, seed=0):
    """Roofs that scatter by 2% under one sky, which their station knows to 8%."""
    rng = np.random.default_rng(seed)
    light = rng.uniform(0.4, 1, DAYS)
    expected = light * rng.lognormal(0, 0.08, DAYS) * station
    made = []
    for kwh, factor in enumerate(factors, 20):
        actual = kwh * light * factor * rng.lognormal(0, 0.02, DAYS)
        shown = np.nan_to_num(factor * np.ones(DAYS) / station, nan=1)
        level = np.convolve(np.r_[np.ones(4), shown], np.ones(5) / 5, "valid")
        days = zip(actual.tolist(), (kwh * expected).tolist(), level.tolist(), strict=True)
        made.append([RoofDay(*[None] * 3) if np.isnan(day[0]) else RoofDay(*day) for day in days])
    return made


def judged(own, *others, alone=None, state=None):
    """The open loss of each day. `alone` is open from its own day on."""
    state = state or PeerState()
    return [
        judge_loss(
            on(n),
            own[n],
            alone if alone and on(n) >= alone.day else None,
            {str(name): other[n] for name, other in enumerate(others)},
            state,
        )
        for n in range(DAYS)
    ]


def raised(losses):
    return list(dict.fromkeys(filter(None, losses)))


def weather_loss(size, number):
    return Alert(AlertKind.LOSS, on(number), size, (size - 0.03, size + 0.03), on(number - 8))


@pytest.mark.parametrize("neighbours", [1, 2, 5])
def test_a_loss_is_raised_once_with_its_size_and_onset_and_stays(neighbours):
    losses = judged(*roofs(step(0.88, 100), *[1] * neighbours))
    [alert] = raised(losses)
    assert on(100) < alert.day <= on(114)
    assert abs((alert.began - on(100)).days) <= 3
    assert alert.loss_interval[0] < 0.12 < alert.loss_interval[1]
    assert losses[-1] == alert


def test_a_loss_closes_when_output_is_back():
    losses = judged(*roofs(step(0.85, 100, 150), 1, 1))
    assert losses[149] and not any(losses[162:])


def test_a_partial_repair_leaves_the_loss_open():
    assert all(judged(*roofs(step(0.9, 100) * step(0.6, 100, 150), 1, 1))[115:])


def test_an_open_loss_hides_no_further_one():
    first, second = raised(judged(*roofs(step(0.9, 100) * step(0.9, 170), 1, 1)))
    assert first.day < on(120) and on(170) < second.day < on(190)
    assert second.loss == pytest.approx(0.19, abs=0.03), (first, second)


@pytest.mark.parametrize(
    "other",
    [
        step(0.7, 60, 160),
        step(0, 80, 120),
        step(np.nan, 80, 150),
        step(1.25, 100),
        step(0.8, 0, 120),
    ],
    ids=["fault", "stop", "gap", "rise", "repair"],
)
@pytest.mark.parametrize("sound", [0, 1])
def test_a_neighbours_trouble_does_not_spread(other, sound):
    assert not any(judged(*roofs(1, other, *[1] * sound)))


def test_the_repair_of_both_neighbours_does_not_spread():
    assert not any(judged(*roofs(1, step(0.8, 0, 120), step(0.8, 0, 120))))


def test_a_neighbours_fault_hides_no_loss():
    assert judged(*roofs(step(0.88, 150), step(0.7, 100), 1))[170]


def test_shade_that_comes_with_the_season_is_no_loss():
    autumn = 1 - 0.15 * np.clip((np.arange(DAYS) - 150) / 110, 0, 1) ** 2
    assert not any(judged(*roofs(autumn, 1, 1)))


def test_neighbours_under_another_station_serve():
    own, *others = roofs(step(0.88, 150), 1, 1)
    errors = np.random.default_rng(1).lognormal(0, 0.1, DAYS)
    others = [
        [
            replace(day, expected_kwh=day.expected_kwh * error)
            for day, error in zip(other, errors, strict=True)
        ]
        for other in others
    ]
    [alert] = raised(judged(own, *others))
    assert on(150) < alert.day <= on(165)


def test_a_roof_that_makes_next_to_nothing_has_its_loss_raised():
    assert judged(*roofs(step(0.05, 100), 1, 1), alone=weather_loss(0.95, 103))[110]


def test_the_weather_judges_once_the_neighbours_have_gone():
    gone = step(np.nan, 80)
    alone = weather_loss(0.07, 110)
    assert raised(judged(*roofs(step(0.93, 100), gone, gone), alone=alone)) == [alone]


def test_odd_figures_leave_the_state_sound():
    rng, state = np.random.default_rng(0), PeerState()
    values = [None, 0.0, -1.0, np.nan, 1e-9, 1e9, *[1.0] * 12, 0.5]

    def odd():
        return RoofDay(*(values[n] for n in rng.integers(len(values), size=3)))

    for n in range(-200, 0):
        judge_loss(on(n), odd(), None, {"0": odd(), "1": odd()}, state)
    state.reset_baseline(FIRST)
    assert judged(*roofs(step(0.7, 220), 1, 1), alone=weather_loss(0.3, 224), state=state)[-1]


def test_two_of_three_roofs_with_a_loss_at_once_are_found():
    first, second, sound = roofs(step(0.88, 100), step(0.88, 100), 1)
    assert judged(first, second, sound)[125] and judged(second, first, sound)[125]
    assert not any(judged(sound, first, second))


def test_a_dip_that_the_neighbours_share_is_not_raised():
    fleet = roofs(1, 1, 1, station=step(1.09, 100))
    assert not any(judged(*fleet, alone=weather_loss(0.08, 110)))


def test_a_large_fault_on_every_roof_is_raised():
    alone = weather_loss(0.2, 106)
    [alert] = raised(judged(*roofs(*[step(0.8, 100)] * 3), alone=alone))
    assert alert.day <= on(114) and (alert.loss, alert.began) == (alone.loss, alone.began)


def test_a_lasting_fault_on_every_roof_is_raised_late_and_not_backdated():
    losses = judged(*roofs(*[step(0.87, 100)] * 3), alone=weather_loss(0.13, 110))
    [alert] = raised(losses)
    assert alert.day == on(losses.index(alert)) > on(140)


def test_snow_on_this_roof_alone_raises_nothing():
    own, *others = roofs(step(0.4, 100, 112), 1, 1)
    # The first stage leaves days of snow out of the level.
    assert not any(
        judged([RoofDay(day.actual_kwh, day.expected_kwh, 0.98) for day in own], *others)
    )


def test_without_neighbours_the_loss_is_the_one_against_the_weather():
    alone = weather_loss(0.07, 110)
    assert judged(*roofs(step(0.93, 100)), alone=alone) == [None] * 110 + [alone] * (DAYS - 110)


def test_a_recorded_repair_closes_the_loss_and_sets_a_new_baseline():
    state = PeerState()
    state.reset_baseline(on(150))
    losses = judged(*roofs(step(0.85, 100), 1, 1), state=state)
    assert losses[149] and not any(losses[150:])


def test_the_state_survives_storage_and_stays_small_as_neighbours_come_and_go():
    own, *others = roofs(step(0.88, 100), *[1] * MOST_NEIGHBOURS)
    kept, stored = PeerState(), PeerState().to_bytes()
    for n in range(130):
        near = {f"{k} {n // 10 * (k < 2)}": other[n] for k, other in enumerate(others)}
        state = PeerState.from_bytes(stored)
        loss = judge_loss(on(n), own[n], None, near, state)
        assert loss == judge_loss(on(n), own[n], None, near, kept)
        stored = state.to_bytes()
    assert loss and len(stored) < 16_000


@pytest.mark.parametrize("data", [b"", b"\x09" * 900, PeerState().to_bytes() + b"x"], ids=len)
def test_other_bytes_are_refused(data):
    with pytest.raises(ValueError, match=r"state|size"):
        PeerState.from_bytes(data)
