"""A run that fix-ups have shaped says so, and one that has run away stops."""

import json
import re

import harness
import numpy as np
import pytest
from verify.cases.flat_gas import line
from verify.cases.schemes import latlong_grid

from small_runs import resume

SCHEME_OF_1_0 = {
    "fluid.entropy": False,
    "fluid.flux_correction": False,
    "fluid.floors": {"lorentz_max": 100, "keep_momentum": False},
}


def gas(problem, boundary="periodic", **fluid):
    return {
        "problem": {"plugin": "uniform", "rho": 1, "pgas": 1, **problem},
        "mesh": {"x1": line(32, 0, 1, boundary), "block": [8]},
        "fluid": {"gamma": 5 / 3, **fluid},
        "time": {"end": 0.3},
        "output": {"history": {"every": 0.3}},
    }


def only_warning(done, words):
    (text,) = (text for text in done.summary["warnings"] if words in text)
    assert f"Warning: {text}" in done.log
    assert len(re.findall(f"aureole: warning: .*{words}", done.log)) == 1
    return text


def test_a_sound_run_has_no_warnings(run):
    assert run("inflow", {"time.end": 20}).summary["warnings"] == []


def test_gas_on_the_pressure_floor_is_reported(run):
    only_warning(run("inflow", {**SCHEME_OF_1_0, "time.end": 400}), "pressure floor sets")


def test_mass_from_floors_is_reported_with_its_share_and_place(run):
    config = gas({"u": [1, 0, 0]}, "vacuum", floors={"rho": 0.5})
    done = run(config)
    text = only_warning(done, "floors have made")
    history = done.history
    share = history["mass_floors"][-1] / (history["mass"][0] + history["mass_floors"][-1])
    assert f"{100 * share:.3g}% of the mass, most of all at x = (0.0156, 0, 0)" in text
    assert "fluid.floors.rho" in text
    only_warning(done, "density floor holds")
    assert run(config, ranks=2).summary["warnings"] == done.summary["warnings"]


def test_gas_at_the_lorentz_ceiling_is_reported(run):
    only_warning(run(gas({"u": [30, 0, 0]}, floors={"lorentz_max": 20})), "Lorentz factor holds")


RADIATION = {"angles": latlong_grid(2, 4), "a_rad": 1}
RADIATION["opacity"] = {"plugin": "constant", "kappa_a": 10}


def test_light_that_the_pressure_floor_pays_for_is_reported(run):
    done = run(gas({"Erad": 0}, floors={"pgas": 1}) | {"radiation": RADIATION})
    only_warning(done, "of all the radiation")
    only_warning(done, "of the gas's energy")


def test_failures_of_the_coupling_are_reported(run, tmp_path):
    text = (harness.ROOT / "tools" / "templates" / "coupling.c").read_text()
    source = tmp_path / "failing.c"
    source.write_text(text.replace("cooling > cell->pgas;", "cooling > -1e300;"))
    coupling = {"coupling": str(harness.build_plugin(source, tmp_path))}
    only_warning(run(gas({"Erad": 1}) | {"radiation": RADIATION | coupling}), "coupling has failed")


def test_a_runaway_stops_and_can_be_resumed_with_a_better_scheme(tmp_path):
    changes = SCHEME_OF_1_0 | {"mesh.x1.cells": 64, "mesh.x2.cells": 64, "problem.B": 0.5}
    changes["fluid.reconstruction"] = "wenoz"
    changes["output.checkpoint"] = {"every": 0.25, "keep": 100}
    config = harness.CONFIGS / "explosion.json"
    done = harness.aureole("run", config, "--out", tmp_path, *harness.set_flags(changes))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (done.returncode, summary["status"]) == (1, "failed")
    assert "run away" in summary["failure"] and "most of all at x = " in done.stderr
    assert summary["time"] < 4 and summary["warnings"]
    resume(min(tmp_path.glob("checkpoint.*")), {"fluid.flux_correction": True})
    energy = harness.Run(tmp_path).history["gas_energy"]
    assert energy[-1] == pytest.approx(energy[0], rel=0.1)
    assert np.isfinite(energy).all()
