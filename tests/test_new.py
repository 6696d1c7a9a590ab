"""The plugins that `aureole new` writes do what their comments say, on both back ends."""

import functools

import harness
import numpy as np
import pytest

import scaffold


@pytest.fixture(scope="module")
def config_of(tmp_path_factory):
    parent = tmp_path_factory.mktemp("new") / "my plugins"
    parent.mkdir()
    return functools.cache(lambda kind: scaffold.new_plugin(kind, parent))


def test_the_problem_sets_its_ball(config_of, run):
    done = run(config_of("problem"), {"problem.overpressure": 3})
    start = done.snapshot(0)
    inside = np.hypot(start["x1"], start["x2"]) < 0.2
    np.testing.assert_allclose(start["press"], np.where(inside, 0.3, 0.1), rtol=1e-6)
    assert done.snapshot()["rho"][inside].mean() < 0.9


def test_gas_falls_into_the_metric_as_newton_says(config_of, run):
    end = run(config_of("metric"), {"metric.mass": 1e-4, "time.end": 0.05}).snapshot()
    pull = -1e-4 * end["x1"] / (end["x1"] ** 2 + end["x2"] ** 2 + 0.3**2) ** 1.5
    np.testing.assert_allclose(end["vel1"], 0.05 * pull, atol=0.02 * 0.05 * pull.max())


def test_light_hardly_notices_the_tetrad(config_of, run):
    twisted = run(config_of("tetrad")).snapshot()["R00"]
    straight = run(config_of("tetrad"), {"radiation.tetrad": "cartesian"}).snapshot()["R00"]
    assert 0 < np.abs(twisted - straight).sum() < 0.1 * straight.sum()


def test_a_third_of_the_flash_stays_on_the_angles_along_z(config_of, run):
    done = run(config_of("angles"))
    first, last = (done.snapshot(index)["R00"] - 0.01 for index in (0, -1))
    assert last[32, 32] == pytest.approx(first[32, 32] / 3, rel=1e-3)
    assert last.sum() == pytest.approx(first.sum(), rel=1e-5)


def test_the_reconstruction_carries_a_bump(config_of, run):
    end = run(config_of("reconstruction")).snapshot()
    exact = 1 + np.exp(-0.5 * ((end["x1"] - 0.5 / np.sqrt(2)) / 0.15) ** 2)
    assert np.abs(end["rho"] - exact).mean() < 2e-3


def test_the_opacity_follows_its_law(config_of, run):
    start = run(config_of("opacity"), {"radiation.opacity.knee": 0.03}).snapshot(0)
    peak = 3.92 * 1e-8 * 0.5 * 938272
    energies = {"alpha_a": peak, "alpha_a0": 0.01, "alpha_a1": 0.1**1.5, "alpha_a3": 1}
    for name, kev in energies.items():
        np.testing.assert_allclose(start[name], 2 / (1 + (kev / 0.03) ** 2), rtol=1e-3)


def test_the_coupling_agrees_with_the_built_in_one(config_of, run):
    changes = {"time.dt_max": 0.01}
    own = run(config_of("coupling"), changes).snapshot()
    built_in = run(config_of("coupling"), {**changes, "radiation.coupling": "quartic"}).snapshot()
    for name in ("press", "vel1", "R00", "R01"):
        np.testing.assert_allclose(own[name], built_in[name], rtol=0.01)


@pytest.mark.parametrize("kind", scaffold.HOT_LOOP_KINDS)
@pytest.mark.usefixtures("opencl_device")
@pytest.mark.slow
def test_a_hot_loop_plugin_runs_on_a_device(kind, config_of, run):
    changes = {"time.max_steps": 5, "output.snapshots.0.precision": "double"}
    on_cpu = run(config_of(kind), changes).snapshot()
    on_device = run(config_of(kind), {**changes, "backend": "opencl"}).snapshot()
    for name in ("rho", "press") if kind == "reconstruction" else ("press", "R00"):
        np.testing.assert_allclose(on_device[name], on_cpu[name], rtol=1e-10)


@pytest.mark.parametrize("name", ['a"b', "../up", "a b", "$(x)", "9lives", "", "taken"])
def test_an_unusable_name_is_refused(name, tmp_path):
    (tmp_path / "taken").mkdir()
    done = harness.aureole("new", "problem", name, cwd=tmp_path)
    assert done.returncode == 2 and name in done.stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]


def test_an_unknown_kind_is_refused(tmp_path):
    done = harness.aureole("new", "opasity", "mine", cwd=tmp_path)
    assert done.returncode == 2 and 'did you mean "opacity"?' in done.stderr
