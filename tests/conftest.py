"""Fixtures that all tests share, the environment that they run in, and the closing line."""

import itertools
import os
from pathlib import Path

import harness
import pytest

SUPPRESSIONS = Path(__file__).with_name("leaks_of_libraries.txt")


@pytest.fixture
def run(tmp_path):
    """run(config, changes, ranks=..., threads=...), each time into a new directory."""
    numbers = itertools.count()

    def run_once(config, changes=None, **how):
        return harness.run(config, tmp_path / f"run{next(numbers)}", changes, **how)

    return run_once


@pytest.fixture(scope="session")
def opencl_device():
    """Skips a test if the program says that there is no device, and fails it if asking crashes."""
    done = harness.aureole("devices")
    if done.returncode == 2:
        pytest.skip(done.stderr.strip())
    assert done.returncode == 0, done.stderr


@pytest.fixture(params=["cpu", "opencl"])
def backend(request):
    if request.param == "opencl":
        request.getfixturevalue("opencl_device")
    return request.param


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """.ci/run installs every tool, so there a test that skips itself has failed. A `skipif` mark is
    for what no package can mend, such as data that may not be distributed, and still holds."""
    report = (yield).get_result()
    is_excused = any(mark.args[0] for mark in item.iter_markers("skipif"))
    if report.skipped and os.environ.get("CI") == "true" and not is_excused:
        report.outcome = "failed"
        report.longrepr = f"No tool may be missing under CI=true. {report.longrepr[-1]}"


@pytest.hookimpl(tryfirst=True, hookwrapper=True)
def pytest_cmdline_main(config):
    """The whole suite uses every core, if pytest-xdist is there and -n does not say otherwise. It
    leaves out the slow tests, unless -m chooses."""
    is_worker = hasattr(config, "workerinput")
    is_whole_suite = not config.option.file_or_dir and not config.option.keyword
    if is_whole_suite and not is_worker and getattr(config.option, "numprocesses", 0) is None:
        config.option.numprocesses = min(len(os.sched_getaffinity(0)), 8)
    if is_whole_suite and not config.option.markexpr:
        config.option.markexpr = "not slow"
    yield


def pytest_configure():
    for inherited in ("AUREOLE_PLUGIN_PATH", "MAKEFLAGS", "MAKELEVEL", "MFLAGS", "SANITIZE"):
        os.environ.pop(inherited, None)
    # PoCL's own cache serves the tests, and spares it the kernels that none of them launches.
    os.environ.setdefault("AUREOLE_CACHE", "off")
    os.environ.setdefault("UCX_TLS", "self,sm")  # a lone process of MPICH would try every network
    # On any machine a test has one thread unless it asks for more, and idle ones do not spin.
    os.environ.update(OMP_NUM_THREADS="1", OMP_WAIT_POLICY="passive")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("LSAN_OPTIONS", f"suppressions='{SUPPRESSIONS}':print_suppressions=0")
    # A sanitizer's finding must not look like the program's own status 1.
    # Its guess at the bounds of a library's thread-local storage can crash the leak check.
    os.environ.setdefault(
        "ASAN_OPTIONS", "exitcode=99:verify_asan_link_order=0:intercept_tls_get_addr=0"
    )
    os.environ.setdefault("UBSAN_OPTIONS", "exitcode=99:print_stacktrace=1")


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors, skipped = (
            len(reporter.stats.get(outcome, []))
            for outcome in ("passed", "failed", "error", "skipped")
        )
        if skipped:
            reporter.write_line(f"{skipped} skipped, for the reasons above")
        reporter.write_line(f"{passed} passed, {failed + errors} failed")
