"""The configuration and the checkpoint of each release keep working in all later ones."""

import json
import shutil

import h5py
import harness
import numpy as np
import pytest

from small_runs import resume

RELEASES = sorted((harness.ROOT / "tests" / "frozen").iterdir())

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def assert_conserves(history, release):
    """The mass is the integral of the initial state, and nothing leaves the periodic box."""
    problem = json.loads((release / "run.json").read_text())["problem"]
    bump = 2 * np.pi * problem["bump"]["width"] ** 2 * problem["bump"]["rho"]
    lorentz = np.sqrt(1 + np.sum(np.square(problem["u"])))
    # The box cuts off 0.2% of the bump, which holds 7% of the mass.
    assert history["mass"][0] == pytest.approx(lorentz * (0.5 * problem["rho"] + bump), rel=5e-4)
    assert len(history["time"]) >= 3
    for total in (history["mass"], history["gas_energy"] + history["radiation_energy"]):
        np.testing.assert_allclose(total, total[0], rtol=1e-12)
    assert history["max_divB"].max() < 1e-12


def test_the_configuration_runs(release, run):
    assert_conserves(run(release / "run.json").history, release)


def test_the_checkpoint_opens_whole_and_goes_on(release, tmp_path):
    path = shutil.copy(release / "checkpoint.h5", tmp_path)
    wanted = {"name": "now", "fields": ["prim", "B", "intensity"], "precision": "double"}
    resume(path, {"output.snapshots": [wanted], "output.history.every": 0, "time.end": 0.15})
    result = harness.Run(tmp_path)
    snapshot = result.snapshot(0, "now")
    with h5py.File(path, "r") as file:
        tree = file["tree"][:]
        conserved, fluxes = file["fields/fluid.conserved"][:], file["fields/fluid.field"][:]
        intensities = file["fields/radiation.intensity"][:]
        assert snapshot.attributes["NumCycles"] == file["numbers/run.step"][()]
    assert snapshot.time == 0.1
    assert set(snapshot.levels) == {0, 1}
    assert np.column_stack([snapshot.levels, snapshot.locations]).tolist() == tree[:, :4].tolist()

    values = snapshot.blocks
    lorentz = np.sqrt(1 + sum(values[f"vel{axis}"] ** 2 for axis in (1, 2, 3)))
    np.testing.assert_allclose(values["rho"] * lorentz, conserved[:, 0], rtol=1e-9)
    through_x1 = (fluxes[:, 0, :, :-1, 1:] + fluxes[:, 0, :, :-1, :-1]) / 2
    np.testing.assert_allclose(values["Bcc1"], through_x1 / snapshot.cell_widths()[1], rtol=1e-12)
    for angle in range(intensities.shape[1]):
        np.testing.assert_allclose(values[f"I{angle}"], intensities[:, angle], rtol=1e-12)
    assert_conserves(result.history, release)
