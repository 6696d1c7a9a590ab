"""Checkpoints and `aureole resume`: whatever stops a run, it goes on as if nothing had."""

import functools
import json
import operator
import os
import resource
import shutil
import signal
import subprocess

import h5py
import harness
import numpy as np
import pytest

from small_runs import arrays_of, assert_same_results, contents, resume, write_config

# Every kind of state: gas, a field on faces, intensities, ledgers, and a mesh that changes.
BLOB = {
    "problem": {
        "plugin": "uniform",
        "rho": 1,
        "pgas": 0.1,
        "u": [0.9, 0.4, 0.1],
        "B": [0.2, 0.1, 0.05],
        "Erad": 0.1,
        "bump": {"center": [0.36, 0.3, 0], "width": 0.04, "rho": 2, "pgas": 0.3, "Erad": 0.5},
    },
    "mesh": {
        "x1": {"cells": 32, "min": 0, "max": 1, "boundary": "periodic"},
        "x2": {"cells": 16, "min": 0, "max": 0.5, "boundary": "outflow"},
        "block": [8, 8, 1],
        "adaptive": {
            "criterion": "density",
            "refine_above": 0.15,
            "coarsen_below": 0.1,
            "max_level": 1,
            "interval": 2,
            "patience": 4,
        },
    },
    "fluid": {"gamma": 1.5, "magnetic": True},
    "radiation": {
        "angles": {"plugin": "latlong", "n_zeta": 2, "n_psi": 4},
        "a_rad": 1000,
        "opacity": {"plugin": "constant", "alpha_a": 1, "alpha_s": 2},
    },
    "time": {"end": 0.24, "cfl": 0.3},
    "output": {
        "snapshots": [
            {"every": 0.08, "fields": ["prim", "B", "intensity"], "precision": "double"},
        ],
        "history": {"every": 0.01},
        "checkpoint": {"every": 0.07, "keep": 3},
    },
}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """Its checkpoints 2, 3 and 4 are left, from just after t = 0.14 and 0.21, and from the end."""
    return harness.run(BLOB, tmp_path_factory.mktemp("unbroken") / "run").folder


@pytest.fixture
def copy(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "copy")


@pytest.fixture(scope="module")
def mishap(tmp_path_factory):
    """mishap(path=..., call=..., ...) gives the environment for tests/mocks/mishap.c."""
    library = tmp_path_factory.mktemp("mock") / "mishap.so"
    source = harness.ROOT / "tests" / "mocks" / "mishap.c"
    subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source], check=True)
    sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"

    def environment(**settings):
        named = {f"MISHAP_{name.upper()}": str(value) for name, value in settings.items()}
        return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": sanitizer, **named}

    return environment


def start(tmp_path, changes=None, **how):
    folder = tmp_path / "victim"
    flags = ("--out", folder, *harness.set_flags(changes))
    return folder, harness.aureole("run", write_config(tmp_path, BLOB), *flags, **how)


def checkpoints(folder):
    return sorted(path.name for path in folder.glob("checkpoint.*"))


def test_the_case_refines_and_coarsens(unbroken):
    blocks = [
        {tuple(place) for place in snapshot.locations[snapshot.levels == 1]}
        for snapshot in map(harness.Run(unbroken).snapshot, (0, 2))
    ]
    assert blocks[0] - blocks[1]
    assert blocks[1] - blocks[0]
    assert checkpoints(unbroken) == [f"checkpoint.0000{n}.h5" for n in (2, 3, 4)]


def test_stopping_and_resuming_on_other_ranks_changes_no_bit(run, unbroken):
    folder = run(BLOB, {"time.max_steps": 0}).folder
    for steps, ranks in ((5, 2), (18, 1), (19, 1), (31, 5), (42, 1), (None, 3)):
        assert harness.Run(folder).summary["status"] == "max_steps"
        resume(folder, {"time.max_steps": steps}, ranks=ranks)
    assert_same_results(folder, unbroken)
    ours, theirs = (arrays_of(path / checkpoints(path)[-1]) for path in (folder, unbroken))
    differing = {name for name in theirs if ours[name] != theirs[name]}
    assert differing <= {"numbers/checkpoints.count", "header_checksum", "configuration"}


@pytest.mark.usefixtures("opencl_device")
@pytest.mark.slow
def test_resuming_on_the_other_back_end(copy, unbroken):
    resume(copy / "checkpoint.00003.h5", {"backend": "opencl"})
    resume(copy / "checkpoint.00004.h5", {"backend": "cpu", "output.snapshots.0.name": "again"})
    theirs = harness.Run(unbroken).snapshot()
    for name, values in harness.Run(copy).snapshot(name="again").blocks.items():
        np.testing.assert_allclose(values, theirs.blocks[name], rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "ranks"), [("SIGTERM", 1), ("SIGINT", 1), ("SIGUSR1", 2), ("wall_limit", 2)]
)
def test_an_interrupted_run_saves_itself_unasked(name, ranks, tmp_path, mishap, unbroken):
    changes, env = {"output.checkpoint": None}, None
    if name == "wall_limit":
        changes["time.wall_limit"] = 1e-6
    else:
        env = mishap(path="out.00001", signal=getattr(signal, name).value, rank=ranks - 1)
    folder, done = start(tmp_path, changes, env=env, ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert "aureole resume" in done.stdout
    assert harness.Run(folder).summary["status"] == ("signal" if env else "wall_limit")
    assert checkpoints(folder) == ["checkpoint.00000.h5"]
    resume(folder, {} if env else {"time.wall_limit": None})
    assert_same_results(folder, unbroken)


def test_checkpoints_by_the_clock(run):
    changes = {"output.checkpoint": {"every_seconds": 1e-9, "keep": 1}, "time.max_steps": 3}
    assert checkpoints(run(BLOB, changes).folder) == ["checkpoint.00003.h5"]


def test_kills_at_random_moments_lose_nothing(tmp_path, mishap, unbroken):
    def kill_at(call, path="victim"):
        return mishap(path=path, call=call, signal=signal.SIGKILL.value)

    # The first comes before any checkpoint. The others fall among the writes of resumed runs.
    folder, done = start(tmp_path, env=kill_at(1, "victim/"))
    assert done.returncode == -signal.SIGKILL
    drafts = 0
    for call in np.random.default_rng(1).integers(1, 400, size=12):
        done = harness.aureole("resume", folder, env=kill_at(call))
        assert done.returncode in (0, -signal.SIGKILL), done.stderr
        drafts += any(folder.glob("*.partial"))
    assert drafts >= 3, "some kills came during a write"
    with (folder / "history.csv").open("a") as history:
        history.write("0.1,2")
    resume(folder, {"time.cfl": 0.3})
    assert_same_results(folder, unbroken)
    assert not any(folder.glob("*.partial"))


def truncate(path):
    os.truncate(path, path.stat().st_size - 1)


def flip_bit(dataset, fraction):
    def damage(path):
        with h5py.File(path, "r") as file:
            stored = file[dataset].id
            offset = stored.get_offset() + int(stored.get_storage_size() * fraction)
        content = bytearray(path.read_bytes())
        content[offset] ^= 1
        path.write_bytes(content)

    return damage


def spoil_names(path):
    """Damages the heap in which a large group keeps the names of its members."""
    path.write_bytes(path.read_bytes().replace(b"ledger.mass_floors", b"ledger.mass_floorz"))


def excuse_hdf5(folder):
    """For LeakSanitizer: HDF5 1.10 leaks a piece of metadata whose checksum is wrong."""
    known = (harness.ROOT / "tests" / "leaks_of_libraries.txt").read_text()
    (folder / "leaks.txt").write_text(known + "leak:libhdf5\n")
    return {"LSAN_OPTIONS": f"suppressions='{folder}/leaks.txt'"}


def zero_metadata(path):
    with path.open("r+b") as file:
        file.seek(60)
        file.write(bytes(40))


@pytest.mark.parametrize(
    ("damage", "reason", "ranks"),
    [
        (truncate, "truncated", 1),
        (zero_metadata, "not a whole", 1),
        (spoil_names, "not a whole", 1),
        (flip_bit("fields/ledger.mass_boundary", 0.99), "of fields/ledger.mass_boundary", 2),
        (flip_bit("numbers/run.time", 0), "header", 1),
        (flip_bit("configuration", 0.5), "header", 1),
    ],
)
def test_a_damaged_checkpoint_is_named_and_passed_over(damage, reason, ranks, copy, unbroken):
    damage(copy / "checkpoint.00004.h5")
    log = resume(copy, ranks=ranks, env=excuse_hdf5(copy.parent) if damage is zero_metadata else {})
    assert log.count("checkpoint.00004.h5") == 1
    assert reason in log
    assert "Resuming from " + str(copy / "checkpoint.00003.h5") in log
    assert_same_results(copy, unbroken)
    assert (copy / "superseded.00000" / "checkpoint.00004.h5").exists()


def test_what_cannot_be_resumed_is_left_alone(copy):
    def refused(path, reason):
        before = contents(copy)
        done = harness.aureole("resume", path)
        assert (done.returncode, reason in done.stderr) == (2, True), done.stderr
        assert contents(copy) == before

    refused(copy / "absent", "No such file")
    refused(copy / "out.00000.athdf", "not a whole checkpoint")
    with h5py.File(copy / "checkpoint.00004.h5", "r+") as file:
        file.attrs["CheckpointFormat"] = 2
    refused(copy, "later release")
    for name in checkpoints(copy):
        truncate(copy / name)
    refused(copy, "checkpoint.00002.h5")
    for name in checkpoints(copy):
        (copy / name).unlink()
    refused(copy, "no checkpoint")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"mesh.x1.cells": 64}, "mesh.x1.cells: cannot change"),
        ({"radiation.angles.n_psi": 8}, "radiation.angles.n_psi: cannot change"),
        ({"metric": "snake", "problem.B": None, "problem.u": None}, "metric: cannot change"),
        ({"time.end": 0.1}, "time.end: is before"),
    ],
)
def test_a_change_that_cannot_work_is_refused_by_name(changes, reason, copy):
    before = contents(copy)
    done = harness.aureole("resume", copy, *harness.set_flags(changes))
    assert (done.returncode, reason in done.stderr) == (2, True), done.stderr
    assert contents(copy) == before


def test_a_finished_run_goes_further_with_other_outputs(copy):
    before = contents(copy)
    assert "already ended" in resume(copy)
    assert contents(copy) == before

    wanted = [{**BLOB["output"]["snapshots"][0], "every": 0.025}, {"name": "new", "fields": ["B"]}]
    resume(copy, {"time.end": 0.3, "output.snapshots": wanted, "output.history.every": 0})
    result = harness.Run(copy)
    times = [result.snapshot(n).time for n in range(7)]
    assert times == pytest.approx([0, 0.08, 0.16, 0.24, 0.25, 0.275, 0.3])
    assert [result.snapshot(n, "new").time for n in (0, 1)] == pytest.approx([0.24, 0.3])
    assert (copy / "history.csv").read_bytes().startswith(before["history.csv"])
    first = json.loads(before["summary.json"])["steps"]
    steps = result.history["step"]
    assert steps[steps >= first].tolist() == list(range(first, result.summary["steps"] + 1))


def test_opacity_and_coupling_may_change_and_the_columns_with_them(tmp_path):
    table = tmp_path / "table.txt"
    table.write_text("rho T rosseland planck\n1 1 1 1\n1 2 1 1\n2 1 1 1\n2 2 1 1\n")
    units = {"units": {"length_cgs": 1, "density_cgs": 1e6}, "radiation.a_rad": None}
    folder, done = start(tmp_path, {**units, "time.max_steps": 2, "output.history.every": 0})
    assert done.returncode == 0, done.stderr
    earlier = harness.Run(folder).history
    opacity = {"plugin": "table", "file": "table.txt"}
    changes = {"radiation.opacity": opacity, "radiation.coupling": "quartic", "time.max_steps": 4}
    resume(folder, changes, cwd=tmp_path)
    resume(folder, {"radiation.opacity": BLOB["radiation"]["opacity"], "time.max_steps": 6})
    later = harness.Run(folder).history
    assert later["step"].tolist() == list(range(7))
    for name, values in earlier.items():
        assert later[name][:3].tolist() == values.tolist()
    assert any(later[name][4] > 0 for name in later if "opacity" in name), "clamped look-ups"


def test_a_named_checkpoint_keeps_the_later_files_aside(copy):
    before = contents(copy)
    resume(copy / "checkpoint.00002.h5", {"time.end": 0.15})
    aside = contents(copy / "superseded.00000")
    for name in ("checkpoint.00003.h5", "checkpoint.00004.h5", "out.00002.athdf", "history.csv"):
        assert aside[name] == before[name]
    assert harness.Run(copy).snapshot().time == harness.Run(copy).history["time"][-1] == 0.15


def test_a_named_checkpoint_loses_nothing_even_if_it_is_the_newest(copy):
    for number in (3, 4):
        (copy / f"checkpoint.0000{number}.h5").unlink()
    before = contents(copy)
    resume(copy / "checkpoint.00002.h5", {"time.end": 0.15})
    aside = contents(copy / "superseded.00000")
    for name in ("out.00003.athdf", "history.csv", "config.json", "summary.json"):
        assert aside[name] == before[name]


def test_a_checkpoint_beside_another_run_is_refused(run, unbroken):
    other = run(BLOB, {"problem.rho": 2, "time.max_steps": 1}).folder
    stray = shutil.copy(unbroken / "checkpoint.00003.h5", other)
    before = contents(other)
    done = harness.aureole("resume", stray, ranks=2)
    assert (done.returncode, done.stderr.count("not of the same run")) == (2, 1), done.stderr
    assert contents(other) == before


def checksum(words, start=None):
    """As docs/outputs.md gives it."""
    total = checksum([1], 0) if start is None else start
    for word in words:
        total = (total ^ int(word)) * 0x9E3779B97F4A7C15 % 2**64
        total ^= total >> 32
    return total


def header_checksum(file):
    total = checksum([*file["configuration"][()], *file["tree"][:].ravel()])
    for name, number in file["numbers"].items():
        total += checksum([*name.encode(), number[()].view(np.uint64)])
    return np.uint64(total % 2**64)


def forget(folder, keys, column):
    """Leaves a run as a release would have that had not yet these keys, nor this counter."""
    config = json.loads((folder / "config.json").read_text())
    for *parents, name in (key.split(".") for key in keys):
        del functools.reduce(operator.getitem, parents, config)[name]
    text = json.dumps(config)
    (folder / "config.json").write_text(text)
    with h5py.File(folder / checkpoints(folder)[-1], "r+") as file:
        assert file["header_checksum"][()] == header_checksum(file)
        for group in ("fields/", "checksums/", "numbers/settled."):
            del file[f"{group}ledger.{column}"]
        del file["configuration"]
        file["configuration"] = np.bytes_(text)
        file["header_checksum"][()] = header_checksum(file)
    rows = [line.split(",") for line in (folder / "history.csv").read_text().splitlines()]
    place = rows[0].index(column)
    lines = [",".join(row[:place] + row[place + 1 :]) + "\n" for row in rows]
    (folder / "history.csv").write_text("".join(lines))


def test_a_later_release_may_add_keys_and_counters(run, unbroken):
    folder = run(BLOB, {"time.max_steps": 20}).folder
    keys = ["fluid.evolve", "mesh.x2.spacing", "mesh.regions", "radiation.flux", "fluid.riemann"]
    forget(folder, keys, "sigma_ceilings")
    refused = harness.aureole("resume", folder, "--set", "fluid.evolve=false")
    assert (refused.returncode, "fluid.evolve" in refused.stderr) == (2, True)

    resume(folder, {"time.max_steps": None})
    assert arrays_of(folder / "out.00003.athdf") == arrays_of(unbroken / "out.00003.athdf")
    ours, theirs = harness.Run(folder).history, harness.Run(unbroken).history
    added, expected = ours.pop("sigma_ceilings"), theirs.pop("sigma_ceilings")
    np.testing.assert_equal(ours, theirs)
    np.testing.assert_equal(added, np.where(ours["step"] <= 20, np.nan, expected))


@pytest.mark.parametrize(
    ("settings", "ranks"),
    [
        ({"path": "checkpoint.00002", "call": 30}, 1),
        ({"path": "checkpoint.00002", "call": 30, "unreserved": 1}, 1),
        ({"path": "checkpoint.00002", "call": 3, "rank": 1}, 2),
        ({"path": "out.00001", "call": 30, "rank": 0}, 2),
    ],
)
def test_a_full_disk_leaves_earlier_checkpoints_whole(settings, ranks, tmp_path, mishap, unbroken):
    folder, done = start(tmp_path, env=mishap(**settings), ranks=ranks)
    assert done.returncode == 1, done.stderr
    assert f"cannot write {folder}/{settings['path']}" in done.stderr
    assert "No space left on device" in done.stderr
    assert checkpoints(folder) == ["checkpoint.00000.h5", "checkpoint.00001.h5"]
    assert "not a whole" not in resume(folder)
    assert_same_results(folder, unbroken)


def test_a_failure_on_one_rank_ends_all_and_leaves_the_checkpoints(tmp_path):
    plugin = harness.build_plugin(harness.ROOT / "tests" / "mocks" / "poison.c", tmp_path)
    changes = {"problem": str(plugin), "radiation": None, "output.snapshots": None}
    folder, done = start(tmp_path, changes, ranks=2)
    assert done.returncode == 1
    (message,) = [line for line in done.stderr.splitlines() if "not finite" in line]
    assert all(word in message for word in ("step", "at (0.9", "in task"))
    summary = harness.Run(folder).summary
    assert (summary["status"], summary["failure"].strip() in message) == ("failed", True)
    assert "angles" not in summary, "a failed run gives no figure that needs its modules"
    assert checkpoints(folder) == ["checkpoint.00000.h5", "checkpoint.00001.h5"]
    resume(folder, {"time.end": 0.09})
    assert harness.Run(folder).summary["status"] == "finished"


def test_a_limit_on_file_size_is_reported(tmp_path):
    def set_limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8_000_000, 8_000_000))

    large = {"mesh.x1.cells": 256, "mesh.x2.cells": 256, "mesh.block": None, "mesh.adaptive": None}
    flags = (write_config(tmp_path, BLOB), "--out", tmp_path / "limited", *harness.set_flags(large))
    done = subprocess.run(
        harness.command("run", *flags), preexec_fn=set_limit, capture_output=True, text=True
    )
    assert (done.returncode, "File too large" in done.stderr) == (1, True), done.stderr
    summary = harness.Run(tmp_path / "limited").summary
    assert (summary["status"], "File too large" in summary["failure"]) == ("failed", True)
