"""A second compiler and runtime for the kernels: Intel's for CPUs. It is either registered on the
machine, or where `sh tools/setup.sh install intel` puts it."""

import os
import platform
from pathlib import Path

import harness
import pytest
from harness import aureole

from device_verdict import assert_device_passes

PLATFORM = "Intel(R) OpenCL"
PREFIX = os.environ.get("AUREOLE_INTEL_OPENCL", Path.home() / ".local/share/aureole/intel-opencl")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="Intel's runtime is for x86-64")
@pytest.mark.slow
def test_intels_runtime_agrees_and_reads_its_programs_back(run, tmp_path):
    env = {"AUREOLE_CACHE": str(harness.BUILD / "cache")}
    library = Path(PREFIX) / "lib" / "libintelocl.so"
    if library.exists():
        (tmp_path / "intel.icd").write_text(f"{library}\n")
        env["OCL_ICD_VENDORS"] = str(tmp_path)
    listed = aureole("devices", env=env)
    assert listed.returncode in (0, 2), listed.stderr
    if PLATFORM not in listed.stdout:
        pytest.skip("Intel's OpenCL runtime is not installed")
    assert_device_passes(aureole("devices", "--test", PLATFORM, env=env))

    case = harness.ROOT / "tools" / "device_cases" / "adaptive.json"
    changes = harness.snapshot_of("prim", "B", "intensity")
    changes |= {"backend": {"name": "opencl", "device": PLATFORM}}
    alone, shared = (run(case, changes, ranks=ranks, env=env) for ranks in (1, 2))
    assert "compiling" not in shared.log
    for name, values in alone.snapshot().blocks.items():
        assert (shared.snapshot().blocks[name] == values).all(), name
