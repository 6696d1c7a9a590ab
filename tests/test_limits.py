"""Runs that cannot reach their end: too little memory, or too short a step."""

import re
import resource
import subprocess

import harness
import pytest

UNITS = {"bytes": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9}
unsanitized = pytest.mark.skipif(
    b"__asan_init" in harness.PROGRAM.read_bytes(),
    reason="AddressSanitizer takes memory of its own",
)


def cube(cells):
    return {f"mesh.x{axis}.cells": cells for axis in (1, 2, 3)}


def estimate(changes, ranks=1):
    path = harness.CONFIGS / "bench_wave.json"
    done = harness.aureole("check", path, *harness.set_flags(changes), ranks=ranks)
    return int(re.search(r"\((\d+) bytes\)", done.stdout)[1])


def within(address_space, *arguments):
    return subprocess.run(
        harness.command(*arguments),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (int(address_space),) * 2),
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
    )


def address_space_with_room(room, folder):
    """The limit that leaves so many bytes beside the program, whose size a refusal gives away."""
    path = harness.CONFIGS / "bench_wave.json"
    done = within(1e9, "run", path, "--out", folder / "none", *harness.set_flags(cube(512)))
    assert done.returncode == 2, done.stderr
    number, unit = re.search(r"has room for ([\d.]+) (\w+)", done.stderr).groups()
    return 1e9 - float(number) * UNITS[unit] + room


@unsanitized
@pytest.mark.parametrize(
    ("changes", "ranks"),
    [
        ({**cube(48), "mesh.block": [48, 48, 48], "radiation.angles.level": 1}, 1),
        ({**cube(32), "mesh.block": [16, 16, 16]}, 2),
    ],
    ids=["one_block", "two_ranks"],
)
def test_the_estimate_is_near_the_peak_of_memory(run, changes, ranks):
    changes = {**changes, "time.max_steps": 1, "output": {}}
    peak = run("bench_wave", changes, ranks=ranks).summary["peak_memory_bytes"]
    assert 0.95 < estimate(changes, ranks) / peak < 1.2


def test_the_estimate_counts_the_messages(run):
    """Each rank has a buffer for what it sends in a stage, and one for what it receives."""
    changes = {**cube(16), "mesh.block": [16, 16, 16], "time.max_steps": 1, "output": {}}
    two_blocks = {**changes, "mesh.x3.cells": 32}
    sent_in_two_stages = run("bench_wave", two_blocks, ranks=2).summary["traffic"]["bytes_per_step"]
    extra = estimate(two_blocks, ranks=2) - 2 * estimate(changes)
    assert extra == pytest.approx(2 * sent_in_two_stages, rel=0.01)


def test_a_wider_stencil_of_the_gas_adds_no_ghosts_to_the_intensities(run):
    """Two periodic blocks swap two faces, in two stages: of 2 layers, and 92 - 42 more angles."""
    changes = {**cube(8), "mesh.x3.cells": 16, "mesh.block": [8, 8, 8], "output": {}}
    changes |= {"time.max_steps": 1, "fluid.reconstruction": "ppm"}
    fewer, more = (
        run("bench_wave", {**changes, "radiation.angles.level": level}, ranks=2).summary["traffic"]
        for level in (2, 3)
    )
    assert more["bytes_per_step"] - fewer["bytes_per_step"] == 2 * 2 * 2 * 8**2 * 50 * 8


@unsanitized
@pytest.mark.parametrize("room", [40e6, 70e6])
def test_refinement_that_outgrows_the_memory_stops_the_run(run, tmp_path, room):
    """The resumed run splits every block at every step."""
    axis = {"cells": 32, "min": 0, "max": 1, "boundary": "periodic"}
    adaptive = {"criterion": "density", "max_level": 12, "interval": 1, "coarsen_below": 0}
    config = {
        "problem": {
            "plugin": "uniform",
            "rho": 1,
            "pgas": 1,
            "bump": {"center": [0.5, 0.5, 0], "width": 0.3, "rho": 0.1},
        },
        "mesh": {"x1": axis, "x2": axis, "adaptive": {**adaptive, "refine_above": 0.5}},
        "fluid": {"gamma": 1.5},
        "time": {"end": 1, "max_steps": 1},
        "output": {"checkpoint": {"every": 1}},
    }
    folder = run(config).folder
    checkpoints = {path: path.read_bytes() for path in folder.glob("checkpoint.*")}
    eager = harness.set_flags({"time.max_steps": 20, "mesh.adaptive.refine_above": 1e-12})
    done = within(address_space_with_room(room, tmp_path), "resume", folder, *eager)
    assert done.returncode == 1
    assert re.search(r"step \d+, .*adaptive refinement has outgrown the memory", done.stderr)
    assert checkpoints
    assert checkpoints == {path: path.read_bytes() for path in folder.glob("checkpoint.*")}


def attempt_shock(folder, changes, ranks=1):
    path = harness.CONFIGS / "shock.json"
    return harness.aureole("run", path, "--out", folder, *harness.set_flags(changes), ranks=ranks)


def test_a_step_that_collapses_on_one_rank_stops_all(tmp_path):
    """Only the first of two blocks has cells so short that 1e15 steps would not reach the end."""
    x1 = {"cells": 400, "min": 1e-16, "max": 1, "spacing": "log", "boundary": "outflow"}
    changes = {"mesh.x1": x1, "mesh.block": [200], "problem.interface": 0.5}
    done = attempt_shock(tmp_path / "out", changes, ranks=2)
    assert done.returncode == 1
    (message,) = [line for line in done.stderr.splitlines() if "collapsed" in line]
    assert all(words in message for words in ("step 0", "task step_limit", "starts at (1e-16,"))


def test_a_longest_step_that_could_never_reach_the_end_is_refused(tmp_path):
    done = attempt_shock(tmp_path / "out", {"time.dt_max": 1e-30})
    assert done.returncode == 2
    assert "time.dt_max" in done.stderr
