"""Finding plugins, refusing files that are none, and loading those of other releases."""

import shutil

import aureole
import harness
import numpy as np
import pytest

import scaffold

HEADERS = harness.BUILD / "include"
FROZEN = harness.ROOT / "tests" / "frozen"
TEMPLATES = harness.ROOT / "tools" / "templates"
METRIC = (TEMPLATES / "metric.c").read_text()


def build(source, library, headers=HEADERS):
    library.parent.mkdir(exist_ok=True)
    library.with_suffix(".c").write_text(source)
    flags = ["-std=c11", "-O1", "-fPIC", "-shared", f"-I{headers}"]
    scaffold.shell("cc", *flags, "-o", library, f"{library.stem}.c", "-lm", cwd=library.parent)


def edited_headers(folder, old, new):
    shutil.copytree(HEADERS, folder / "include")
    header = folder / "include" / "aureole" / "plugin.h"
    assert old in header.read_text()
    header.write_text(header.read_text().replace(old, new))
    return folder / "include"


def check(metric, folder):
    flags = harness.set_flags({"metric": metric})
    search = {"AUREOLE_PLUGIN_PATH": f"{folder}/empty::{folder}"}
    return harness.aureole("check", harness.CONFIGS / "shock.json", *flags, env=search, cwd=folder)


def assert_refused(folder, cause):
    done = check("mine", folder)
    assert done.returncode == 2
    [said] = done.stderr.splitlines()
    for part in (cause, f"{folder}/mine.so", f"{folder}/empty", f"{harness.BUILD}/lib/aureole"):
        assert part in said


def test_a_file_that_is_no_plugin_is_refused(tmp_path):
    library = tmp_path / "mine.so"
    library.write_text("some text")
    assert_refused(tmp_path, "is not a plugin")
    build("int answer = 42;", library)
    assert_refused(tmp_path, "does not export au_plugin")
    library.write_bytes(library.read_bytes()[:3000])
    assert_refused(tmp_path, "cut short")


def test_a_plugin_of_another_kind_is_refused(tmp_path):
    build((TEMPLATES / "angles.c").read_text(), tmp_path / "mine.so")
    assert_refused(tmp_path, "of the kind angles, not metric")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("AU_ABI_VERSION 1", "AU_ABI_VERSION 2", "ABI version 2"),
        (".revision = (kind_revision)", ".revision = 2", "revision 2 of the metric interface"),
    ],
)
def test_a_plugin_for_another_interface_is_refused(old, new, cause, tmp_path):
    build(METRIC, tmp_path / "mine.so", edited_headers(tmp_path, old, new))
    assert_refused(tmp_path, cause)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (".self_size = sizeof(Plummer)", ".self_size = 0", "is .self_size set?"),
        ('"[0, inf)"', '"positive"', '"mass" that has a .range that is no interval'),
        ('.fallback = "1"', '.fallback = "one"', "not JSON"),
        ("mass", "plugin", "needs another name"),
    ],
)
def test_a_wrong_declaration_is_refused(old, new, cause, tmp_path):
    build(METRIC.replace(old, new), tmp_path / "mine.so")
    assert_refused(tmp_path, cause)


def test_an_option_table_is_read_with_its_own_stride(tmp_path):
    longer = edited_headers(tmp_path, "} AuOption;", "double of_a_later_release[3];\n} AuOption;")
    build(METRIC, tmp_path / "mine.so", longer)
    assert check({"plugin": "mine", "mass": 1, "core": 3}, tmp_path).returncode == 0
    said = check({"plugin": "mine", "mass": 1, "core": 1.5}, tmp_path).stderr
    assert "--set metric.mass: must be below half of `core`, which is 1.5" in said


def test_the_users_folders_come_before_the_built_in_one(tmp_path):
    build(METRIC, tmp_path / "metric" / "minkowski.so")
    assert "metric.mass: is required" in check("minkowski", tmp_path).stderr
    assert check({"plugin": "metric/minkowski.so", "mass": 0}, tmp_path).returncode == 0


@pytest.mark.parametrize("name", ["minkowski", "problem"])
def test_a_namesake_of_another_kind_hides_no_plugin_or_module(name, tmp_path):
    build((TEMPLATES / "angles.c").read_text(), tmp_path / f"{name}.so")
    assert check("minkowski", tmp_path).returncode == 0


def test_a_plugin_that_fails_without_a_reason_stops_the_run(tmp_path):
    build(METRIC.replace("return AU_OK;", "return AU_FAILED;"), tmp_path / "mine.so")
    done = check({"plugin": "mine", "mass": 0}, tmp_path)
    assert done.returncode == 1 and "gave no reason" in done.stderr


@pytest.mark.parametrize(
    ("kind", "old", "new", "status", "words"),
    [
        ("angles", ".prepare = prepare", "0", 2, "gives no valid grid"),
        ("angles", "  return AU_OK;", "grid->edge_count = -1; return AU_OK;", 2, "no valid grid"),
        ("opacity", ".scattering = 0", ".scattering = -1e-3", 1, "negative or not finite"),
        ("opacity", ".planck = alpha", ".planck = NAN", 1, "negative or not finite"),
        ("coupling", "(1 + depth)", "(0 * depth)", 1, "the coupling plugin made the intensity"),
    ],
)
def test_a_plugin_with_unusable_results_stops_the_run(kind, old, new, status, words, tmp_path):
    source = (TEMPLATES / f"{kind}.c").read_text()
    assert old in source
    build(source.replace(old, new), tmp_path / "mine.so")
    config = tmp_path / "mine.json"
    config.write_text((TEMPLATES / f"{kind}.json").read_text().replace("@NAME@", "mine"))
    done = harness.aureole("run", config, "--out", tmp_path / "out")
    assert done.returncode == status
    assert words in done.stderr


def arrays_in(done):
    """The last snapshot's variables, or the last image of a run that has a camera."""
    assert done.summary["time"] > 0
    if not any(done.folder.glob("*.athdf")):
        return {"image": aureole.load_image(done.folder).intensity}
    return done.snapshot().blocks


@pytest.mark.parametrize(
    "template",
    sorted(FROZEN.glob("*/templates/*.c")),
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
def test_a_plugin_of_each_release_still_runs(template, run, tmp_path):
    """The same source, built with the frozen headers and with today's, gives the same run."""
    results = []
    for name, headers in (("then", template.parent.parent / "include"), ("now", HEADERS)):
        source, config = (
            template.with_suffix(suffix).read_text().replace("@NAME@", name)
            for suffix in (".c", ".json")
        )
        build(source, tmp_path / f"{name}.so", headers)
        (tmp_path / f"{name}.json").write_text(config)
        results.append(arrays_in(run(tmp_path / f"{name}.json", {"time.max_steps": 3})))
    then, now = results
    assert any(np.any(values) for values in then.values())
    np.testing.assert_equal(then, now)
