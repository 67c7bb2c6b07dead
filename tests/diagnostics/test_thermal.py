"""Planted open circuits, in sequences simulated from the heat balance and in plain made-up ones."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from diagnostics.thermal import (
    Caveat,
    Flaw,
    Outline,
    Reason,
    SetupError,
    Split,
    Supply,
    check_outlines,
    inspect,
)
from testkit.simulated.thermal import simulate

TIMES_S = np.arange(0.0, 250, 10)
LEFT = Outline("a", ((10, 10), (50, 10), (50, 70), (10, 70)), 2)
RIGHT = Outline("b", ((60, 10), (100, 10), (100, 70), (60, 70)), 2)
SECOND_CLUSTER = np.s_[10:70, 30:50]
trial_of = cache(lambda case: simulate(case, 1))


def made_up(*, rise_c_per_s=0.01, module_c=50.0, where=SECOND_CLUSTER):
    """Two modules on a floor at 20 °C, of which one part warms at a steady rate."""
    rng = np.random.default_rng(0)
    frames = rng.normal(20, 0.03, (len(TIMES_S), 80, 110))
    frames += ndimage.gaussian_filter(rng.normal(0, 3, (80, 110)), 2)
    frames[:, 10:70, 10:50] += module_c - 20
    frames[:, 10:70, 60:100] += module_c - 20
    frames[:, where[0], where[1]] += rise_c_per_s * TIMES_S[:, None, None]
    return frames


def statuses(frames, **options):
    result = inspect(frames, TIMES_S[: len(frames)], [LEFT, RIGHT], **options)
    return [cluster.reason or cluster.status for cluster in result.clusters]


def run(case):
    trial = trial_of(case)
    return trial, inspect(trial.frames_c, trial.times_s, trial.outlines).clusters


@pytest.mark.parametrize(
    ("case", "paper_s"),
    [
        ("high-1", 30),
        ("high-2", 30),
        ("high-0.5", 70),
        ("middle-1", 50),
        ("low-1", 80),
        ("dark-4", 480),
        ("two-open", 480),
        ("rows", 480),
        ("shadow", 480),
        ("roof-three-open", 480),
    ],
)
def test_open_clusters_are_found_no_later_than_in_the_paper(case, paper_s):
    trial, clusters = run(case)
    found = {c.name: c.detected_after_s for c in clusters if c.status == "open"}
    assert set(found) == set(trial.open_names)
    assert max(found.values()) <= paper_s


@pytest.mark.parametrize("case", ["high-1-healthy", "middle-1-healthy"])
def test_healthy_modules_in_the_sun_are_normal(case):
    assert {cluster.status for cluster in run(case)[1]} == {"normal"}


@pytest.mark.parametrize("case", ["dark-1", "dark-2", "dark-3", "three-open"])
def test_a_fault_that_is_not_found_is_not_called_normal(case):
    trial, clusters = run(case)
    assert "normal" not in {c.status for c in clusters if c.name in trial.open_names}


def test_the_published_rule_detects_when_the_rise_passes_the_threshold():
    result = inspect(made_up(), TIMES_S, [LEFT, RIGHT], threshold_c=0.55)
    assert [c.detected_after_s for c in result.clusters] == [None, 60, None, None]  # 55 s
    assert result.curves_c[-1] == pytest.approx([0, 2.4, 0, 0], abs=0.02)


def test_the_published_rule_is_blinded_by_warming_that_ours_removes():
    frames = made_up() + 0.05 * TIMES_S[:, None, None] * np.linspace(1, 1.3, 110)
    frames[12:] -= 0.7  # a recalibration
    assert "open" not in statuses(frames, threshold_c=0.55)
    assert statuses(frames) == ["normal", "open", "normal", "normal"]


def test_a_slipped_camera_is_measured_and_undone():
    frames = made_up(rise_c_per_s=0)
    frames[9:] = ndimage.shift(frames[9:], (0, -2, 3.5), order=1, mode="nearest")
    result = inspect(frames, TIMES_S, [LEFT, RIGHT])
    assert result.shifts_px[[8, 9, -1]] == pytest.approx(
        np.array([[0, 0], [3.5, -2], [3.5, -2]]), abs=0.15
    )
    assert {cluster.status for cluster in result.clusters} == {"normal"}


def test_frames_of_something_else_are_dropped_until_too_few_are_left():
    frames = made_up()
    frames[5] = np.random.default_rng(1).normal(30, 1, frames.shape[1:])
    result = inspect(frames, TIMES_S, [LEFT, RIGHT])
    assert Caveat.FRAMES_DROPPED in result.caveats
    assert result.clusters[1].status == "open"
    frames[6:] = frames[6:].transpose(0, 2, 1).reshape(-1, 80, 110)
    assert statuses(frames) == [Reason.CAMERA_MOVED] * 4


def test_one_very_hot_cell_is_not_passed_as_normal():
    frames = made_up(rise_c_per_s=0.1, where=np.s_[32:42, 32:41])
    assert statuses(frames)[1] == Reason.PARTLY_WARM


@pytest.mark.parametrize(
    ("module_c", "frames", "supply", "expected"),
    [
        (50, 25, None, "normal"),
        (50, 3, None, Reason.TOO_SHORT),
        (20, 25, None, Reason.NO_SIGN_OF_SUN),
        (20, 25, Supply(22.1, 0.002), Reason.TOO_LITTLE_POWER),
        (50, 25, Supply(0, 0), Reason.TOO_LITTLE_POWER),
        (20, 25, Supply(2.8, 1.0, photocurrent_a=0), "normal"),  # all four diodes conduct
        (50, 25, Supply(22.1, 4.0), Reason.CONTRADICTED),
        (50, 25, Supply(27.7, 4.0, string_clusters=12), "normal"),  # the fault is out of view
    ],
)
def test_normal_needs_a_test_that_could_have_failed(module_c, frames, supply, expected):
    healthy = made_up(rise_c_per_s=0, module_c=module_c)[:frames]
    assert statuses(healthy, supply=supply) == [expected] * 4


def test_clusters_follow_the_perspective():
    """The far half of a module looks smaller: its middle is where the diagonals cross."""
    outline = Outline("a", ((40, 10), (60, 10), (80, 70), (20, 70)), 2, Split.ROWS)
    far, near = inspect(made_up(), TIMES_S, [outline]).clusters
    assert far.corners == ((40, 10), (60, 10), (65, 25), (35, 25))
    assert near.corners[:2] == ((35, 25), (65, 25))


@pytest.mark.parametrize(
    ("outlines", "flaw"),
    [
        ([], Flaw.NO_MODULES),
        ([LEFT, LEFT], Flaw.SAME_NAME),
        ([LEFT, Outline("b", LEFT.corners, 3)], Flaw.OVERLAP),
        ([Outline("a", ((10, 10), (50, 70), (50, 10), (10, 70)), 2)], Flaw.TWISTED),
        ([Outline("a", ((200, 10), (250, 10), (250, 70), (200, 70)), 2)], Flaw.OUTSIDE),
        ([Outline("a", LEFT.corners, 30)], Flaw.TOO_SMALL),
    ],
)
def test_impossible_outlines_are_refused(outlines, flaw):
    with pytest.raises(SetupError) as refusal:
        check_outlines(outlines, 110, 80)
    assert refusal.value.flaw == flaw


@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32 - 1),
    count=st.integers(2, 6),
    noise_c=st.sampled_from([0, 0.05, 30]),
    missing=st.sampled_from([0, 0, 0.02, 0.6, 1]),
    clusters=st.integers(1, 4),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_mere_noise_is_never_an_open_circuit(seed, count, noise_c, missing, clusters):
    rng = np.random.default_rng(seed)
    frames = rng.normal(40, noise_c, (count, 48, 64))
    frames[rng.random(frames.shape) < missing] = np.nan
    corners = np.array([(8, 8), (56, 8), (56, 40), (8, 40)]) + rng.uniform(-12, 12, (4, 2))
    try:
        result = inspect(frames, TIMES_S[:count], [Outline("a", corners.tolist(), clusters)])
    except SetupError:
        return
    assert len(result.clusters) == clusters
    assert all(
        c.status != "open" and (c.status == "unknown") == bool(c.reason) for c in result.clusters
    )
