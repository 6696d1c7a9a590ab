"""Oclgrind runs every kernel on a simulated device, and finds no race, no access out of bounds and
no use of an uninitialised value. A CPU device would hide all three."""

import json
import os
import re
import shutil
import subprocess

import harness
import pytest

from opencl_cases import (
    ALL_FIELDS,
    BY_GROUP,
    MOVING_BUMP,
    PI,
    axis,
    declared_kernels,
    latlong,
    polar,
)

PLUGINS = harness.ROOT / "tests" / "plugins"
CHECKS = ["--data-races", "--uniform-writes", "--uninitialized", "--check-api", "--inst-counts"]
# Oclgrind 21.10 cannot run what LLVM leaves when it inlines a function that returns a struct.
BUILD = ["--build-options", "-cl-opt-disable -Dalways_inline=noinline"]
# Small groups leave few idle items, and races are sought both within groups and between them.
DEVICE = ["--max-wgsize", "8", "--num-threads", "1"]

# The density starts even, so the mesh is refined only after the first step.
REFINING_GAS = {
    "problem": {
        "plugin": "uniform",
        "rho": 1,
        "pgas": 0.1,
        "B": [0.1, 0.2, 0.05],
        "bump": {"center": [-0.875, 0, 0], "width": 0.05, "pgas": 1},
    },
    "mesh": {
        "x1": axis(8, -1, 1, "outflow"),
        "block": [4],
        "adaptive": {
            "criterion": "density",
            "max_level": 1,
            "interval": 1,
            "refine_above": 0.01,
            "coarsen_below": 0,
        },
    },
    "fluid": {"gamma": 1.5, "magnetic": True},
    "time": {"end": 1, "max_steps": 2},
}

RADIATING_GAS = {
    "problem": MOVING_BUMP["problem"],
    "mesh": {"x1": axis(3, -1, 1, "vacuum"), "x2": axis(3, -1, 1, "reflect")},
    "fluid": {"gamma": 1.5, "magnetic": True, "flux_correction": True, "floors": {"rho": 0.99}},
    "radiation": MOVING_BUMP["radiation"] | {"angles": latlong(1, 4)},
    "time": {"end": 1, "integrator": "imex2", "max_steps": 1},
    "output": {"history": {"every": 1}, "snapshots": [{"fields": ALL_FIELDS}]},
}

BEAM = {
    "problem": {
        "plugin": "beams",
        "sources": [
            {
                "center": [0.25, 0, 0],
                "radius": 0.2,
                "direction": [1, 1, 0],
                "half_angle": 50,
                "rate": 1,
            }
        ],
    },
    "metric": "snake",
    "mesh": {
        "x1": axis(8, 0, 1, "outflow"),
        "block": [4],
        "adaptive": {"criterion": "radiation_energy", "max_level": 1, "interval": 1},
    },
    "radiation": {
        "angles": {"plugin": "geodesic", "level": 1},
        "tetrad": "coordinate",
        "angular_reconstruction": "mapr",
        "flux": "upwind",
    },
    "time": {"end": 1, "max_steps": 2},
}

TWO_LEVELS = {
    "x1": axis(8, 0, 2, ["fixed", "vacuum"]),
    "x2": axis(4, 0, 1, "periodic"),
    "block": [4, 4],
    "regions": [{"level": 1, "x1": [0, 0.5]}],
}

# The mesh is refined after the first step.
DYED_TUBE = {
    "problem": {
        "plugin": "shock_tube",
        "left": {"rho": 1, "pgas": 1, "u": [2, 0, 0]},
        "right": {"rho": 1, "pgas": 1},
    },
    "mesh": REFINING_GAS["mesh"],
    "fluid": {"gamma": 1.5, "scalars": ["left"], "floors": {"profile": {"rho": 0.1, "pgas": 0}}},
    "time": {"end": 1, "max_steps": 1},
    "output": {"history": {"every": 1}},
}

GROUPS = {
    "mesh.x1.cells": 2,
    "radiation.angles": latlong(1, 4),
    "radiation.groups": {"edges": [1, 4]},
    "time.max_steps": 1,
}

RUNS = [
    (DYED_TUBE, {}),
    (RADIATING_GAS, {}),
    (REFINING_GAS, {"time.local_steps": True, "mesh.adaptive.interval": 2, "time.max_steps": 3}),
    (BEAM, {}),
    ("equilibration", GROUPS | {"output.snapshots.0.fields": BY_GROUP}),
    ("hohlraum", GROUPS | {"output": None}),
    (
        "paper/radiating_disk",
        {
            "mesh.x1.cells": 4,
            "mesh.x2.cells": 5,
            "radiation.angles.level": 1,
            "output": None,
            "time.max_steps": 1,
        },
    ),
    (
        "bondi",
        {
            "mesh": polar(2, 3, 6, "fixed", x3=axis(2, 0, 2 * PI, "periodic")),
            "output.snapshots.0.fields": ["prim", "B", "derived", "metric"],
            "output.profiles": [{}],
            "time.max_steps": 1,
        },
    ),
    (
        "hohlraum",
        {
            "mesh": TWO_LEVELS,
            "radiation.angles": latlong(1, 4),
            "radiation.flux": "upwind",
            "output": None,
            "time.max_steps": 1,
        },
    ),
    (
        "diffusion",
        {
            "mesh.x1.cells": 4,
            "radiation.flux": "optical_depth",
            "time.integrator": "rk3",
            "output": None,
            "time.max_steps": 1,
        },
    ),
    *(
        (name, changes | {"output": None, "time.max_steps": 1})
        for name, changes in {
            "star": {"mesh.x1.cells": 2, "mesh.x1.max": 1.2, "mesh.x2.cells": 2},
            "eddington": {"mesh.x1.cells": 2, "radiation.angles.n_zeta": 2},
            "lamp": {
                "problem.lamp": {"rate": 1, "width": 1},
                "problem.stream": {"rate": 0.01, "width": 1},
                "mesh": {"x1": axis(2, -1, 1, "mirror")},
                "radiation": {"angles": latlong(1, 4)},
            },
        }.items()
    ),
]


@pytest.fixture
def grind(tmp_path):
    """Returns Oclgrind's findings, and the kernels that ran."""
    if not shutil.which("oclgrind"):
        pytest.skip("Oclgrind is not installed")
    shim = harness.build_plugin(PLUGINS / "whole_writes.c", tmp_path)
    preload = ["sh", "-c", 'LD_PRELOAD="$0 $LD_PRELOAD" exec "$@"', shim]
    sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0:detect_leaks=0"

    def run_once(config, changes):
        path = (
            tmp_path / "run.json"
            if isinstance(config, dict)
            else harness.CONFIGS / f"{config}.json"
        )
        if isinstance(config, dict):
            path.write_text(json.dumps(config))
        log = tmp_path / "findings.txt"
        flags = harness.set_flags(changes | {"backend": "opencl"})
        program = harness.command("run", path, "--out", tmp_path / "out", "--force", *flags)
        done = subprocess.run(
            ["oclgrind", *CHECKS, *BUILD, *DEVICE, "--log", log, *preload, *program],
            env=os.environ | {"ASAN_OPTIONS": sanitizer, "AUREOLE_CACHE": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        assert "Oclgrind" in done.stdout + done.stderr
        return log.read_text(), set(re.findall(r"for kernel '(\w+)_kernel'", done.stdout))

    return run_once


@pytest.mark.slow
def test_every_kernel_is_clean(grind):
    used = set()
    for config, changes in RUNS:
        findings, kernels = grind(config, changes)
        assert not findings, findings[:2000]
        used |= kernels
    # Fixed ghosts are prepared on the host, with the tables of a new block.
    assert used == declared_kernels() - {"gas_conserve_ghosts"}


def test_a_faulty_plugin_is_found_out(grind, tmp_path):
    faults = """double unset[2]; unset[0] = 1.0;
        ((AU_GLOBAL double *)self)[0] = 15.0 + rho;
        if (unset[rho > 0.0] + ((AU_GLOBAL double *)self)[99] == 7.0) { rho = 2.0; }"""
    source = (
        (PLUGINS / "own_names.c")
        .read_text()
        .replace("(void)table;", f"\n#ifdef AU_DEVICE\n{faults}\n#endif\n")
    )
    (tmp_path / "faulty.c").write_text(source)
    plugin = harness.build_plugin(tmp_path / "faulty.c", tmp_path)
    changes = {"radiation.opacity": str(plugin), "radiation.angles": latlong(1, 4), "output": None}
    findings, _ = grind("equilibration", changes | {"fluid.evolve": False, "time.max_steps": 1})
    for kind in ("data race", "Invalid read", "uninitialized value"):
        assert kind in findings
