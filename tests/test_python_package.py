"""The Python package: arrays and units, and what `aureole-plot` puts where."""

import os
import shutil
import subprocess
import sys

import aureole
import h5py
import harness
import numpy as np
import pytest
from aureole import plot
from aureole._style import choose_scale
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from PIL import Image

from small_runs import BOX, REFINED, SHELL, bump_density, shell_density, to_cartesian

UNITS = {"mass_msun": 10, "density_cgs": 1e-5, "mu": 0.6}
LIGHT_SPEED = 2.99792458e10
GRAVITATIONAL_RADIUS = 10 * 1.476625e5  # cm


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    changes = {**REFINED, "units": UNITS, "output.history": {"every": 0}}
    changes |= {"fluid.magnetic": True, "problem.B": [0.1, 0, 0]}
    changes |= {"output.snapshots.0.fields": ["prim", "B"], "output.snapshots.0.every": 0.025}
    return harness.run(BOX, tmp_path_factory.mktemp("box") / "run", changes).folder


@pytest.fixture
def draw(monkeypatch):
    """draw(arguments...) runs the command, and gives the panels that it would have saved."""
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))

    def panels(*arguments):
        assert plot.main([*map(str, arguments)]) == 0
        return figures[-1].axes

    return panels


def cells_of(axes):
    """The centres and values of the cells in a slice, as they are drawn."""
    meshes = [one for one in axes.collections if isinstance(one, QuadMesh)]
    corners = np.array([mesh.get_coordinates() for mesh in meshes])
    centres = (corners[:, 1:, 1:] + corners[:, :-1, :-1]) / 2
    return *centres.reshape(-1, 2).T, np.ravel([mesh.get_array() for mesh in meshes])


def test_version_is_the_programs():
    assert aureole.__version__ in harness.aureole("--version").stdout.split()


def test_a_refined_mesh_as_one_array(box):
    snapshot = aureole.load_snapshot(box, 0)
    blocks = snapshot["rho"]
    mass = (blocks.sum(axis=(1, 2, 3)) / 8.0**snapshot.levels).sum()
    for level in (0, 1, 2):
        whole = snapshot.uniform("rho", level)
        faces = [snapshot.uniform_faces(axis, level) for axis in range(3)]
        np.testing.assert_allclose(faces[1], np.linspace(-0.5, 1, 12 * 2**level + 1), atol=1e-15)
        z, y, x = np.meshgrid(*((f[1:] + f[:-1]) / 2 for f in faces[::-1]), indexing="ij")
        error = np.abs(whole - bump_density(x, y, z))
        # A value moves by under half a root cell's diagonal, on a slope of at most 3.04.
        assert error.max() < (0.02 if level == 0 else 3.04 * np.sqrt(3) / 16)
        assert whole.sum() / 8**level == pytest.approx(mass, rel=1e-13)
        if level == 1:
            assert (error < 1e-14).sum() >= blocks[snapshot.levels == 1].size


def test_cgs_units(box):
    code, cgs = aureole.load_snapshot(box), aureole.load_snapshot(box, cgs=True)
    names = ("UnitLength", "UnitDensity", "UnitTemperature")
    written = [cgs.attributes[name] for name in names]
    assert [cgs.units.length, cgs.units.density, cgs.units.temperature] == pytest.approx(written)
    assert cgs.time == pytest.approx(0.05 * GRAVITATIONAL_RADIUS / LIGHT_SPEED)
    np.testing.assert_allclose(cgs["rho"], 1e-5 * code["rho"])
    np.testing.assert_allclose(cgs["press"], cgs["rho"] * 8.2544e7 / 0.6 * cgs["T_gas"], rtol=1e-4)
    beta = cgs["press"] / (cgs["Bcc1"] ** 2 / (8 * np.pi))
    np.testing.assert_allclose(beta, code["press"] / (code["Bcc1"] ** 2 / 2))

    history = aureole.load_history(box, cgs=True)
    grams = harness.Run(box).history["mass"] * 1e-5 * GRAVITATIONAL_RADIUS**3
    np.testing.assert_allclose(history["mass"], grams, rtol=1e-6)
    assert history["step"].tolist() == list(range(code.step + 1))


def test_the_totals_of_a_passive_scalar_are_masses(run):
    changes = {
        "units": UNITS,
        "problem.stream.on": 0,
        "time.max_steps": 3,
        "output": {"history": {"every": 0}},
    }
    done = run("stream", changes)
    cgs = aureole.load_history(done.folder, cgs=True)
    for name in ("scalar_stream", "scalar_stream_added"):
        grams = done.history[name] * 1e-5 * GRAVITATIONAL_RADIUS**3
        assert grams[-1] > 0
        np.testing.assert_allclose(cgs[name], grams, rtol=1e-6)


def test_what_a_snapshot_holds_and_what_it_refuses(box, tmp_path):
    snapshot = aureole.load_snapshot(box, 0)
    stored = harness.Run(box).snapshot(0).blocks
    assert list(snapshot) == [*stored, "T_gas"]
    assert ("rho" in snapshot, "R00" in snapshot) == (True, False)
    np.testing.assert_equal(snapshot.read("rho", (1, 4)), stored["rho"][[1, 4]])
    with pytest.raises(ValueError, match="one file"):
        aureole.load_snapshot(snapshot.path, 1)

    later = shutil.copy(snapshot.path, tmp_path)
    with h5py.File(later, "r+") as file:
        file.attrs["SomethingNew"] = 1
        del file["Configuration"]
        file["Configuration"] = np.bytes_(b'{"new": "/caf\xe9"}')
    assert os.fsencode(aureole.load_snapshot(later).configuration["new"]) == b"/caf\xe9"
    with h5py.File(later, "r+") as file:
        file.attrs["SnapshotFormat"] = 2
    with pytest.raises(ValueError, match="later release"):
        aureole.load_snapshot(later)


def test_counters_are_pure_numbers_and_budgets_are_not(box):
    counters = harness.Run(box).summary["counters"]
    bare = {name for name in aureole.load_history(box) if not aureole.Units.symbol(name)}
    assert bare == {"step", "max_divB", *counters}


def test_a_history_that_is_being_written(box, tmp_path):
    (tmp_path / "history.csv").write_text((box / "history.csv").read_text()[:-9])
    assert len(aureole.load_history(tmp_path)["time"]) == harness.Run(box).summary["steps"]


def test_slices_and_profiles_put_values_where_they_belong(box, draw):
    (axes,) = draw(box, "rho", "--number", 0, "--at", "x2=0.8", "--log")
    x, z, density = cells_of(axes)
    np.testing.assert_allclose(density, bump_density(x, 0.8125, z))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$x$", "$z$")
    assert isinstance(axes.collections[0].norm, LogNorm)
    assert any(isinstance(one, LineCollection) for one in axes.collections), "block outlines"

    (axes,) = draw(box, "rho", "--number", 0, "--at", "x1=-0.9", "--at", "x3=0.25", "--cgs")
    y, density = axes.lines[0].get_data()
    expected = 1e-5 * bump_density(-0.9375, y / GRAVITATIONAL_RADIUS, 0.1875)
    np.testing.assert_allclose(density, expected, rtol=1e-6)
    assert "g/cm³" in axes.get_ylabel()


def test_a_spherical_grid_is_drawn_in_space(run, draw):
    folder = run(BOX, SHELL).folder
    (axes,) = draw(folder, "rho", "--number", 0, "--at", "x3=0.7")
    across, z, density = cells_of(axes)
    phi = np.where(across > 0, 1.5, 9.5) * np.pi / 8
    exact = shell_density(*to_cartesian(np.hypot(across, z), np.arctan2(abs(across), z), phi))
    np.testing.assert_allclose(density, exact, rtol=0.02)
    assert across.min() < -1.8

    (axes,) = draw(folder, "rho", "--number", 0, "--at", "x2=1.25")
    x, y, density = cells_of(axes)
    peak = density.argmax()
    assert np.arctan2(y[peak], x[peak]) == pytest.approx(0.7, abs=np.pi / 16)


def test_the_horizon_is_masked(run, draw):
    changes = {"radiation": None, "mesh.block": None, "time.max_steps": 0}
    changes |= {f"mesh.x{axis}.cells": 16 for axis in (1, 2, 3)}
    (axes,) = draw(run("bench_torus", {**changes, **harness.snapshot_of("prim")}).folder, "rho")
    (mask,) = axes.patches
    radius = 1 + np.sqrt(1 - 0.9375**2)
    assert (mask.width, mask.height) == pytest.approx((2 * np.sqrt(2 * radius), 2 * radius))


def test_history_and_animation(box, draw, monkeypatch):
    (axes,) = draw(box, "mass", "--history")
    assert axes.lines[0].get_ydata().tolist() == harness.Run(box).history["mass"].tolist()
    monkeypatch.undo()
    assert plot.main([str(box), "rho", "--animate", "--dpi", "30"]) == 0
    with Image.open(box / "rho.gif") as movie:
        assert movie.n_frames == 3


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["pres"], "did you mean 'press'"),
        (["mas", "--history"], "did you mean 'mass'"),
        (["--at", "x1=5"], "outside"),
        (["--number", "9"], "its last is 2"),
        (["--series", "ou"], "did you mean 'out'"),
        (["--history", "--no-blocks"], "no effect"),
        (["--log", "--limits", "-1e-3", "1"], "must be positive"),
        (["--window", "0", "1"], "4 numbers"),
    ],
)
def test_mistakes_get_a_message(arguments, reason, box, capsys):
    assert plot.main([str(box), *arguments]) == 2
    assert reason in capsys.readouterr().err


@pytest.mark.slow
def test_pip_installs_a_command_that_needs_only_the_directory(box, tmp_path):
    pytest.importorskip("pip")
    pytest.importorskip("wheel")
    source = shutil.copytree(harness.ROOT / "tools", tmp_path / "tools")
    target = tmp_path / "site"
    offline = ("--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check")
    install = [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", target, source]
    subprocess.run(install, check=True)
    assert (target / "aureole" / "py.typed").exists()
    environment = {**os.environ, "PYTHONPATH": str(target)}
    printed = subprocess.check_output([target / "bin" / "aureole-plot", box], env=environment)
    assert printed.decode().strip() == str(box / "overview.png")
    with Image.open(box / "overview.png") as picture:
        assert len(picture.getcolors(1 << 24)) > 200


@pytest.mark.parametrize(("zeros", "log"), [(0, True), (2, True), (50, False)])
def test_a_few_emptied_cells_keep_the_scale_logarithmic(zeros, log):
    values = np.append(np.logspace(-6, 0, 100), np.zeros(zeros))
    assert choose_scale(values, None, None).log == log
