"""The OpenCL back end: it agrees with the CPU, keeps its state on the device, and is free of races.
test_opencl_devices.py has the choice of a device, and the refusals."""

import re
import shutil
import signal
import subprocess
import sys

import harness
import numpy as np
import pytest
from harness import ROOT, aureole, set_flags, snapshot_of

import passing_pattern
from opencl_cases import CASES, TORUS, declared_kernels

OWN_NAMES = ROOT / "tests" / "plugins" / "own_names.c"
OPENCL = {"backend": "opencl"}

pytestmark = pytest.mark.usefixtures("opencl_device")


def settings(name):
    config, changes, fields, steps, _ = CASES[name]
    outputs = snapshot_of(*fields) | {"output.history": {"every": 1e30}}
    return config, changes | outputs | {"time.max_steps": steps}


def field_of(variable):
    """The components of a vector or tensor share one scale; some of them are round-off."""
    return re.sub(r"\d", "", variable)


def assert_agree(expected, actual, tolerance):
    first, second = expected.snapshot(), actual.snapshot()
    assert second.time == pytest.approx(first.time, rel=1e-13)
    assert first.time > 0
    assert np.array_equal(first.locations, second.locations)
    scales = {"divB": 1.0}
    for name, values in first.blocks.items():
        scales[field_of(name)] = max(scales.get(field_of(name), 0.0), np.abs(values).max())
    for name, values in first.blocks.items():
        assert np.abs(second.blocks[name] - values).max() <= tolerance * scales[field_of(name)], (
            name
        )
    totals = {name: values[-1] for name, values in expected.history.items()}
    energy = max(abs(total) for name, total in totals.items() if "energy" in name)
    for name, total in totals.items():  # momenta and fluxes are sums that may cancel
        scale = 1.0 if "div" in name else max(abs(total), energy)
        assert abs(actual.history[name][-1] - total) <= tolerance * scale, name


ALSO_SPLIT = ["torus", "adaptive bump", "local steps", "bondi around the axis in 3D"]
SLOW_TO_COMPILE = ["torus on the axis, with a table", "groups"]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in SLOW_TO_COMPILE else [])
        for name in CASES
        if name not in ALSO_SPLIT
    ],
)
def test_agrees_with_the_cpu(run, name):
    config, changes = settings(name)
    assert_agree(run(config, changes), run(config, changes | OPENCL), CASES[name][-1])


def driven(folder):
    """Every kind of boundary and source, with a spectrum of the problem's own."""
    changes = passing_pattern.BUSY | passing_pattern.GROUPS | {"problem.line": 0.5}
    changes |= {"mesh.regions": [{"level": 1, "x1": [0, 0.2], "x2": [0, 0.2]}], "time.end": 0.05}
    return passing_pattern.build(folder)(), changes | snapshot_of("prim", "B", "intensity")


@pytest.mark.slow
def test_a_problems_boundaries_and_sources_agree_with_the_cpu(run, tmp_path):
    config, changes = driven(tmp_path)
    assert_agree(run(config, changes), run(config, changes | OPENCL, ranks=2), 1e-10)


def test_a_boundary_for_the_cpu_alone_is_refused(tmp_path):
    source = (ROOT / "problems" / "star.c").read_text().replace("AU_PORTABLE_", "AU_")
    (tmp_path / "plain.c").write_text(source)
    shutil.copy(ROOT / "problems" / "checks.h", tmp_path)
    plugin = {"problem.plugin": str(harness.build_plugin(tmp_path / "plain.c", tmp_path))}
    check = ("check", harness.CONFIGS / "star.json")
    assert aureole(*check, *set_flags(plugin)).returncode == 0
    done = aureole(*check, *set_flags(plugin | OPENCL))
    assert done.returncode == 2 and "cpu back end only" in " ".join(done.stderr.split())


@pytest.mark.parametrize("name", ALSO_SPLIT)
def test_agrees_with_the_cpu_and_ranks_and_packs_change_no_bit(run, name):
    config, changes = settings(name)
    whole = run(config, changes | OPENCL)
    assert_agree(run(config, changes), whole, CASES[name][-1])
    assert_agree(whole, run(config, changes | OPENCL, ranks=2), 0.0)
    split = run(config, changes | {"backend": {"name": "opencl", "buffer_bytes": 200_000}})
    assert_agree(whole, split, 0.0)


def test_a_run_may_change_its_back_end_on_resume(run):
    config, changes = settings("adaptive bump")
    broken = run(config, changes | {"time.max_steps": 7, "output.checkpoint": {}})
    for backend, steps in [("opencl", 15), ("cpu", changes["time.max_steps"])]:
        flags = set_flags({"backend": backend, "time.max_steps": steps})
        done = aureole("resume", broken.folder, *flags)
        assert done.returncode == 0, done.stderr
        assert ("device" in broken.summary) == (backend == "opencl")
    assert_agree(run(config, changes), broken, 1e-10)


def test_a_step_moves_a_few_bytes_whatever_the_blocks_volume(run):
    def bytes_per_step(side):
        cells = {f"mesh.x{n}.cells": 2 * side for n in (1, 2, 3)} | {"mesh.block": [side] * 3}
        done = run("bench_torus", TORUS | cells | OPENCL | {"time.max_steps": 2})
        return done.summary["device"]["bytes_per_step"]

    assert 0 < bytes_per_step(6) == bytes_per_step(12) <= 64


def test_a_fault_on_the_device_stops_the_run(tmp_path):
    changes = OPENCL | {"problem.Erad": 1e308}
    done = aureole(
        "run", harness.CONFIGS / "hohlraum.json", "--out", tmp_path / "out", *set_flags(changes)
    )
    assert done.returncode == 1
    assert re.search(r"step \d+.*not finite.*in task", done.stderr)


def test_a_signal_still_gives_a_checkpoint(tmp_path):
    """The driver's compiler installs signal handlers of its own."""
    changes = OPENCL | {"time.end": 1e9, "output": {"history": {"every": 0}}}
    command = harness.command("run", harness.CONFIGS / "hohlraum.json", "--out", tmp_path)
    history = tmp_path / "history.csv"
    with subprocess.Popen([*command, *set_flags(changes)]) as process:
        try:
            harness.wait_until(
                lambda: history.exists() and history.read_text().count("\n") > 3, process
            )
            process.send_signal(signal.SIGUSR1)
            assert process.wait(timeout=900) == 0
        finally:
            process.kill()
    assert list(tmp_path.glob("checkpoint.*.h5"))


def test_a_plugin_may_use_any_names(run, tmp_path):
    config, changes = settings("equilibration")
    changes |= {"radiation.opacity": str(harness.build_plugin(OWN_NAMES, tmp_path))}
    assert_agree(run(config, changes), run(config, changes | OPENCL), 1e-10)


def test_a_plugin_that_does_not_compile_is_named_with_its_line(tmp_path):
    lines = OWN_NAMES.read_text().split("\n")
    number = lines.index("  (void)table;") + 1
    lines[number - 1] = "  const double *private_pointer = table; (void)private_pointer;"
    (tmp_path / "broken.c").write_text("\n".join(lines))
    changes = OPENCL | {
        "radiation.opacity": str(harness.build_plugin(tmp_path / "broken.c", tmp_path))
    }
    config = harness.CONFIGS / "equilibration.json"
    done = aureole("run", config, "--out", tmp_path / "out", *set_flags(changes))
    assert done.returncode == 2
    assert 'the opacity plugin "own_names"' in done.stderr
    assert f"broken.c:{number}:" in done.stderr


@pytest.mark.slow
def test_the_programs_compile_for_amd_and_nvidia(run, tmp_path):
    if not shutil.which("clang"):
        pytest.skip("clang is not installed")
    backend = {"name": "opencl", "save_program": str(tmp_path / "programs")}
    config, changes = driven(tmp_path)
    run(config, changes | {"backend": backend, "time.max_steps": 0})
    config, changes = settings("groups")
    run(config, changes | {"backend": backend, "time.max_steps": 0})
    config, changes = settings("torus on the axis, with a table")
    changes |= {"output.profiles": [{}], "fluid.scalars": ["torus"]}
    run(config, changes | {"backend": backend, "time.max_steps": 0})
    tool = [sys.executable, ROOT / "tools" / "kernel_resources.py", tmp_path / "programs"]
    done = subprocess.run(tool, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \| (\d+) \|", done.stdout, re.MULTILINE)
    assert {name for name, _, _ in rows} == declared_kernels()
    assert max(int(scratch) for _, _, scratch in rows) < 4096
