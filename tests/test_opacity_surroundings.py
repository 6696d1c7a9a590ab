"""An opacity that depends on the field, the position and a passive scalar."""

import harness
import numpy as np
import pytest
from aureole import load_image
from harness import snapshot_of
from numpy.testing import assert_allclose

from scenes import axis
from test_loader import FROZEN, build

PLUGINS = harness.ROOT / "tests" / "plugins"
STEP = 1e-6


@pytest.fixture(scope="module")
def slab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    problem, opacity = (
        str(harness.build_plugin(PLUGINS / f"{name}.c", folder))
        for name in ("dyed_slab", "surroundings")
    )
    angles = {"plugin": "latlong", "n_zeta": 2, "n_psi": 4}
    fields = snapshot_of("opacity", "rad_tetrad")["output.snapshots"]
    return {
        "problem": problem,
        "mesh": {"x1": axis(22, 0, 1), "x2": axis(8, 0, 1), "block": [11, 8]},
        "fluid": {"gamma": 1.5, "magnetic": True, "scalars": ["other", "dye"]},
        "radiation": {"angles": angles, "a_rad": 1, "opacity": opacity},
        "time": {"end": STEP},
        "output": {"snapshots": fields},
    }


def coefficients(x, y):
    return (0.25 + x**2) + 2 * (1 - x + y) + 3 * x, y + np.hypot(x, y)


def assert_absorbs_by_the_law(done):
    """With E = 3 and a T^4 = 1, the energy starts to fall at twice the absorption."""
    first, last = done.snapshot(0), done.snapshot()
    absorption, scattering = coefficients(first["x1"], first["x2"])
    assert_allclose([first["alpha_a"], first["alpha_s"]], [absorption, scattering], rtol=1e-12)
    assert_allclose((first["R00_tetrad"] - last["R00_tetrad"]) / STEP, 2 * absorption, rtol=1e-4)


def test_the_coupling_sees_each_cells_own_surroundings(slab, run, backend):
    assert_absorbs_by_the_law(run(slab, {"backend": backend}))


def test_so_does_a_coupling_of_the_first_release_with_narrow_lanes(slab, run, tmp_path):
    source = (FROZEN / "1.0" / "templates" / "coupling.c").read_text().replace("@NAME@", "old")
    asked = "au_cell_opacity(model, cell->lanes, cell->opaque_rho, cell->pgas / cell->rho)"
    assert "cell->opacity" in source
    build(source.replace("cell->opacity", asked), tmp_path / "old.so", FROZEN / "1.0" / "include")
    assert_absorbs_by_the_law(run(slab, {"radiation.coupling": str(tmp_path / "old.so")}))


def test_a_camera_sees_them(slab, run):
    """It looks along the absent axis, through a unit length of each cell."""
    camera = {"inclination": 0, "azimuth": -90, "center": [0.5, 0.5, 0], "width": 0.75, "pixels": 6}
    image = load_image(run(slab, {"time.end": 0, "output.cameras": [camera]}).folder)
    absorption, scattering = coefficients(0.5 + image.x, 0.5 + image.y[:, None])
    depth = absorption + scattering
    source = (absorption + 3 * scattering) / (4 * np.pi * depth)
    assert_allclose(image.intensity[0], -source * np.expm1(-depth), rtol=2e-3)


def test_a_run_that_starts_from_another_has_them_on_its_own_mesh(slab, run):
    stored = run(slab, {"time.end": 0, "radiation.opacity": None, "output.checkpoint": {}})
    finer = {"start.from": str(stored.folder), "mesh.x2.cells": 16}
    first = run(slab, finer).snapshot(0)
    absorption, scattering = coefficients(first["x1"], first["x2"])
    assert_allclose(first["alpha_s"], scattering, rtol=1e-12)
    assert_allclose(first["alpha_a"][2:-2], absorption[2:-2], rtol=1e-10)
    assert np.abs(first["alpha_a"][0] - absorption[0]).min() > 0.05, (
        "the stored dye has no slope here"
    )


def test_the_plugin_may_refuse_the_runs_scalars(slab, run):
    with pytest.raises(AssertionError, match=r'radiation\.opacity.*needs the scalar "dye"'):
        run(slab, {"fluid.scalars": ["one", "two"]})
