"""The mesh as `aureole check` sees it, its coordinates, and its unit tests on ranks and devices."""

import os
import subprocess

import harness
import numpy as np
import pytest

SQUARE = {"cells": 32, "min": 0, "max": 1, "boundary": "periodic"}


def check(config, changes=None):
    return harness.aureole("check", harness.CONFIGS / f"{config}.json", *harness.set_flags(changes))


@pytest.mark.parametrize("name", ["test_mesh_ghosts", "test_mesh_regrid"])
def test_unit_tests_pass_on_several_ranks(name, backend):
    ranks = 3 if backend == "cpu" else 2
    command = [*harness.MPIRUN, "-n", str(ranks), harness.BUILD / "tests" / name, backend]
    threads = {**os.environ, "OMP_NUM_THREADS": "2"}
    done = subprocess.run(
        command, env=threads, capture_output=True, text=True, timeout=900, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_paper_torus_has_456_blocks():
    """Each of seven levels replaces the middle 8 of 64 blocks with 64."""
    report = check("torus_paper").stdout
    assert "mesh: 456 blocks" in report
    assert "level 6: 56 blocks" in report
    assert "level 7: 64 blocks" in report


@pytest.mark.slow
def test_a_million_blocks_can_be_checked():
    """In one dimension, where a block has the fewest neighbours to look up."""
    mesh = {"mesh.x1.cells": 2**19, "mesh.block": [4], "mesh.regions": [{"level": 3}]}
    assert f"mesh: {2**20} blocks" in check("linear_wave", mesh).stdout


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"mesh.x1": None}, "mesh.x1", "required"),
        ({"mesh.x1.cells": 1}, "mesh.x1.cells", "more than one cell"),
        ({"mesh.x1.cells": 1e9}, "mesh.x1.cells", "16777216"),
        ({"mesh.x1.max": 0}, "mesh.x1.max", "above min"),
        ({"mesh.x1.min": 1 - 1e-14}, "mesh.x1.max", "cannot resolve"),
        ({"mesh.x1.spacing": "log"}, "mesh.x1.min", "above 0"),
        ({"mesh.x1.spacing": "midplane"}, "mesh.x1.spacing", "concentration"),
        ({"mesh.x1.concentration": 0.5}, "mesh.x1.concentration", "midplane"),
        ({"mesh.x1.boundary": ["periodic", "outflow"]}, "mesh.x1.boundary", "one end only"),
        ({"mesh.x2": SQUARE | {"cells": 1, "boundary": "fixed"}}, "mesh.x2.boundary", "one cell"),
        ({"mesh.block": [48]}, "mesh.block", "do not divide"),
        ({"mesh.block": [1]}, "mesh.block", "at least 2"),
        ({"mesh.block": [8, 1, 1, 1]}, "mesh.block", "at most 3"),
        ({"mesh.block": [8], "mesh.x2": SQUARE}, "mesh.block", "up to x2"),
        ({"mesh.block": [2], "mesh.regions": [{"level": 1}]}, "mesh.block", "at least 4"),
        ({"mesh.x1.cells": 45, "mesh.regions": [{"level": 1}]}, "mesh.x1.cells", "even"),
        ({"mesh.regions": [{"level": 25}]}, "mesh.regions.0.level", "24"),
        ({"mesh.regions": [{"level": 24}]}, "mesh.regions", "limit of 16777216 blocks"),
        ({"mesh.regions": [{"level": 1, "x1": [2, 3]}]}, "mesh.regions.0.x1", "outside the mesh"),
        ({"mesh.regions": [{"level": 1, "x1": [1, 0]}]}, "mesh.regions.0.x1", "lower below upper"),
        ({"mesh.regions": [{"level": 1, "x2": [0, 1]}]}, "mesh.regions.0.x2", "no cells"),
        (
            {"mesh.adaptive": {"criterion": "density", "max_level": 1, "coarsen_below": 0.5}},
            "mesh.adaptive.coarsen_below",
            "below refine_above",
        ),
        (
            {"mesh.adaptive": {"criterion": "problem", "max_level": 1, "refine_above": 0.5}},
            "mesh.adaptive.refine_above",
            "no effect",
        ),
    ],
)
def test_impossible_meshes_are_refused(changes, key, cause):
    done = check("linear_wave", changes)
    assert done.returncode == 2
    assert key in done.stderr
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"spacing": "log"}, lambda s: 3**s),
        (
            {"spacing": "midplane", "concentration": 0.7},
            lambda s: 1 + 2 * (s + 0.7 * np.sin(2 * np.pi * s) / (2 * np.pi)),
        ),
    ],
    ids=["log", "midplane"],
)
def test_neighbours_share_their_faces_exactly(run, options, expected):
    x1 = {"cells": 60, "min": 1, "max": 3, "boundary": "outflow", **options}
    config = {
        "problem": {"plugin": "uniform", "rho": 1, "pgas": 1},
        "mesh": {"x1": x1, "block": [6], "regions": [{"level": 3, "x1": [1.7, 1.71]}]},
        "fluid": {"gamma": 1.5},
        "time": {"end": 1, "max_steps": 1},
    }
    snapshot = run(config, harness.snapshot_of("prim")).snapshot()
    faces = snapshot.faces[0]
    assert np.array_equal(faces[1:, 0], faces[:-1, -1])
    index = 6 * snapshot.locations[:, :1] + np.arange(7)
    assert np.allclose(faces, expected(index / (60 * 2 ** snapshot.levels[:, None])), 1e-14, 0)
