"""Installation from the archive, and what the Makefile promises."""

import os
import platform
import shutil
import subprocess
import tarfile

import harness
import pytest

import scaffold
from scaffold import shell

# Without optimisation, inlining and wide vectors a build is many times quicker, and the runs here
# are tiny. This one also shows that the project builds without the OpenCL headers.
ARCH = "x86-64" if platform.machine() == "x86_64" else "native"
QUICK = ["OPTIMISE=-O0", f"ARCH={ARCH}", "CC=cc", "CFLAGS=-Dalways_inline="]
QUICK += ["CPPFLAGS=-DAU_WITHOUT_OPENCL"]


def unpack_archive(folder):
    archive = shell("make", "-s", "dist", f"BUILD={folder}", cwd=harness.ROOT).strip()
    with tarfile.open(archive) as files:
        assert not [name for name in files.getnames() if "__pycache__" in name or "/.git/" in name]
    shell("tar", "xf", archive, cwd=folder)
    return folder / os.path.basename(archive).removesuffix(".tar.gz")


def test_the_archive_has_every_file_of_the_repository(tmp_path):
    if not (harness.ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is no git checkout")
    source = unpack_archive(tmp_path)
    tracked = shell("git", "ls-files", cwd=harness.ROOT).splitlines()
    assert len(tracked) > 100
    assert [name for name in tracked if not (source / name).exists()] == []


def assert_uninstall_leaves_only_the_users_files(source, stage):
    where = [f"DESTDIR={stage}", "PREFIX=/opt/aureole"]
    shell("make", "install", *where, *QUICK, cwd=source)
    own = stage / "opt/aureole/lib/aureole/problem/own.so"
    own.touch()
    shell("make", "uninstall", *where, cwd=source)
    assert [path for path in stage.rglob("*") if path.is_file()] == [own]


@pytest.mark.slow
def test_an_installed_tree_works_alone_and_elsewhere(tmp_path):
    source = unpack_archive(tmp_path)
    shell("make", "install", f"PREFIX={tmp_path}/first prefix", *QUICK, cwd=source)
    assert_uninstall_leaves_only_the_users_files(source, tmp_path / "stage")
    shutil.rmtree(source)
    prefix = (tmp_path / "first prefix").rename(tmp_path / "Jo's #2 $prefix")
    program = prefix / "bin" / "aureole"

    small = {f"mesh.x{axis}.cells": 16 for axis in (1, 2, 3)}
    small |= {"mesh.block": None, "radiation.angles.level": 1, "time.max_steps": 2}
    torus = prefix / "share/aureole/configs/bench_torus.json"
    shell(program, "run", torus, "--out", "torus", *harness.set_flags(small), cwd=tmp_path)
    assert harness.Run(tmp_path / "torus").summary["steps"] == 2
    for kind in scaffold.KINDS:
        config = scaffold.new_plugin(kind, tmp_path, program)
        shell(program, "run", config, "--out", kind, "--set", "time.max_steps=2", cwd=tmp_path)
        assert harness.Run(tmp_path / kind).summary["steps"] == 2

    if not shutil.which("pkg-config"):
        pytest.skip("all else has passed, but pkg-config is not installed")
    plain = prefix.rename(tmp_path / "plain")
    env = {**os.environ, "PKG_CONFIG_PATH": str(plain / "lib" / "pkgconfig")}
    line = "cc -shared -fPIC my_metric/my_metric.c $(pkg-config --cflags --libs aureole)"
    shell("sh", "-c", line, cwd=tmp_path, env=env)


def test_other_flags_rebuild_and_the_same_do_not(tmp_path):
    def compiles(*flags):
        target = tmp_path / "lib/aureole/metric/minkowski.so"
        return "compile" in shell("make", target, f"BUILD={tmp_path}", *flags, cwd=harness.ROOT)

    assert compiles()
    assert not compiles()
    assert compiles("OPTIMISE=-O1")


def test_a_plain_make_names_what_is_missing_and_installs_nothing(tmp_path):
    done = subprocess.run(
        ["make", f"BUILD={tmp_path}", "HDF5_FLAGS=-nostdinc", "CPPFLAGS=-nostdinc"],
        cwd=harness.ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0
    assert "apt-get install" in done.stderr and "libhdf5-openmpi-dev" in done.stderr
    assert "Installing" not in done.stdout
