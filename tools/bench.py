"""Measures speed and memory: `make bench`, or `make bench BENCH="torus wave42"` for some cases.

ATHENAK_WAVE and ATHENAK_TORUS may name finished AthenaK programs, with its built-in problems and
with its torus. They are then given the same work, in turn with Aureole. Rates count stepping only,
and each figure is the median of the repeats. IPOLE may name a finished ipole, with its model
`analytic`, which then takes the same image. Nothing else should run meanwhile.
"""

import argparse
import json
import os
import re
import resource
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import harness
from aureole import load_image

import athenak_input

Changes = dict[str, Any]
PEER_STEPS = 2  # each takes seconds
GOLD_TEST = 3


@dataclass
class Case:
    """A shipped configuration with changes; `peer` names the variable with AthenaK's program."""

    config: str
    changes: Changes = field(default_factory=dict)
    peer: str | None = None


@dataclass
class Measurement:
    rate: float
    memory: float
    pace: float  # simulated time in a second
    summary: dict[str, Any] = field(default_factory=dict)


def cube(cells: int, steps: int) -> Changes:
    return {**{f"mesh.x{axis}.cells": cells for axis in (1, 2, 3)}, "time.max_steps": steps}


NESTED = [{"level": n, **{f"x{a}": [-64 >> n, 64 >> n] for a in (1, 2, 3)}} for n in (1, 2, 3)]
REFINED = {"radiation.angles.level": 2, "mesh.block": [16] * 3, "mesh.regions": NESTED}
LOCAL = {"time.local_steps": True, "time.max_steps": 1}  # a step of the slowest blocks
DEFAULTS = dict.fromkeys(("radiation.flux", "radiation.coupling", "fluid.flux_correction"))
PAPER = {"fluid.entropy": False}  # the files have the paper's other schemes
CASES = {
    "torus": Case("bench_torus", PAPER, "ATHENAK_TORUS"),
    "torus_defaults": Case("bench_torus", DEFAULTS, "ATHENAK_TORUS"),
    "wave92": Case("bench_wave", {**PAPER, "radiation.angles.level": 3}, "ATHENAK_WAVE"),
    "wave42": Case("bench_wave", PAPER, "ATHENAK_WAVE"),
    "torus_gas": Case("bench_torus", {**PAPER, "radiation": None, "units": None}, "ATHENAK_TORUS"),
    "torus_refined": Case(
        "bench_torus", {**PAPER, **REFINED, "time.max_steps": 4}, "ATHENAK_TORUS"
    ),
    "torus_refined_local": Case("bench_torus", {**PAPER, **REFINED, **LOCAL}, "ATHENAK_TORUS"),
    "torus_opencl": Case("bench_torus", {**PAPER, "backend": "opencl", "time.max_steps": 2}),
    "wave_1d": Case("linear_wave"),
    "beams": Case("paper/beams_colliding"),
}
# Cases that are compared with each other. They take turns, since a machine's speed drifts.
COMPARISONS = {
    "schemes": {
        "the paper's": Case("bench_torus", {**PAPER, "time.max_steps": 5}),
        "the defaults": Case("bench_torus", {**DEFAULTS, "time.max_steps": 5}),
    },
    "sizes": {
        "64^3 cells, 42 angles": Case("bench_wave"),
        "32^3 cells": Case("bench_wave", cube(32, 80)),
        "128^3 cells": Case("bench_wave", cube(128, 2)),
        "492 angles": Case("bench_wave", {"radiation.angles.level": 7, "time.max_steps": 2}),
    },
}
# Meshes on which local time steps are compared with equal ones.
EIGHT_LEVELS = {
    **cube(64, 2),
    "radiation.angles.level": 2,
    "mesh.block": [16] * 3,
    "time.dt_max": 2.5,  # six classes give nearly all the gain, in a quarter of the time
}
LOCAL_STEPS = {
    "local_steps": CASES["torus_refined"],
    "local_steps_paper": Case("torus_paper", EIGHT_LEVELS),
}
# Grey cases, with the range of the frequency groups that they are compared with.
GROUPS: dict[str, tuple[Case, Changes]] = {
    "groups_wave": (Case("bench_wave", cube(32, 4)), {"lowest": 0.05, "highest": 5}),
    "groups_torus": (
        Case("bench_torus", {**DEFAULTS, **cube(32, 2)}),
        {"lowest": 0.05, "highest": 50, "unit": "keV"},
    ),
}
GROUP_COUNTS = (4, 12, 32)


def measure(case: Case, folder: Path, ranks: int = 1, threads: int = 1) -> Measurement:
    one_core = {"POCL_MAX_PTHREAD_COUNT": "1"}
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        changes = {**case.changes, "output": {}}
        out = Path(scratch) / "out"
        run = harness.run(case.config, out, changes, ranks=ranks, threads=threads, env=one_core)
        summary = run.summary
        summary["config"] = json.loads((out / "config.json").read_text())
    rate, memory = summary["cell_updates_per_second"], summary["peak_memory_bytes"]
    return Measurement(rate, memory, summary["time"] / summary["stepping_seconds"], summary)


def measure_peer(program: str, config: dict[str, Any], folder: Path) -> Measurement:
    (folder / "athinput").write_text(athenak_input.translate(config, PEER_STEPS))
    command = [str(Path(program).resolve()), "-i", "athinput"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        log = process.stdout.read() if process.stdout else ""
        usage = os.wait4(process.pid, 0)[2]
    patterns = (r"zone-cycles/cpu_second = (\S+)", r"^time=(\S+)", r"cpu time used += (\S+)")
    found = [re.search(pattern, log, re.MULTILINE) for pattern in patterns]
    if not all(found):
        raise SystemExit(f"{program} gave no rate:\n{log}")
    rate, time, seconds = (float(match[1]) for match in found if match)
    return Measurement(rate, 1024.0 * usage.ru_maxrss, time / seconds)


def median(runs: list[Measurement]) -> Measurement:
    middle = sorted(runs, key=lambda run: run.rate)[len(runs) // 2]
    return replace(middle, memory=max(run.memory for run in runs))


def take_turns(cases: list[Case], repeats: int, folder: Path, ranks: int = 1) -> list[Measurement]:
    rounds = [[measure(case, folder, ranks) for case in cases] for _ in range(repeats)]
    return [median(list(column)) for column in zip(*rounds, strict=True)]


def describe_shares(summary: dict[str, Any]) -> str:
    seconds = summary["task_seconds"]
    shares = {name: time / summary["stepping_seconds"] for name, time in seconds.items()}
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    return ", ".join(f"{name} {share:.0%}" for name, share in ranked if share >= 0.01)


def report_case(name: str, repeats: int, folder: Path) -> Iterator[str]:
    case = CASES[name]
    program = os.environ.get(case.peer or "")
    ours, theirs = [], []
    if case.changes.get("backend") == "opencl":
        if harness.aureole("devices").returncode != 0:
            yield f"{name}: there is no OpenCL device"
            return
        # PoCL compiles each kernel when it is first launched, and keeps the result.
        measure(Case(case.config, {**case.changes, "time.max_steps": 1}), folder)
    for _ in range(repeats):
        ours.append(measure(case, folder))
        if program:
            theirs.append(measure_peer(program, ours[0].summary["config"], folder))
    own = median(ours)
    summary = own.summary
    per_angle = (
        f", {1e9 / own.rate / summary['angles']:.1f} ns per angle" if summary["angles"] else ""
    )
    set_up = summary["wall_seconds"] - summary["stepping_seconds"]
    yield (
        f"{name}: {own.rate:,.0f} cell updates/s{per_angle}, {own.memory / 1e9:.2f} GB, "
        f"set-up {set_up:.1f} s"
    )
    if theirs:
        peer = median(theirs)
        yield (
            f"  AthenaK: {peer.rate:,.0f} cell updates/s, {peer.memory / 1e9:.2f} GB; "
            f"Aureole is {own.rate / peer.rate:.1f} times as fast, "
            f"in {own.memory / peer.memory:.2f} of the memory, "
            f"and reaches a given time {own.pace / peer.pace:.1f} times sooner"
        )
    if summary["backend"] == "cpu":
        yield f"  {describe_shares(summary)}"


def report_comparison(name: str, repeats: int, folder: Path) -> Iterator[str]:
    cases = COMPARISONS[name]
    medians = take_turns(list(cases.values()), repeats, folder)
    costs = [1e9 / run.rate / run.summary["angles"] for run in medians]
    for label, run, cost in zip(cases, medians, costs, strict=True):
        yield (
            f"{name}, {label}: {run.rate:,.0f} cell updates/s, {cost:.1f} ns per angle, "
            f"{cost / costs[0]:.2f} times the first"
        )


def report_scaling(repeats: int, folder: Path) -> Iterator[str]:
    """Two cores on the torus, against one core and against two runs that never talk."""
    case = Case("bench_torus", {"time.max_steps": 5})
    doubled = Case(case.config, {**case.changes, "mesh.x3.cells": 128})

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as pool:
            return sum(run.rate for run in pool.map(measure, [case] * 2, [folder] * 2))

    ways: dict[str, Callable[[], float]] = {
        "one core": lambda: measure(case, folder).rate,
        "two independent runs": side_by_side,
        "two threads": lambda: measure(case, folder, threads=2).rate,
        "two ranks": lambda: measure(case, folder, ranks=2).rate,
        "two ranks, twice the cells": lambda: measure(doubled, folder, ranks=2).rate,
    }
    rounds = [[way() for way in ways.values()] for _ in range(repeats)]
    rates = [statistics.median(column) for column in zip(*rounds, strict=True)]
    for name, rate in zip(ways, rates, strict=True):
        yield (
            f"scaling, {name}: {rate:,.0f} cell updates/s, {rate / rates[0]:.2f} times one core, "
            f"{rate / rates[1]:.0%} of two independent runs"
        )


def report_local_steps(name: str, repeats: int, folder: Path) -> Iterator[str]:
    """How much sooner local steps reach a given time, beside their saving in block updates."""
    equal = LOCAL_STEPS[name]
    cases = [Case(equal.config, {**equal.changes, "time.local_steps": False})]
    cases.append(Case(equal.config, {**equal.changes, **LOCAL}))
    for ranks, label in ((1, "one core"), (2, "two ranks")):
        before, after = take_turns(cases, repeats, folder, ranks)
        gain, saving = after.pace / before.pace, after.summary["local_steps"]["gain"]
        yield (
            f"{name}, {label}: {gain:.2f} times sooner, which is {gain / saving:.0%} of the "
            f"saving of {saving:.2f} in block updates, in {after.memory / 1e9:.2f} GB a rank"
        )


def radiation_seconds(run: Measurement) -> float:
    seconds = run.summary["task_seconds"]
    tasks = ("ghosts", "transport", "couple")
    return float(sum(seconds.get(f"radiation.{task}", 0) for task in tasks) / run.summary["steps"])


def report_groups(name: str, repeats: int, folder: Path) -> Iterator[str]:
    """What each frequency group costs, beside grey radiation."""
    grey, spectrum = GROUPS[name]
    cases = [grey] + [
        Case(grey.config, {**grey.changes, "radiation.groups": {"count": count, **spectrum}})
        for count in GROUP_COUNTS
    ]
    first, *others = take_turns(cases, repeats, folder)
    for count, run in zip(GROUP_COUNTS, others, strict=True):
        cost = radiation_seconds(run) / radiation_seconds(first) / count
        added = (count - 1) * first.summary["angles"] * first.summary["cells"]
        yield (
            f"{name}, {count} groups: each takes {cost:.2f} times as long as grey radiation, "
            f"and {(run.memory - first.memory) / added:.1f} bytes for a cell and angle"
        )


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure_ipole(program: str, config: dict[str, Any], folder: Path) -> tuple[float, float]:
    """The processor time and the flux of an unpolarised image, with ipole's default accuracy."""
    camera = config["output"]["cameras"][0]
    settings = {
        "model": GOLD_TEST,
        "emission_type": 10,
        "only_unpolarized": 1,
        "quench_output": 1,
        "MBH": config["units"]["mass_msun"],
        "dsource": camera["distance_pc"],
        "freqcgs": camera["frequencies"][0],
        "rcam": camera["radius"],
        "thetacam": camera["inclination"],
        "phicam": camera["azimuth"],
        **dict.fromkeys(("dx", "dy"), camera["width"]),
        **dict.fromkeys(("nx", "ny"), camera["pixels"][0]),
    }
    (folder / "gold.par").write_text("".join(f"{key} {value}\n" for key, value in settings.items()))
    start = children_seconds()
    done = subprocess.run(
        [str(Path(program).resolve()), "-par", "gold.par"],
        cwd=folder,
        env={**os.environ, "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    flux = re.search(r"\((\S+) Jy unpol", done.stdout + done.stderr)
    if not flux:
        raise SystemExit(f"{program} gave no flux:\n{done.stdout}{done.stderr}")
    return children_seconds() - start, float(flux[1])


def report_image(repeats: int, pixels: int, folder: Path) -> Iterator[str]:
    """The processor time of the whole program on one core. ipole takes minutes, and runs once."""
    times = []
    for n in range(repeats):
        start = children_seconds()
        changes = {"output.cameras.0.pixels": pixels}
        image = load_image(
            harness.run(f"camera/gold_{GOLD_TEST}", folder / f"gold{n}", changes).folder
        )
        times.append(children_seconds() - start)
    own = statistics.median(times)
    yield f"image: {own:.2f} s for {pixels}^2 pixels of test {GOLD_TEST}, {image.flux[0]:.4f} Jy"
    if program := os.environ.get("IPOLE"):
        seconds, flux = measure_ipole(program, image.configuration, folder)
        yield f"  ipole: {seconds:.1f} s, {flux:.4f} Jy"
        yield f"  Aureole is {seconds / own:.1f} times as fast"


def main() -> None:
    names = [*CASES, *COMPARISONS, *LOCAL_STEPS, *GROUPS, "scaling", "image"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--pixels", type=int, default=128, help="across the image")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(names):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.cases or names:
            if name == "scaling":
                lines = report_scaling(arguments.repeats, Path(scratch))
            elif name == "image":
                lines = report_image(arguments.repeats, arguments.pixels, Path(scratch))
            elif name in LOCAL_STEPS:
                repeats = arguments.repeats if name == "local_steps" else 1  # minutes each
                lines = report_local_steps(name, repeats, Path(scratch))
            elif name in GROUPS:
                lines = report_groups(name, arguments.repeats, Path(scratch))
            elif name in COMPARISONS:
                lines = report_comparison(name, arguments.repeats, Path(scratch))
            else:
                lines = report_case(name, arguments.repeats, Path(scratch))
            for line in lines:
                print(line, flush=True)


if __name__ == "__main__":
    main()
