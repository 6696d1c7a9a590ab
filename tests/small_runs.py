"""Configurations and comparisons that the tests of output, checkpoints and readers share."""

import json

import h5py
import harness
import numpy as np

BUMP = {"center": [0.3, 0.2, -0.1], "width": 0.4, "rho": 2.0}

# Gas at rest with an off-centre bump, in a box whose three axes all differ.
BOX = {
    "problem": {"plugin": "uniform", "rho": 1, "pgas": 0.5, "bump": BUMP},
    "mesh": {
        "x1": {"cells": 16, "min": -1, "max": 1, "boundary": "outflow"},
        "x2": {"cells": 12, "min": -0.5, "max": 1, "boundary": "outflow"},
        "x3": {"cells": 8, "min": -0.75, "max": 0.25, "boundary": "outflow"},
        "block": [8, 4, 4],
    },
    "fluid": {"gamma": 1.5},
    "time": {"end": 0.05, "cfl": 0.3},
    "output": {"snapshots": [{"name": "out", "fields": ["prim"], "precision": "double"}]},
}
REFINED = {"mesh.regions": [{"level": 1, "x1": [0.1, 0.4], "x2": [0.1, 0.3], "x3": [-0.2, 0]}]}

# The same gas in a spherical shell. The bump is at (r, theta, phi) = (1.5, 1.2, 0.7).
SHELL = {
    "metric": "minkowski_spherical",
    "mesh": {
        "x1": {"cells": 8, "min": 1, "max": 2, "spacing": "log", "boundary": "outflow"},
        "x2": {"cells": 12, "min": 0.6, "max": 2.4, "boundary": "outflow"},
        "x3": {"cells": 16, "min": 0, "max": 2 * np.pi, "boundary": "periodic"},
        "block": [8, 4, 8],
    },
    "problem.bump.center": [1.5, 1.2, 0.7],
}


def to_cartesian(r, theta, phi):
    return r * np.sin(theta) * np.cos(phi), r * np.sin(theta) * np.sin(phi), r * np.cos(theta)


def bump_density(x, y, z, center=BUMP["center"]):
    """The initial density of BOX."""
    squared = (x - center[0]) ** 2 + (y - center[1]) ** 2 + (z - center[2]) ** 2
    return 1 + BUMP["rho"] * np.exp(-squared / (2 * BUMP["width"] ** 2))


def shell_density(x, y, z):
    return bump_density(x, y, z, to_cartesian(*SHELL["problem.bump.center"]))


def write_config(folder, config, name="case.json"):
    (folder / name).write_text(json.dumps(config))
    return folder / name


def resume(path, changes=None, **how):
    """Resumes a run, which must succeed, and gives what it printed."""
    done = harness.aureole("resume", path, *harness.set_flags(changes), **how)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def contents(folder):
    """The bytes of each file in a folder, by name."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def arrays_of(path):
    """The bytes of all that an HDF5 file holds but its configuration, by name."""
    with h5py.File(path, "r") as file:
        names = []
        file.visit(names.append)
        arrays = {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
        arrays.update(file.attrs)
    arrays.pop("Configuration", None)
    return {name: np.asarray(array).tobytes() for name, array in arrays.items()}


def assert_same_results(folder, reference):
    """The same snapshots and history, bit for bit, and no others."""
    snapshots = sorted(path.name for path in reference.glob("*.athdf*"))
    assert len(snapshots) >= 4
    assert sorted(path.name for path in folder.glob("*.athdf*")) == snapshots
    for path in reference.glob("*.athdf"):
        ours, theirs = arrays_of(folder / path.name), arrays_of(path)
        assert [name for name in {*ours, *theirs} if ours.get(name) != theirs.get(name)] == []
    assert (folder / "history.csv").read_text() == (reference / "history.csv").read_text()
