"""The built-in problems: what they refuse, the errors that they report, and their options."""

import harness
import numpy as np
import pytest
from verify.cases import diffusion, hohlraums

SPHERICAL = {
    "x1": {"cells": 32, "min": 15, "max": 90, "boundary": "outflow"},
    "x2": {"cells": 16, "min": 1, "max": np.pi - 1, "boundary": "outflow"},
}
PLAIN_TORUS = {"radiation": None, "units": None, "metric.plugin": "kerr_schild", "mesh": SPHERICAL}

# A shipped configuration, changes that spoil it, and what the message must say.
REFUSALS = [
    ("equilibration", {"problem.B": [1, 0, 0]}, "problem.B: has no effect without"),
    ("equilibration", {"problem.Erad": None}, "problem.Erad: is required"),
    ("equilibration", {"problem.bump": {"width": 1}}, "has no height"),
    ("shock", {"radiation": None, "output": None}, "problem.right.Erad: has no effect"),
    ("shock", {"problem.interface": 30}, "lies outside the mesh"),
    ("shock", {"problem.axis": 2}, "no such axis"),
    ("shock", {"fluid.magnetic": True, "problem.left.B": [1, 0, 0]}, "div B"),
    ("linear_wave", {"problem.wave_vector": [1, 1, 0]}, "no axis x2"),
    ("linear_wave", {"problem.wave_vector": [0, 0, 0]}, "must not be zero"),
    ("linear_wave", {"problem.amplitude": 2}, "problem.background.rho"),
    ("linear_wave", {"fluid.magnetic": False}, "problem.eigenvector.By"),
    ("hohlraum", {"mesh.x1.boundary": "outflow"}, "needs a `fixed` boundary"),
    ("diffusion", {"radiation.opacity.alpha_a": 1}, "only scatters"),
    ("diffusion", {"problem": "field_loop"}, "fluid.magnetic"),
    ("atmosphere", {"metric": "minkowski_spherical"}, "needs the metric"),
    ("atmosphere", {"metric": {"plugin": "kerr_schild", "spin": 0.5}}, "without spin"),
    ("shadow", {"problem.half_angle": 1}, "no bin"),
    ("bondi", {"problem.r_sonic": 2.5}, "must exceed 3"),
    ("bondi", {"fluid.gamma": 2}, "bound to the black hole"),
    ("bench_torus", {"problem.r_edge": 50}, "less than `r_peak`"),
    ("bench_torus", {"problem.r_edge": 10}, "reach to infinity"),
    ("bench_torus", {"problem.r_edge": 1.2}, "too near the black hole"),
    ("bench_torus", {"fluid.magnetic": False}, "problem.beta: has no effect"),
    ("bench_torus", {"problem.radii": [100]}, "whole spheres"),
    ("bench_torus", {"problem.radii": [9, 9]}, "must increase"),
]


@pytest.mark.parametrize(("config", "changes", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_settings_that_make_no_sense_are_refused(config, changes, message):
    done = harness.aureole("check", harness.CONFIGS / f"{config}.json", *harness.set_flags(changes))
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("config", "exact"),
    [
        ("hohlraum", hohlraums.plane_moments),
        ("paper/hohlraum_2d", hohlraums.corner_moments),
        ("diffusion", lambda snapshot: {"R00_fluid": diffusion.exact_pulse(snapshot, -1, 0.02)}),
    ],
)
def test_reported_errors_are_those_from_the_exact_solution(run, config, exact):
    result = run(config, {"time.max_steps": 40})
    snapshot = result.snapshot()
    for name, values in exact(snapshot).items():
        largest = np.abs(snapshot[name] - values).max()
        assert result.summary["errors"][name]["max"] == pytest.approx(largest, rel=1e-8)


def test_an_oblique_wave_is_the_same_wave_turned(run):
    """With the box stretched to keep |k|, the frequency and the eigenvector still hold."""
    errors = []
    for cells in (16, 32):
        axis = {"cells": cells, "min": 0, "max": 2**0.5, "boundary": "periodic"}
        changes = {
            "mesh": {"x1": axis, "x2": axis},
            "problem.wave_vector": [1, -1, 0],
            "radiation.angles": {"plugin": "geodesic", "level": 1},
            "radiation.eddington_fix": None,
            "time.end": 0.5,
        }
        errors.append(run("linear_wave", changes).summary["errors"])
    for name in ("rho", "vel1", "vel2", "Bcc1", "Bcc2", "R00_fluid"):
        assert errors[1][name]["max"] < min(3e-6, errors[0][name]["max"] / 1.8), name


def test_a_tube_may_lie_along_any_axis(run):
    left = {"rho": 1, "pgas": 1, "B": [0.3, 0.5, 1]}
    right = {"rho": 0.125, "pgas": 0.1, "B": [-0.2, 0.5, -1]}
    axis = {"cells": 8, "min": -1, "max": 1, "boundary": "outflow"}
    config = {
        "problem": {"plugin": "shock_tube", "axis": 2, "left": left, "right": right},
        "mesh": {"x1": axis, "x2": axis},
        "fluid": {"gamma": 2, "magnetic": True},
        "time": {"end": 1, "max_steps": 1},
    }
    start = run(config, harness.snapshot_of("prim", "B")).snapshot(0)
    for i, name in enumerate(("Bcc1", "Bcc2", "Bcc3")):
        expected = np.where(start["x2"] < 0, left["B"][i], right["B"][i])
        np.testing.assert_allclose(start[name], expected, atol=1e-14)


def test_a_uniform_state_is_uniform_on_cartesian_axes(run):
    bump = {"center": [40, 1.5, 0], "width": 10, "rho": 2}
    problem = {"plugin": "uniform", "rho": 1, "pgas": 1, "u": [0, 0, 0.5], "B": [0, 0, 0.1]}
    config = {
        "problem": {**problem, "bump": bump},
        "metric": "minkowski_spherical",
        "mesh": SPHERICAL,
        "fluid": {"gamma": 5 / 3, "magnetic": True},
        "time": {"end": 1, "max_steps": 1},
    }
    start = run(config, harness.snapshot_of("prim", "B")).snapshot(0)
    r, theta = start["x1"], start["x2"]
    for name, strength in (("vel", 0.5), ("Bcc", 0.1)):
        np.testing.assert_allclose(start[f"{name}1"] / strength, np.cos(theta), atol=5e-3)
        np.testing.assert_allclose(start[f"{name}2"] * r / strength, -np.sin(theta), atol=5e-3)
    distance2 = r**2 + 40**2 - 80 * r * np.cos(theta - 1.5)
    np.testing.assert_allclose(start["rho"], 1 + 2 * np.exp(-distance2 / 200), rtol=1e-9)


@pytest.mark.parametrize(
    ("u", "known"), [([0, 0, 0.5], True), ([0.5, 0, 0], False)], ids=["along z", "radial"]
)
def test_a_uniform_flow_is_exact_only_if_it_has_the_symmetry_of_the_mesh(run, u, known):
    """Without an azimuth, flow along x is an outflow. Along z, a bump wraps around."""
    bump = {"center": [1.5, 0, 0.75], "width": 0.12, "rho": 1}
    config = {
        "problem": {"plugin": "uniform", "rho": 1, "pgas": 1, "u": u, "bump": bump},
        "metric": "minkowski_cylindrical",
        "mesh": {
            "x1": {"cells": 48, "min": 1, "max": 2, "boundary": "outflow"},
            "x3": {"cells": 48, "min": 0, "max": 1, "boundary": "periodic"},
        },
        "fluid": {"gamma": 5 / 3},
        "time": {"end": 1},
    }
    summary = run(config).summary
    assert ("errors" in summary) == known
    if known:
        assert summary["errors"]["rho"]["max"] < 0.1


@pytest.mark.parametrize(("gamma", "sonic"), [(4 / 3, 8), (5 / 3, 50), (2, 3.5)])
def test_bondi_flow_starts_on_the_transonic_solution(run, gamma, sonic):
    mesh = {"mesh.x1.min": 2.5, "mesh.x1.max": 1e4, "metric": "schwarzschild"}
    changes = {**mesh, "fluid.gamma": gamma, "problem.r_sonic": sonic, "time.max_steps": 1}
    start = run("bondi", changes).snapshot(0)
    r, rho, pgas, u = (start[name] for name in ("x1", "rho", "press", "vel1"))
    enthalpy = 1 + gamma / (gamma - 1) * pgas / rho
    killing_squared = 1 - 2 / r + u**2
    # At the sonic point rho = 1, u^2 = 1 / (2 r), and the sound speed squared is 1 / (2 r - 3).
    bernoulli = (1 - 1.5 / sonic) / (1 - 1 / ((2 * sonic - 3) * (gamma - 1))) ** 2
    np.testing.assert_allclose(rho * u * r**2, -np.sqrt(sonic**3 / 2), rtol=1e-9)
    np.testing.assert_allclose(enthalpy**2 * killing_squared, bernoulli, rtol=1e-9)
    assert np.array_equal(u**2 / killing_squared > gamma * pgas / (rho * enthalpy), r < sonic)


def test_torus_perturbations_depend_on_position_and_seed_only(run):
    def pressure(changes, **how):
        once = {**PLAIN_TORUS, "time.max_steps": 1, **harness.snapshot_of("prim"), **changes}
        start = run("bench_torus", once, **how).snapshot(0)
        return start["press"][start["rho"] > 0.1]

    smooth = pressure({"problem.perturbation": 0})
    noise = pressure({}) / smooth - 1
    assert 0.019 < np.abs(noise).max() <= 0.02 + 1e-9
    assert noise.std() == pytest.approx(0.02 / 3**0.5, rel=0.1)
    assert np.array_equal(pressure({"mesh.block": [8, 8, 1]}, ranks=2) / smooth - 1, noise)
    assert abs(np.corrcoef(pressure({"problem.seed": 2}) / smooth - 1, noise)[0, 1]) < 0.2


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ({"rho": 10, "pgas": 13.33}, {"rho": 1, "pgas": 1e-6}),
        ({"rho": 1, "pgas": 1, "u": [2, 0, 0]}, {"rho": 1, "pgas": 10}),
        ({"rho": 1, "pgas": 10, "u": [-0.75, 0, 0]}, {"rho": 10, "pgas": 20, "u": [0.6, 0, 0]}),
    ],
    ids=["blast", "two shocks", "two rarefactions"],
)
def test_a_tube_converges_to_its_exact_solution(run, left, right):
    config = {
        "problem": {"plugin": "shock_tube", "left": left, "right": right},
        "mesh": {"x1": {"min": -0.5, "max": 0.5, "boundary": "outflow"}},
        "fluid": {"gamma": 5 / 3},
        "time": {"end": 0.4},
    }
    coarse, fine = (run(config, {"mesh.x1.cells": n}).summary["errors"] for n in (100, 800))
    for name in ("rho", "press", "vel1"):
        assert fine[name]["l1"] < 0.04
        assert harness.order(coarse[name]["l1"], fine[name]["l1"], 8) > 0.6
