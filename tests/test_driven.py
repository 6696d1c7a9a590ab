"""A problem's own boundaries and sources, and the `mirror` boundary."""

import json
import shutil
import subprocess

import harness
import numpy as np
import pytest
from harness import aureole, set_flags, snapshot_of
from verify.cases.driven import unbooked

import passing_pattern
from opencl_cases import PI, axis
from passing_pattern import BUSY, GROUPS

STATE = snapshot_of("prim", "B", "scalars", "intensity", "rad_tetrad", "divB")
PATCH = {"mesh.regions": [{"level": 1, "x1": [0, 0.2], "x2": [0.3, 0.45]}]}
ADAPTIVE = {
    "mesh.adaptive": {
        "criterion": "density",
        "max_level": 1,
        "interval": 2,
        "patience": 1,
        "refine_above": 0.07,
        "coarsen_below": 0.06,
    }
}


@pytest.fixture(scope="module")
def pattern(tmp_path_factory):
    return passing_pattern.build(tmp_path_factory.mktemp("plugin"))


def refusal(tmp_path, config, changes, status=2):
    path = harness.CONFIGS / f"{config}.json" if isinstance(config, str) else tmp_path / "bad.json"
    if isinstance(config, dict):
        path.write_text(json.dumps(config))
    done = aureole("run", path, "--out", tmp_path / "out", *set_flags(changes))
    assert done.returncode == status, done.stderr
    return " ".join(done.stderr.split())


def pattern_errors(done):
    snapshot = done.snapshot()
    x, y, _ = snapshot.cell_centres()
    values, time = snapshot.blocks, snapshot.time
    phase = 2 * PI * (x + y - 0.7 * time)
    # Of the four rays (±1, ±1, 0) / sqrt(3), two cross the pattern and two run along it.
    energy = (
        4e-3 * PI * (1 + 0.25 * np.sin(2 * PI * (x + y)) * (1 + np.cos(4 * PI * time / 3**0.5)))
    )
    differences = [
        (values["rho"] - 1) / 0.2 - np.sin(phase),
        (values["dye"] - 1) / 0.2 - np.sin(phase),
        values["Bcc1"] / 1e-6 - np.cos(phase),
        (values["R00_tetrad"] - energy) / (2e-3 * PI),
    ]
    return np.abs(differences).mean(axis=(1, 2, 3, 4))


def assert_budgets_close(history):
    for name in ("mass", "gas_energy", "radiation_energy"):
        miss = unbooked(history, name) - history[f"{name}_source"]
        assert np.abs(miss).max() < 1e-13 * history[name].max(), name


def assert_same(first, second):
    for name, values in first.snapshot().blocks.items():
        np.testing.assert_array_equal(second.snapshot().blocks[name], values, err_msg=name)


@pytest.mark.parametrize("changes", [{}, PATCH], ids=["uniform", "refined"])
def test_a_pattern_enters_at_second_order(run, pattern, changes):
    changes = STATE | changes | {"time.end": 0.6}
    coarse, fine = (run(pattern(cells), changes) for cells in (16, 32))
    assert np.all(pattern_errors(fine) < 0.04)
    assert np.all(np.log2(pattern_errors(coarse) / pattern_errors(fine)) > 1.5)
    assert np.abs(fine.snapshot().blocks["divB"]).max() < 1e-13
    assert_budgets_close(fine.history)


@pytest.mark.parametrize("integrator", ["rk2", "vl2", "rk3", "imex2"])
def test_a_set_flux_is_what_enters(run, pattern, integrator):
    history = run(pattern(), BUSY | PATCH | {"time.integrator": integrator}).history
    entered = -history["radiation_energy_boundary"]
    np.testing.assert_allclose(entered, 0.01 * history["time"] ** 2 / 2, rtol=0, atol=1e-16)
    assert_budgets_close(history)


def test_sources_see_and_feed_gas_and_radiation(run, pattern):
    config = pattern()
    config["mesh"] = {name: axis(16, 0, 1, "periodic") for name in ("x1", "x2")}
    history = run(config, {"problem.absorption": 2}).history
    # Each ray fades at the rate 2 W (1 - v.n), and all start with the same mean.
    along = np.array([0.7, 0.1, -0.1, -0.7]) / 3**0.5
    left = np.exp(-2 * np.outer(history["time"], 1 - along) / 0.75**0.5).mean(axis=1)
    np.testing.assert_allclose(history["radiation_energy"], 4e-3 * PI * left, rtol=1e-3)
    for name in ("energy", "momentum1", "momentum2"):
        total = history[f"gas_{name}"] + history[f"radiation_{name}"]
        np.testing.assert_allclose(total, total[0], rtol=1e-14, err_msg=name)

    history = run(config, {"problem.heating": 3}).history
    heat = 3 * 4e-3 * PI * history["time"]
    np.testing.assert_allclose(history["gas_energy"] - history["gas_energy"][0], heat, atol=1e-14)


@pytest.mark.parametrize("mesh", [ADAPTIVE, PATCH | GROUPS], ids=["adaptive", "groups"])
def test_threads_ranks_and_restarts_change_no_bit(run, pattern, mesh):
    config, changes = pattern(sides="periodic"), STATE | BUSY | mesh
    whole = run(config, changes)
    assert whole.snapshot().levels.max() == 1
    assert_budgets_close(whole.history)
    assert_same(whole, run(config, changes, ranks=2, threads=2))
    broken = run(config, changes | {"time.max_steps": 5, "output.checkpoint": {}})
    assert aureole("resume", broken.folder, "--set", "time.max_steps=1000").returncode == 0
    assert_same(whole, broken)


def test_blocks_change_no_bit_in_three_dimensions(run, pattern):
    changes = STATE | BUSY | {"mesh.x3": axis(8, 0, 1, "problem"), "time.max_steps": 3}
    whole, split = (run(pattern(8), changes | {"mesh.block": [n] * 3}).snapshot() for n in (8, 4))
    for name in whole.blocks:
        np.testing.assert_array_equal(split[name], whole[name], err_msg=name)


def test_local_steps_keep_the_pattern_and_the_budgets(run, pattern):
    local = STATE | PATCH | {"time.local_steps": True}
    assert np.all(pattern_errors(run(pattern(32), local)) < 0.04)
    history = run(pattern(), local | BUSY).history
    entered = -history["radiation_energy_boundary"]
    np.testing.assert_allclose(entered, 0.01 * history["time"] ** 2 / 2, rtol=0, atol=1e-16)
    assert_budgets_close(history)


def test_a_run_from_another_carries_on_its_clock(run, pattern):
    first = run(pattern(32), {"output.checkpoint": {}})
    later = {"start": {"from": str(first.folder)}, "time.end": 0.4}
    assert np.all(pattern_errors(run(pattern(32), STATE | PATCH | later)) < 0.04)


def planck_shares(edges, temperature):
    x = np.linspace(1e-6, 60, 600_001)
    below = np.cumsum(x**3 / np.expm1(x))
    return np.diff([0, *np.interp(np.array(edges) / temperature, x, below / below[-1]), 1])


def group_shares(done):
    energies = np.array([done.snapshot().blocks[f"E{n}"].sum() for n in range(4)])
    return energies / energies.sum()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"problem.line": 0.5}, [0, 0, 1, 0]),
        ({"problem.colour": 0.1}, None),
        ({"problem.colour": 0.1, "problem.copies": True}, None),
    ],
    ids=["line", "colour", "colour-alone"],
)
def test_boundaries_give_groups_their_spectrum(run, pattern, options, expected):
    vacuum = {"fluid": None, "time.end": 4, **snapshot_of("rad_groups")}
    shares = group_shares(run(pattern(), GROUPS | vacuum | options))
    np.testing.assert_allclose(shares, expected or planck_shares([0.1, 0.3, 1], 0.1), atol=1e-4)


def test_a_lamp_has_its_colour_or_that_of_the_gas(run, tmp_path):
    clear = GROUPS | {"radiation.opacity": None, "mesh.x2": None, **snapshot_of("rad_groups")}
    clear |= {"time.end": 0.5, "problem.pgas": 0.2}
    for given, temperature in [(0.05, 0.05), (0, 0.2)]:
        done = run("lamp", clear | {"problem.lamp.temperature": given})
        expected = planck_shares([0.1, 0.3, 1], temperature)
        np.testing.assert_allclose(group_shares(done), expected, atol=1e-4)
    vacuum = {"fluid": None, "problem.rho": None, "problem.pgas": None}
    assert "neither a temperature nor a spectrum" in refusal(tmp_path, "lamp", clear | vacuum, 1)


def test_a_stream_brings_its_momentum_and_its_dye(run):
    history = run("stream", {"mesh.x2": None, "time.end": 1}).history
    mass = 0.05 * 0.5
    assert history["gas_momentum1"][-1] == pytest.approx(mass * 1.0025 * 0.5 / 0.75**0.5, 1e-6)
    assert history["scalar_stream"][-1] == pytest.approx(mass, 1e-6)


def test_an_oblique_dipole_turns_with_its_star(run):
    """Beside the surface, the first moment of the radial field in φ has the star's phase."""
    mesh = {
        "x1": axis(12, 1, 2, ["problem", "vacuum"], spacing="log"),
        "x2": axis(8, PI / 4, 3 * PI / 4, "outflow"),
        "x3": axis(24, 0, 2 * PI, "periodic"),
    }
    star = {
        "problem.obliquity": 90,
        "problem.omega": 0.2,
        "problem.rho": 0.05,
        "problem.pgas": 0.01,
    }
    done = run("dipole", star | {"mesh": mesh, "time.end": 2} | snapshot_of("B", "divB")).snapshot()
    phase = np.angle(np.sum((done["Bcc1"] * np.exp(1j * done["x3"]))[:, 3:5, 0]))
    assert phase == pytest.approx(0.2 * 2, rel=0.05)
    assert np.abs(done["divB"]).max() < 1e-13


@pytest.mark.parametrize("end", [0, 1])
def test_half_a_refined_dipole_equals_the_whole(run, end):
    whole = {
        "problem.omega": 0.2,
        "mesh.x1.cells": 16,
        "mesh.x1.max": 4,
        "mesh.x2": axis(16, 0, PI, "axis", spacing="midplane", concentration=0.4),
        "mesh.block": [4, 4],
        "mesh.regions": [{"level": 1, "x1": [1, 1.3], "x2": [1.4, PI - 1.4]}],
        "time.end": 0.5,
    } | snapshot_of("prim", "B")
    half = {"mesh.x2.cells": 8, f"mesh.x2.{('min', 'max')[end]}": PI / 2}
    half["mesh.x2.boundary"] = ["axis", "mirror"] if end else ["mirror", "axis"]
    expected, found = (
        run("dipole", whole).snapshot(),
        run("dipole", whole | half, ranks=2).snapshot(),
    )
    kept = (expected.centres[1][:, 0] < PI / 2) == bool(end)

    def in_order(snapshot, blocks):
        keys = [snapshot.centres[a][blocks, 0].round(9) for a in (0, 1)]
        return {name: values[blocks][np.lexsort(keys)] for name, values in snapshot.blocks.items()}

    for name, values in in_order(expected, kept).items():
        np.testing.assert_allclose(in_order(found, ...)[name], values, 0, 1e-11, err_msg=name)


@pytest.mark.parametrize(
    ("field", "boundary", "words"),
    [
        ("dipole", "mirror", None),
        ("monopole", "reflect", None),
        ("dipole", "reflect", "crosses the `reflect`"),
        ("monopole", "mirror", "does not change sign"),
    ],
)
def test_a_field_of_the_other_symmetry_gives_a_warning(run, field, boundary, words):
    half = {"mesh.x2.max": 1.5708, "mesh.x2.boundary": ["axis", boundary], "time.end": 0}
    warnings = run("dipole", half | {"problem.field": field}).summary["warnings"]
    assert [words in text for text in warnings] == ([True] if words else [])


@pytest.mark.parametrize("fault", ["ghost", "ray", "face", "source"])
def test_a_value_that_is_not_finite_stops_the_run(tmp_path, pattern, fault):
    message = refusal(tmp_path, pattern(), {"problem.fault": fault}, 1)
    assert ("problem.sources" if fault == "source" else "problem.boundaries") in message


@pytest.mark.parametrize(
    ("config", "changes", "words"),
    [
        ("bondi", {"mesh.x1.boundary": "problem"}, "has no `ghost_gas`"),
        ("dipole", {"mesh.x1.boundary": ["problem", "mirror"]}, "no plane of symmetry"),
        (
            "dipole",
            {"mesh.x2.max": 1, "mesh.x2.boundary": ["axis", "mirror"]},
            "no plane of symmetry",
        ),
        ("dipole", {"mesh.x1.boundary": "fixed"}, "must be a `problem` boundary"),
        ("stream", {"fluid.evolve": False}, "must be true, since the problem injection has"),
        ("stream", {"problem.stream.velocity": [1, 1, 0]}, "not below that of light"),
    ],
)
def test_what_makes_no_sense_is_refused(tmp_path, config, changes, words):
    assert words in refusal(tmp_path, config, changes)


def test_problems_compile_for_a_device_without_the_c_library():
    """So do the headers that the manual offers, which a user includes above the device's part."""
    if not shutil.which("clang"):
        pytest.skip("clang is not installed")
    problems = sorted((harness.ROOT / "problems").glob("*.c"))
    driven = [path for path in problems if "AU_FUNCTION" in path.read_text()]
    assert driven
    include = harness.ROOT / "core/include"
    names = ("problem", "relativity", "black_hole", "torus", "units", "vector")
    command = ["clang", "-x", "cl", "-cl-std=CL1.2", "-fsyntax-only", "-nostdlibinc", "-I", include]
    for path in [*driven, *(include / f"aureole/{name}.h" for name in names)]:
        done = subprocess.run([*command, path], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
