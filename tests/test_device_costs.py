"""What would swallow a GPU's speed, counted by a library between the program and the driver:
allocations, copies, the tables of a regrid, and compiling. Also `aureole devices --test`."""

import itertools
import json
import re
import shutil
import subprocess

import harness
import pytest
from harness import aureole

from device_verdict import assert_device_passes
from opencl_cases import CASES, MOVING_BUMP, axis

OPENCL = {"backend": "opencl"}
SANITIZED = b"__asan_init" in harness.PROGRAM.read_bytes()

pytestmark = pytest.mark.usefixtures("opencl_device")


@pytest.fixture(scope="module")
def spy_library(tmp_path_factory):
    library = tmp_path_factory.mktemp("spy") / "device_spy.so"
    source = harness.ROOT / "tests" / "mocks" / "device_spy.c"
    flags = ["-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library]
    subprocess.run(["cc", *flags, source, "-l:libOpenCL.so.1"], check=True)
    return library


@pytest.fixture
def spied(run, spy_library, tmp_path):
    """Like `run`, but gives rank 0's counts too."""
    numbers = itertools.count()

    def run_spied(config, changes, ranks=1, threads=1, **env):
        folder = tmp_path / f"counts{next(numbers)}"
        folder.mkdir()
        env |= {"LD_PRELOAD": str(spy_library), "SPY_FOLDER": str(folder)}
        done = run(config, changes, ranks=ranks, threads=threads, env=env)
        return done, json.loads((folder / "0.json").read_text())

    return run_spied


def increase(fewer, more):
    return {name: more[name] - fewer[name] for name in more}


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer has an allocator of its own")
@pytest.mark.parametrize("local_steps", [False, True])
def test_a_step_on_several_ranks_allocates_nothing(spied, backend, local_steps):
    changes = {
        "backend": backend,
        "time.local_steps": local_steps,
        "mesh.adaptive": None,
        "mesh.regions": [{"level": 1, "x1": [-0.4, 0.4], "x2": [-0.4, 0.4]}],
        "output.history": {"every": 1e30},
    }
    _, short = spied(MOVING_BUMP, changes | {"time.max_steps": 2}, ranks=2)
    done, long = spied(MOVING_BUMP, changes | {"time.max_steps": 5}, ranks=2)
    three_steps = increase(short, long)
    assert short["allocations"] > 100
    assert short["host_fields" if backend == "cpu" else "buffers"] > 10
    assert [three_steps[name] for name in ("allocations", "buffers", "host_fields")] == [0, 0, 0]
    if backend == "opencl":  # the two halves mirror each other, so rank 0 gets as much as it sends
        sent = 3 * done.summary["traffic"]["bytes_per_step"]
        assert three_steps["pinned_bytes"] == pytest.approx(2 * sent, rel=0.01)
        assert three_steps["bytes"] == three_steps["pinned_bytes"] + three_steps["blocking_bytes"]
        assert three_steps["blocking_bytes"] == 3 * 8, "only the word that reports a fault"


@pytest.mark.parametrize(
    "regions", [[], [{"level": 1, "x1": [0, 0.6]}]], ids=["uniform", "refined"]
)
def test_the_device_works_while_messages_are_copied(spied, run, regions):
    """The copies are made slow. In each stage the blocks away from the other rank go ahead."""
    config, changes, fields, _, _ = CASES["hohlraum"]
    mesh = {"x1": axis(32, 0, 1, ["fixed", "vacuum"]), "block": [4], "regions": regions}
    changes = changes | OPENCL | harness.snapshot_of(*fields) | {"mesh": mesh, "time.max_steps": 90}
    done, counts = spied(config, changes, ranks=2, SPY_POLLS="50")
    assert counts["launches_beside_copies"] == 2 * done.summary["steps"] > 0
    alone, shared = run(config, changes).snapshot(), done.snapshot()
    first_of_rank_1 = (len(alone.levels) + 1) // 2
    assert alone.blocks["R00"][first_of_rank_1].min() > 0, (
        "light has crossed from one rank to the other"
    )
    for name, values in alone.blocks.items():
        assert (shared.blocks[name] == values).all(), name


def test_a_regrid_uploads_tables_only_for_new_blocks(spied):
    """A hot spot splits blocks after the first step. Along x2 the tables of geometry vary."""

    def regrid(blocks_along_x1, spots):
        bump = {"center": [0.5 if spots == 1 else 1, 1.5, 0], "width": 0.03, "pgas": 1}
        mesh = {
            "x1": axis(32 * blocks_along_x1, 0, blocks_along_x1, "outflow"),
            "x2": axis(96, 0, 3, "outflow", spacing="midplane", concentration=0.1),
            "block": [32, 32],
            "adaptive": {
                "criterion": "density",
                "max_level": 1,
                "refine_above": 1e-3,
                "coarsen_below": 0,
            },
        }
        changes = OPENCL | {
            "problem.bump": bump,
            "mesh": mesh,
            "radiation": None,
            "time.max_steps": 1,
        }
        changes |= {"problem.Erad": None, "problem.u": None}
        _, without = spied(MOVING_BUMP, changes | {"mesh.adaptive.interval": 2})
        done, counts = spied(MOVING_BUMP, changes | {"mesh.adaptive.interval": 1}, threads=2)
        assert done.summary["blocks"] == 3 * blocks_along_x1 + 3 * spots
        return increase(without, counts)["bytes"]

    one, two, one_among_many = regrid(3, 1), regrid(3, 2), regrid(12, 1)
    geometry = 8 * (14 * 36**2 + 3 * 11 * 34**2)
    for_a_new_block, for_a_kept_block = (two - one) / 4, (one_among_many - one) / 27
    assert 0.9 * geometry < for_a_new_block < 1.3 * geometry
    assert for_a_kept_block < 0.005 * for_a_new_block, "only its entries in the lists of copies"


# --- The cache ---

SMALL = ("hohlraum", CASES["hohlraum"][1] | OPENCL | {"time.max_steps": 3})


@pytest.fixture
def cached(spied, tmp_path):
    """Runs with a cache of its own, and gives how many programs were compiled and loaded."""

    def run_cached(changes=None, **env):
        env = {"AUREOLE_CACHE": str(tmp_path / "cache")} | env
        wanted = SMALL[1] | harness.snapshot_of("intensity") | (changes or {})
        done, counts = spied(SMALL[0], wanted, **env)
        assert len(re.findall(r"compiling the \S+ kernels", done.log)) == counts["compiled"]
        return done, (counts["compiled"], counts["loaded"])

    return run_cached


@pytest.mark.slow
def test_programs_are_kept_by_source_and_driver(cached):
    first, (programs, loaded) = cached()
    assert (programs > 2, loaded) == (True, 0)
    second, counts = cached()
    assert counts == (0, programs)
    for name, values in first.snapshot().blocks.items():
        assert (second.snapshot().blocks[name] == values).all()
    assert cached({"radiation.reconstruction": "dc"})[1] == (1, programs - 1)
    assert cached(SPY_DRIVER="a later one")[1] == (programs, 0)
    assert cached(AMD_OCL_BUILD_OPTIONS="-O0")[1] == (programs, 0)
    assert cached(AUREOLE_CACHE="off")[1] == (programs, 0)


@pytest.mark.slow
def test_the_cache_is_not_trusted(cached, tmp_path):
    _, (programs, _) = cached()
    cut, flipped, shared, *_ = sorted((tmp_path / "cache").iterdir())
    cut.write_bytes(cut.read_bytes()[:-1])
    whole = flipped.read_bytes()
    flipped.write_bytes(whole[:-99] + bytes([whole[-99] ^ 1]) + whole[-98:])
    shared.chmod(0o666)
    done, counts = cached()
    assert (counts, done.log.count("is damaged or not private")) == ((3, programs - 3), 3)
    shutil.copy(cut, flipped)  # as if two keys had the same hash
    assert cached()[1] == (1, programs - 1)
    done, counts = cached(SPY_REFUSE="1")
    assert (counts, "the driver refuses" in done.log) == ((programs, 0), True)
    (tmp_path / "cache").chmod(0o777)
    done, counts = cached()
    assert (counts, "other users can write to it" in done.log) == ((programs, 0), True)


# --- aureole devices --test ---


@pytest.mark.slow
def test_a_device_is_tested_from_a_tree_without_sources(tmp_path):
    for part in ("bin", "lib"):
        shutil.copytree(harness.BUILD / part, tmp_path / part)
    command = [tmp_path / "bin" / "aureole", "devices", "--test"]
    assert_device_passes(subprocess.run(command, cwd=tmp_path, capture_output=True, text=True))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bin", "lib"]


@pytest.mark.slow
def test_a_faulty_device_fails_its_test(spy_library, tmp_path):
    env = {"LD_PRELOAD": str(spy_library), "SPY_FOLDER": str(tmp_path), "SPY_SKIP": "mesh_reflux"}
    done = aureole("devices", "--test", env=env)
    assert done.returncode == 1
    assert re.findall(r"  (ok|WRONG)\n", done.stdout) == ["ok", "WRONG", "WRONG"]
    assert done.stdout.splitlines()[-1].startswith("FAILED: the device's results differ")


def test_a_device_that_is_not_there_cannot_be_tested():
    done = aureole("devices", "--test", "no such device")
    assert (done.returncode, "matches no OpenCL device" in done.stderr) == (2, True)
