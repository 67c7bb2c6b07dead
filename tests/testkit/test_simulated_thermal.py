"""The simulator against hand calculations and the paper's figures, and how trials are scored."""

import numpy as np
import pytest

from benchmarks.thermal import Outcome, targets
from diagnostics.thermal import Cluster, Split, Status
from testkit.simulated import _thermal_heat as heat
from testkit.simulated.thermal import CASES, simulate


def patch_c(before_w_m2, after_w_m2):
    """From the first frame on, at 20 °C, with 10 W/m²K of convection and 10 kJ/m²K."""
    times_s = np.arange(-heat.SETTLING_S, 481, heat.STEP_S)
    air_c, nothing = np.full(len(times_s), 20.0), np.zeros(len(times_s))
    weather = heat.Weather(air_c, air_c, nothing, nothing, "")
    heat_w_m2 = np.where(times_s < 0, before_w_m2, after_w_m2)[:, None]
    seen_c = heat.surface_c(weather, heat_w_m2, np.full(heat_w_m2.shape, 10.0), 10_000)
    return seen_c[times_s >= 0, 0]


def lead_c(trial, frame):
    """How much more the middle of the open cluster has warmed than the other clusters'."""
    rise_c, rises_c = trial.frames_c[frame] - trial.frames_c[0], {}
    for outline in trial.outlines:
        a, b, c, d = np.array(outline.corners)
        b, d = (d, b) if outline.split is Split.ROWS else (b, d)
        for number in range(outline.clusters):
            across = (number + np.linspace(0.25, 0.75, 8)[:, None, None]) / outline.clusters
            along = np.linspace(0.2, 0.9, 30)[:, None]
            points = (a + (b - a) * across) * (1 - along) + (d + (c - d) * across) * along
            x, y = points.round().astype(int).T
            rises_c[f"{outline.name}-{number + 1}"] = rise_c[y, x].mean()
    (name,) = trial.open_names
    return rises_c.pop(name) - np.mean(list(rises_c.values()))


def test_a_patch_in_the_sun_stays_where_its_losses_match():
    # 30 K above the air: 300 W/m² by convection, 1.76 σ (323.15⁴ - 293.15⁴) = 351 by radiation.
    assert patch_c(651, 651) == pytest.approx(50, abs=0.05)


def test_a_heated_patch_follows_the_exponential():
    # Radiation adds 4 × 1.76 σ × 293³ = 10 W/m²K, so 20 W/m² gives 1 K, with 500 s to settle.
    assert patch_c(0, 20)[-1] - 20 == pytest.approx(1 - np.exp(-480 / 500), abs=0.01)


@pytest.mark.parametrize(
    ("case", "frame", "least_c", "most_c"),
    [
        ("middle-1", 5, 0.8, 1.2),  # 58 W × 50 s / (0.28 m² × 9.75 kJ/m²K) = 1.06, less losses
        ("rows", 5, 0.8, 1.2),
        ("low-1", 8, 0.25, 0.45),  # 1,000 J gives 0.37
        ("dark-4", 48, 0.2, 0.3),
        ("dark-2", 48, -0.05, 0.05),
    ],
)
def test_the_open_cluster_warms_as_the_papers_power_implies(case, frame, least_c, most_c):
    assert least_c < np.median([lead_c(simulate(case, s), frame) for s in range(5)]) < most_c


def test_the_supply_holds_its_voltage_only_if_a_circuit_is_open():
    faulty, healthy = simulate("middle-1", 0).supply, simulate("middle-1-healthy", 0).supply
    assert (faulty.voltage_v, healthy.voltage_v) == pytest.approx((22.1, 4 * 0.7), rel=0.04)
    assert (faulty.voltage_v - 2.1) * faulty.current_a == pytest.approx(60, rel=0.15)
    assert healthy.current_a > healthy.photocurrent_a


def test_a_seed_repeats_and_the_roof_is_in_view():
    assert np.array_equal(simulate("short", 1).frames_c, simulate("short", 1).frames_c)
    roof = simulate("roof-three-open", 0)
    corners = np.array([outline.corners for outline in roof.outlines])
    assert (corners.shape, len(roof.open_names)) == ((24, 4, 2), 3)
    assert ((corners > 0) & (corners < (320, 240))).all()


@pytest.mark.parametrize(
    ("case", "status", "after_s", "expected"),
    [
        ("high-1", Status.OPEN, 30, [True, True]),
        ("high-1", Status.OPEN, 40, [False, True]),
        ("dark-1", Status.UNKNOWN, None, [True]),
        ("dark-1", Status.NORMAL, None, [False]),
        ("high-1-healthy", Status.OPEN, 480, [False]),
    ],
)
def test_late_false_and_falsely_normal_verdicts_miss_a_target(case, status, after_s, expected):
    planted = frozenset(["M1-1"][: CASES[case].open_count])
    outcome = Outcome(case, 0, planted, (Cluster("M1-1", (), status, after_s),))
    assert list(targets({case: [outcome]}).values()) == expected
