"""The output directory, snapshots, slices, the history and the summary."""

import contextlib
import json
import os
import pty
import resource
import struct
import subprocess
from xml.etree import ElementTree

import aureole
import h5py
import harness
import numpy as np
import pytest

from small_runs import BOX, REFINED, arrays_of, bump_density, contents, write_config

LINE = {"mesh": {"x1": {"cells": 16, "min": -1, "max": 1, "boundary": "outflow"}}}


def series(**options):
    return {"name": "out", "fields": ["prim"], "precision": "double", **options}


def times(folder, name):
    return [harness.Snapshot(path).time for path in sorted(folder.glob(f"{name}.*.athdf"))]


def test_snapshot_has_the_layout_of_athena(run):
    changes = {
        "output.snapshots.0.precision": "single",
        "units": {"length_cgs": 7, "density_cgs": 3},
    }
    path = run(BOX, changes).folder / "out.00000.athdf"
    assert path.read_bytes()[8] == 0, "the superblock is of the earliest version"
    with h5py.File(path, "r") as file:
        attributes = file.attrs
        assert attributes["Coordinates"] == b"cartesian"
        assert attributes["RootGridX2"].tolist() == [-0.5, 1, 1]
        assert attributes["RootGridSize"].tolist() == [16, 12, 8]
        assert attributes["MeshBlockSize"].tolist() == [8, 4, 4]
        assert [attributes[name] for name in ("NumMeshBlocks", "MaxLevel", "NumCycles")] == [
            12,
            0,
            0,
        ]
        assert attributes["NumVariables"].tolist() == [5]
        assert attributes["VariableNames"].tolist() == [b"rho", b"press", b"vel1", b"vel2", b"vel3"]
        assert attributes["DatasetNames"].dtype == "S21"
        assert (attributes["UnitLength"], attributes["UnitDensity"]) == (7, 3)
        assert attributes["AureoleVersion"].decode() in harness.aureole("--version").stdout
        assert (file["prim"].shape, file["prim"].chunks) == ((5, 12, 4, 4, 8), None)
        assert {item.dtype for item in (file["prim"], file["x1f"], attributes["Time"])} == {
            np.dtype("f4")
        }
        resolved = json.loads(path.with_name("config.json").read_text())
        assert json.loads(file["Configuration"][()]) == resolved
    assert resolved["fluid"]["riemann"] == "hlle"


def test_attributes_can_be_read_without_the_library(run):
    """Blacklight walks the root's header in one pass, and leaves a chunk at its first link."""
    path = run(BOX, LINE).folder / "out.00000.athdf"
    content, names = path.read_bytes(), set()
    (header,) = struct.unpack_from("<Q", content, 64)
    version, messages = struct.unpack_from("<BxH", content, header)
    position = header + 16
    for _ in range(messages):
        kind, size = struct.unpack_from("<HH", content, position)
        body = content[position + 8 : position + 8 + size]
        position = struct.unpack_from("<Q", body)[0] if kind == 16 else position + 8 + size
        if kind == 12:
            names.add(body[8:].split(b"\0")[0].decode())
    assert (version, names) == (1, set(harness.Snapshot(path).attributes))


def test_snapshots_and_slices_hold_the_right_cells_on_any_ranks(run):
    cuts = {
        "plane": {"x3": -0.1},
        "face": {"x2": 0},
        "top": {"x1": 1},
        "line": {"x2": 0.2, "x3": 0},
    }
    wanted = [series(), *(series(name=name, slice=cut) for name, cut in cuts.items())]
    changes = {**REFINED, "output.snapshots": wanted}
    alone, shared = run(BOX, changes), run(BOX, changes, ranks=3)
    for path in alone.folder.glob("*.athdf"):
        assert arrays_of(path) == arrays_of(shared.folder / path.name)

    lengths = np.array([2, 1.5, 1])
    for name, cut in {"out": {}, **cuts}.items():
        snapshot = shared.snapshot(0, name)
        np.testing.assert_allclose(snapshot.blocks["rho"], bump_density(*snapshot.cell_centres()))
        kept = [axis for axis in range(3) if f"x{axis + 1}" not in cut]
        measure = np.prod([snapshot.cell_widths()[axis] for axis in kept], axis=0).sum()
        assert measure == pytest.approx(lengths[kept].prod()), "the cells tile the cut once"
        for key, position in cut.items():
            below, above = snapshot.faces[int(key[1]) - 1].T
            assert np.all(below <= position)
            assert np.all(above == position if name == "top" else above > position)
    assert set(shared.snapshot(0, "plane").levels) == {0, 1}


def test_more_ranks_than_blocks(run):
    changes = {**LINE, "output.history": {"every": 0}, "output.checkpoint": {}}
    alone, shared = run(BOX, changes), run(BOX, changes, ranks=2)
    assert alone.summary["blocks"] == 1
    for name in ("out.00001.athdf", "checkpoint.00001.h5"):
        assert arrays_of(alone.folder / name) == arrays_of(shared.folder / name)
    assert shared.summary["peak_memory_bytes"] > 1.4 * alone.summary["peak_memory_bytes"]


def test_steps_land_on_snapshots_and_on_nothing_else(run):
    # 3 * 0.3 falls short of 0.9, and 3 * 0.1 is more than 0.3, both by round-off.
    wanted = [series(every=0.3), series(name="fast", every=0.1), series(name="ends")]
    changes = {**LINE, "time.end": 0.9, "time.dt_max": 0.03, "output.snapshots": wanted}
    result = run(BOX, {**changes, "output.history": {"every": 0.25}})
    assert times(result.folder, "out") == pytest.approx([0, 0.3, 0.6, 0.9], rel=1e-15)
    assert times(result.folder, "fast") == pytest.approx(np.arange(10) / 10, rel=1e-15)
    assert times(result.folder, "ends") == [0, 0.9]
    assert result.summary["steps"] == 9 * 4
    assert result.history["time"] == pytest.approx([0, 0.26, 0.5, 0.76, 0.9])
    assert result.history["step"].tolist() == [0, 10, 20, 30, 36]


def test_history_and_summary(run):
    result = run(BOX, {"output.history": {"every": 0}, "problem.u": [0.5, 0, 0]})
    history, summary = result.history, result.summary
    assert list(history)[:3] == ["time", "step", "dt"]
    assert history["step"].tolist() == list(range(summary["steps"] + 1))
    for row in (0, -1):
        last = result.snapshot(row)
        lorentz = np.sqrt(1 + sum(last[f"vel{axis}"] ** 2 for axis in (1, 2, 3)))
        assert history["mass"][row] == pytest.approx(
            (last["rho"] * lorentz).sum() / 8**3, rel=1e-10
        )
    assert (summary["status"], summary["time"]) == ("finished", 0.05)
    assert (summary["cells"], summary["angles"]) == (16 * 12 * 8, 0)
    updates = summary["cell_updates_per_second"] * summary["stepping_seconds"]
    assert updates == pytest.approx(summary["cells"] * summary["steps"])
    assert summary["counters"]
    assert all(count == history[name][-1] for name, count in summary["counters"].items())
    assert 0 < sum(summary["task_seconds"].values()) <= summary["wall_seconds"]
    assert summary["errors"]["rho"]


def test_intensities_come_with_their_directions(run):
    changes = {"radiation.angles": {"plugin": "geodesic", "level": 1}, "time.end": 0.1}
    result = run("hohlraum", {**changes, **harness.snapshot_of("rad_coord", "intensity")})
    with h5py.File(result.folder / "out.00001.athdf", "r") as file:
        weights, directions = file["SolidAngles"][:], file["Directions"][:]
        flux = np.einsum("a,a,a...->...", weights, directions[:, 0], file["intensity"][:])
    assert result.summary["angles"] == len(weights) == 12
    np.testing.assert_allclose(flux, result.snapshot().blocks["R01"], atol=1e-14)


@pytest.mark.parametrize("command", ["check", "run"])
def test_mistakes_in_the_output_section_come_together(command, tmp_path):
    wanted = [
        series(fields=["prin", "rho", "prim", "prim", "rad_fluid"]),
        series(fields=[], every=1e-300),
        series(name="../escape", slice={"x1": 3, "x2": 0}),
        series(name="a&b", slice={}),
    ]
    path = write_config(tmp_path, {**BOX, **LINE, "output": {"snapshots": wanted}})
    done = harness.aureole(command, path, cwd=tmp_path)
    assert done.returncode == 2
    for key, reason in {
        "0.fields.0": 'did you mean "prim"',
        "0.fields.1": 'variable of the field "prim"',
        "0.fields.3": "twice",
        "0.fields.4": 'no field "rad_fluid"',
        "1.name": "already the name",
        "1.fields": "at least one",
        "1.every": "more than",
        "2.name": "plain name",
        "2.slice.x1": "outside the mesh",
        "2.slice.x2": "only one cell",
        "3.name": "plain name",
        "3.slice": "must give",
    }.items():
        lines = done.stderr.splitlines()
        assert any(f"output.snapshots.{key}" in line and reason in line for line in lines), key
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["caf\udce9", "a\uffff", "a<b", "a:b", "a.b", "/tmp", ""])
def test_a_name_that_would_spoil_a_path_or_the_xdmf_is_refused(name, tmp_path):
    flag = f'output.snapshots.0.name="{name}"'
    done = subprocess.run(
        harness.command("check", write_config(tmp_path, BOX), "--set", flag), capture_output=True
    )
    assert (done.returncode, b"output.snapshots.0.name" in done.stderr) == (2, True)


def test_awkward_text_reads_back(run):
    text = 'a "quote", a \\, <tags> & ü\n\t\x01 \U0001f573'
    folder = run(BOX, {**LINE, "description": text, "output.snapshots.0.name": "größe-2"}).folder
    assert json.loads((folder / "config.json").read_bytes())["description"] == text
    assert aureole.load_snapshot(folder).configuration["description"] == text
    items = ElementTree.parse(folder / "größe-2.00000.athdf.xdmf").iterfind(".//*[@Format='HDF']")
    assert {item.text.split(":")[0] for item in items} == {"größe-2.00000.athdf"}


def test_the_summary_is_utf8_even_if_a_path_in_it_is_not(tmp_path):
    folder = tmp_path / 'caf\udce9 "1"'
    command = harness.command("run", write_config(tmp_path, BOX), "--out", folder)
    limit = (resource.RLIMIT_FSIZE, (8_000_000, 8_000_000))
    large = harness.set_flags({"mesh.x1.cells": 128, "mesh.x2.cells": 48, "mesh.x3.cells": 48})
    done = subprocess.run(
        [*command, *large], preexec_fn=lambda: resource.setrlimit(*limit), capture_output=True
    )
    assert done.returncode == 1
    assert 'café "1"' in json.loads((folder / "summary.json").read_bytes())["failure"]


def test_what_plugins_name_must_suit_the_files(tmp_path):
    mocks = harness.ROOT / "tests" / "mocks"
    changes = {
        "problem": str(harness.build_plugin(mocks / "odd_columns.c", tmp_path)),
        "metric": str(harness.build_plugin(mocks / "long_label.c", tmp_path)),
        "output.history.every": 0,
    }
    done = harness.aureole("check", write_config(tmp_path, BOX), *harness.set_flags(changes))
    assert done.returncode == 2
    for reason in ('"a,b" cannot name', 'two columns are named "mass"', "longer than the 20 bytes"):
        assert reason in done.stderr


def test_force_removes_only_what_a_run_writes(tmp_path):
    path = write_config(tmp_path, {**BOX, **LINE}, "my cäse.json")
    everything = harness.set_flags({"output.history.every": 0, "output.checkpoint": {}})
    assert harness.aureole("run", path, *everything, cwd=tmp_path).returncode == 0
    folder = tmp_path / "out" / "my cäse"
    own = {"notes.txt", "out.athdf", "disk.out1.00000.athdf", "checkpoint.h5", "draft.partial"}
    for name in (*own, "out.00007.athdf.partial"):
        (folder / name).write_text("kept")
    before = contents(folder)

    refused = harness.aureole("run", path, cwd=tmp_path)
    assert (refused.returncode, "--force" in refused.stderr) == (2, True)
    mistaken = harness.aureole("run", path, "--force", "--set", "problem.rho=-1", cwd=tmp_path)
    assert mistaken.returncode == 2
    assert contents(folder) == before

    forced = harness.aureole("run", path, "--force", "--set", "output=null", cwd=tmp_path)
    assert forced.returncode == 0
    assert set(contents(folder)) == {*own, "config.json", "summary.json"}


def test_a_file_is_no_output_directory(tmp_path):
    path = write_config(tmp_path, BOX)
    for folder in (path, path / "inside"):
        done = harness.aureole("run", path, "--out", folder, "--force")
        assert (done.returncode, "Not a directory" in done.stderr) == (2, True)


def test_two_runs_cannot_share_a_directory(tmp_path):
    endless = {**BOX, **LINE, "time": {"end": 1e12, "cfl": 0.3}, "output": {"checkpoint": {}}}
    path, folder = write_config(tmp_path, endless), tmp_path / "shared"
    command = harness.command("run", path, "--out", folder)
    with subprocess.Popen(command) as first:
        try:
            harness.wait_until((folder / "checkpoint.00000.h5").exists, first)
            for rival in (("run", path, "--out", folder, "--force"), ("resume", folder)):
                done = harness.aureole(*rival)
                assert (done.returncode, "in use by another run" in done.stderr) == (2, True)
        finally:
            first.kill()
    assert harness.aureole("resume", folder, "--set", "time.max_steps=2").returncode == 0


def test_progress_updates_one_line_only_on_a_terminal(run, tmp_path):
    log = run(BOX, LINE).log
    assert "t = 0.05  step 2" in log
    assert "\033" not in log

    screen, terminal = pty.openpty()
    command = harness.command("run", write_config(tmp_path, BOX), "--out", tmp_path / "shown")
    subprocess.run(command, stdout=terminal, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # which is how a terminal says that it has no more
        while piece := os.read(screen, 4096):
            shown += piece
    os.close(screen)
    assert b"\rt = 0.05" in shown


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/proc/thread-self/schedstat"), reason="no scheduler counts")
@pytest.mark.parametrize(("threads", "notes"), [(1, 0), (3, 1)])
def test_threads_that_share_a_core_are_noted(run, monkeypatch, threads, notes):
    monkeypatch.delenv("OMP_WAIT_POLICY")
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        changes = {"time.end": 1e6, "time.wall_limit": 7, "output": {}}
        log = run("orszag_tang", {**changes, "mesh.block": [32, 32]}, threads=threads).log
    finally:
        os.sched_setaffinity(0, cores)
    assert log.count("threads wait for a core") == notes
