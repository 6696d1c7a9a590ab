"""The configuration, checkpoint and results of each release keep working in all later ones."""

import json
import shutil

import aureole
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


def layout_of(path):
    """The type and the number of dimensions of each attribute and dataset."""
    with h5py.File(path, "r") as file:
        items = {**file.attrs, **file}
        del items["Configuration"]
        return {name: (item.dtype, item.ndim) for name, item in items.items()}


def keys_of(tree, prefix=""):
    keys = {prefix + name for name in tree}
    for name, value in tree.items():
        if isinstance(value, dict) and name != "task_seconds":
            keys |= keys_of(value, f"{prefix}{name}.")
    return keys


@pytest.mark.parametrize("name", ["run.json", "config.json"])
def test_the_configuration_runs_and_writes_all_that_it_did(name, release, run):
    then, now = harness.Run(release), run(release / name)
    assert_conserves(now.history, release)
    assert set(then.history) <= set(now.history)
    assert keys_of(then.summary) <= keys_of(now.summary)
    old, new = (layout_of(result.folder / "out.00001.athdf") for result in (then, now))
    assert old.items() <= new.items()
    assert list(then.snapshot().blocks) == list(now.snapshot().blocks)


def test_the_python_package_reads_the_results(release):
    snapshot, history = aureole.load_snapshot(release), aureole.load_history(release)
    assert_conserves(history, release)
    assert (snapshot.time, snapshot.step) == (history["time"][-1], history["step"][-1])
    lorentz = np.sqrt(1 + sum(snapshot.uniform(f"vel{axis}") ** 2 for axis in (1, 2, 3)))
    area = 0.5
    mass = (snapshot.uniform("rho") * lorentz).mean() * area
    assert mass == pytest.approx(history["mass"][-1], rel=1e-9)
    energy = snapshot.uniform("R00", level=0).mean() * area
    assert energy == pytest.approx(history["radiation_energy"][-1], rel=1e-12)


def test_the_checkpoint_opens_whole_and_goes_on(release, tmp_path):
    path = shutil.copy(release / "checkpoint.h5", tmp_path)
    stored = json.loads((release / "run.json").read_text())
    fields = [*stored["output"]["snapshots"][0]["fields"], "intensity"]
    wanted = {"name": "now", "fields": fields, "precision": "double"}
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
    group_count = stored["radiation"].get("groups", {"count": 1})["count"]
    grey = sum(np.split(intensities, group_count, axis=1))
    for angle in range(grey.shape[1]):
        np.testing.assert_allclose(values[f"I{angle}"], grey[:, angle], rtol=1e-12)
    assert_conserves(result.history, release)
    # Each stored component and bin still means what it meant.
    for name, then in harness.Run(release).snapshot().blocks.items():
        np.testing.assert_allclose(values[name], then, rtol=1e-9, atol=1e-12, err_msg=name)
