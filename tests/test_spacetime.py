"""The spacetime and problem modules as a user meets them: refusals, units, the step and errors."""

import json
import math
import shutil

import harness
import numpy as np
import pytest

KERR = {"plugin": "kerr_schild", "spin": 0.9}
GAS = {
    "problem": {"plugin": "uniform", "rho": 1, "pgas": 1},
    "fluid": {"gamma": 1.5},
    "time": {"end": 1, "cfl": 0.25, "max_steps": 1},
}
LIGHT = {
    "problem": {"plugin": "uniform", "Erad": 1},
    "radiation": {"angles": {"plugin": "geodesic", "level": 1}},
    "time": GAS["time"],
}


def axis(lower, upper, boundary="outflow", cells=16):
    return {"cells": cells, "min": lower, "max": upper, "boundary": boundary}


def gas(metric, **mesh):
    return {**GAS, "metric": metric, "mesh": mesh}


def light(metric, tetrad, **mesh):
    radiation = {**LIGHT["radiation"], "tetrad": tetrad}
    return {**LIGHT, "metric": metric, "mesh": mesh, "radiation": radiation}


def beam(metric="minkowski", **source):
    usual = {"center": [1.6, 0, 0], "radius": 0.1, "half_angle": 60, "rate": 1}
    problem = {"plugin": "beams", "sources": [{**usual, **source}]}
    return {**light(metric, "coordinate", x1=axis(1.5, 3)), "problem": problem}


SHELL = axis(3, 4)
POLES = axis(0, math.pi, "axis")
BOX = gas("minkowski", x1=SHELL)
BESIDE_AXIS = light("minkowski", "cylindrical", x1=axis(2.5, 18.5), x2=axis(-7, 9))
FINE = {"plugin": "latlong", "n_zeta": 1024, "n_psi": 1024}
REFUSALS = {
    "horizon": (gas("schwarzschild", x1=axis(1.5, 6)), "mesh", "coordinate singularity"),
    "ghosts at the horizon": (gas("schwarzschild", x1=axis(2.1, 6)), "mesh", "ghost cells"),
    "origin": (gas("minkowski_spherical", x1=axis(0, 1, "reflect")), "mesh.x1.min", "origin"),
    "ghosts on the axis": (gas(KERR, x1=SHELL, x2=axis(0.01, 2)), "mesh.x2.min", "polar axis"),
    "pole left open": (gas(KERR, x1=SHELL, x2=axis(0, 2)), "mesh.x2.boundary", "must be `axis`"),
    "axis off the pole": (gas(KERR, x1=SHELL, x2=axis(0, 3, "axis")), "mesh.x2.boundary", "3.14"),
    "no axis": (gas("minkowski", x1=axis(0, 1, "axis")), "mesh.x1.boundary", "no polar axis"),
    "odd wedge": (gas(KERR, x1=SHELL, x2=POLES, x3=axis(0, 4, "periodic")), "mesh.x3", "2 pi"),
    "wall in a flow": (gas(KERR, x1=axis(3, 4, "reflect")), "mesh.x1.boundary", "`reflect`"),
    "periodic radius": (gas(KERR, x1=axis(3, 4, "periodic")), "mesh.x1.boundary", "`periodic`"),
    "absent z": (gas("kerr_schild_cartesian", x1=SHELL, x2=SHELL), "mesh.x3", "varies along x3"),
    "tetrad on an axis": (
        light("minkowski", "cylindrical", x1=axis(-1, 1.3), x2=axis(-0.7, 1)),
        "radiation.tetrad",
        "singular",
    ),
    "tetrad in the third ghost layer": (
        {**BESIDE_AXIS, "radiation": {**BESIDE_AXIS["radiation"], "reconstruction": "ppm"}},
        "radiation.tetrad",
        "singular",
    ),
    "tetrad at the origin": (
        light(
            "minkowski_cylindrical",
            "spherical",
            x1=axis(0, 1, ["axis", "vacuum"]),
            x3=axis(-1, 1.2),
        ),
        "radiation.tetrad",
        "singular",
    ),
    "field along bent lines": (
        {
            **gas("snake", x1=SHELL, x2=SHELL),
            "problem": {**GAS["problem"], "B": [0, 1, 0]},
            "fluid": {"gamma": 1.5, "magnetic": True},
        },
        "problem.B",
        "no y component",
    ),
    "units that overflow": (
        {**BOX, "units": {"density_cgs": 1, "mass_msun": 1e308}},
        "units.mass_msun",
        "at most 1e+50",
    ),
    "tetrad along an absent axis": (
        light(KERR, "cartesian", x1=SHELL, x2=POLES),
        "radiation.tetrad",
        "x3, which is absent",
    ),
    "tetrad in a wedge": (
        light("minkowski_cylindrical", "cartesian", x1=SHELL, x2=axis(0, 1, "periodic")),
        "radiation.tetrad",
        "x2, which is periodic",
    ),
    "no length": ({**BOX, "units": {"density_cgs": 1}}, "units", "mass_msun"),
    "two lengths": (
        {**BOX, "units": {"density_cgs": 1, "mass_msun": 1, "length_cgs": 1}},
        "units",
        "not both",
    ),
    "angles": ({**LIGHT, "mesh": BOX["mesh"], "radiation": {"angles": FINE}}, "angles", "limit"),
    "gas without a problem": (
        {**beam(direction=[1, 0, 0]), "fluid": GAS["fluid"]},
        "beams",
        "no gas",
    ),
    "empty cone": (beam(direction=[1, 1, 1], half_angle=5), "problem.sources.0", "no angle"),
    "against the ergosphere": (
        beam(KERR, direction=[0, 0, -1], axes="grid"),
        "problem.sources.0",
        "no ray",
    ),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal(name, tmp_path):
    config, key, reason = REFUSALS[name]
    path = tmp_path / "c.json"
    path.write_text(json.dumps(config))
    done = harness.aureole("check", path)
    assert done.returncode == 2
    assert key in done.stderr
    assert reason in done.stderr


def test_a_tetrad_may_be_singular_just_beyond_the_ghosts(run):
    assert run(BESIDE_AXIS).summary["steps"] == 1


def test_snapshots_carry_the_hole_and_the_units(run):
    units = {"mass_msun": 10, "density_cgs": 5e-5, "mu": 0.5}
    config = {**gas(KERR, x1=SHELL), "units": units}
    attributes = run(config, harness.snapshot_of("prim")).snapshot().attributes
    names = ("Horizon", "Spin", "UnitLength", "UnitDensity", "UnitTemperature")
    expected = [1 + math.sqrt(0.19), 0.9, 1.476625e6, 5e-5, 5.444098e12]
    assert [attributes[name].item() for name in names] == pytest.approx(expected, rel=1e-6)


def test_the_step_is_the_time_that_light_takes_to_cross_a_cell(run):
    # Radial light moves at 1 - 2/r, so it is fastest in the outermost cell.
    summary = run(gas("schwarzschild", x1=SHELL)).summary
    assert summary["time"] == pytest.approx(0.25 / 16 / (1 - 2 / (4 - 1 / 32)), rel=1e-12)


def test_errors_are_integrals_over_the_active_coordinates(run):
    # A vacuum boundary lets no light in, so the field departs from the uniform one.
    config = light("minkowski_cylindrical", "cylindrical", x1=axis(3, 4, "vacuum"), x3=axis(0, 3))
    done = run(config, {**harness.snapshot_of("rad_coord"), "time.max_steps": 5})
    error = np.abs(done.snapshot()["R00"] - 1)
    assert error.max() > 0.01
    expected = {"l1": 3 * error.mean(), "max": error.max()}
    assert done.summary["errors"]["R00"] == pytest.approx(expected, rel=1e-12)


def test_a_source_between_the_cells_is_pointed_out(run):
    assert "emits in no cell" in run(beam(direction=[1, 0, 0], radius=0.01)).log
    assert "emits in no cell" not in run(beam(direction=[1, 0, 0])).log


def test_a_misspelt_exact_variable_is_pointed_out(run, tmp_path):
    source = tmp_path / "misspelt.c"
    source.write_text(
        (harness.ROOT / "problems/uniform.c").read_text().replace('"press"', '"pres"')
    )
    for header in (harness.ROOT / "problems").glob("*.h"):
        shutil.copy(header, tmp_path)
    done = run(BOX, {"problem.plugin": str(harness.build_plugin(source, tmp_path))})
    assert "`pres`, but this run has no such variable" in done.log
    assert list(done.summary["errors"]) == ["rho"]
