"""Configurations as people save them, their mistakes, and the command line."""

import codecs
import json

import harness
import pytest

CLEAN = json.dumps(
    {
        "description": "Größe, 光, 🌞 // not a comment",
        "problem": {"plugin": "hohlraum", "Erad": 0.1},
        "mesh": {"x1": {"cells": 16, "min": 0, "max": 1, "boundary": ["fixed", "outflow"]}},
        "radiation": {"angles": {"plugin": "latlong", "n_zeta": 2, "n_psi": 4}},
        "time": {"end": 0.1},
        "output": {"snapshots": [{"name": "out", "every": 1, "fields": ["rad_coord"]}]},
    },
    indent=2,
    ensure_ascii=False,
)
SAVED_AS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16 and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "big-endian UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "comments and CR": ("/* a\n b */" + CLEAN.replace("\n", ' // "{\r')).encode(),
    "trailing commas": CLEAN.replace("\n  }", ",\n  }").replace('flow"', 'flow",').encode(),
    "other numbers": CLEAN.replace(": 16", ": 1.6e1").replace(": 4", ": 4.0").encode(),
    "no-break spaces": CLEAN.replace("  ", "\u00a0\t").encode(),
}


def refusal(*arguments, **how):
    """The lines of the message with which the program refuses its input."""
    done = harness.aureole(*arguments, **how)
    assert done.returncode == 2, done.stderr
    return [line for line in done.stderr.splitlines() if line.startswith("aureole: ")]


@pytest.fixture
def clean(tmp_path):
    path = tmp_path / "clean.json"
    path.write_text(CLEAN, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def clean_run(tmp_path_factory):
    return harness.run(json.loads(CLEAN), tmp_path_factory.mktemp("clean") / "run")


def assert_same_run(run, clean_run):
    resolved = [(each.folder / "config.json").read_bytes() for each in (run, clean_run)]
    assert resolved[0] == resolved[1]
    assert (run.snapshot()["R00"] == clean_run.snapshot()["R00"]).all()


@pytest.mark.parametrize("form", SAVED_AS)
def test_any_saved_form_gives_the_same_run(form, clean_run, tmp_path):
    path = tmp_path / "my größe 光.json"
    path.write_bytes(SAVED_AS[form])
    run = harness.run(path, tmp_path / "läuft gut", env={"LC_ALL": "de_DE.UTF-8"})
    assert_same_run(run, clean_run)


def test_a_legacy_code_page_is_read(run, tmp_path):
    path = tmp_path / "latin.json"
    path.write_bytes(CLEAN.replace("光, 🌞", "5 €").encode("cp1252"))
    done = run(path)
    assert "read as Windows-1252" in done.log
    resolved = json.loads((done.folder / "config.json").read_bytes())
    assert resolved["description"].startswith("Größe, 5 €")


def test_the_resolved_configuration_gives_the_same_run(run, clean_run):
    assert_same_run(run(clean_run.folder / "config.json"), clean_run)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"end"', '"edn"', 'time.edn: unknown key; did you mean "end"?'),
        ('"mesh"', '"Mesh"', 'Mesh: unknown key; did you mean "mesh"?'),
        ('"cells": 16', '"cells": "16"', "mesh.x1.cells: must be a whole number"),
        ('"end": 0.1', '"end": -1', "time.end: must be"),
        ('"outflow"', '"outlfow"', 'boundary.1: cannot be "outlfow"; did you mean "outflow"?'),
        ('"latlong"', '"latlon"', 'no angles plugin "latlon"; did you mean "latlong"?'),
        ('"n_psi": 4', '"n_psi": 4, "n_psi": 4', 'duplicate key "n_psi"'),
    ],
)
def test_one_mistake_gives_one_message_and_no_output(right, wrong, message, clean, tmp_path):
    clean.write_text(CLEAN.replace(right, wrong), encoding="utf-8")
    [said] = refusal("run", clean, "--out", tmp_path / "out")
    line = CLEAN[: CLEAN.index(right)].count("\n") + 1
    assert f"{clean}:{line}: " in said
    assert message in said
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("command", "ranks"), [("check", 1), ("run", 3)])
def test_independent_mistakes_come_together_and_once(command, ranks, clean, tmp_path):
    changes = {"time.cfl": -1, "mesh.x1.cels": 4, "metric": "kerr", "radiation.angles.n_psi": 0.5}
    said = refusal(command, clean, *harness.set_flags(changes), ranks=ranks, cwd=tmp_path)
    assert sorted(line.split()[2].rstrip(":") for line in said) == sorted(changes)


MISFITS = {
    "fluid.gama": {"fluid.gamma": None, "fluid.gama": 1.4},
    "time.cfl": {"time.cfl": 0.9},
    "mesh.block": {"mesh.block": [30, 32, 32]},
    "radiation.opacity": {"units": None},
    "mesh.regions.0.x1": {"mesh.regions": [{"level": 1, "x1": [100, 200]}]},
    "output.snapshots.0.name": {"output.snapshots": [{"name": "../up", "fields": ["prim"]}]},
}


def refused_keys(*changes):
    flags = [flag for each in changes for flag in harness.set_flags(each)]
    said = refusal("check", harness.CONFIGS / "bench_torus.json", *flags)
    return sorted(line.split()[2].rstrip(":") for line in said)


@pytest.mark.parametrize(
    "wrong",
    [{}, {"time.end": -1}, {"fluid.riemann": "roe"}, {"problem.beta": "high"}, {"backend": 7}],
    ids=str,
)
def test_a_wrong_value_does_not_hide_others_that_do_not_fit_together(wrong):
    keys = ["backend.name" if key == "backend" else key for key in wrong]
    assert refused_keys(wrong, *MISFITS.values()) == sorted([*keys, *MISFITS])


def test_a_wrong_value_is_not_taken_for_further_mistakes():
    """Each value of a whole configuration in turn, and each section, becomes the wrong type."""

    def keys_in(value, prefix=""):
        for name, member in value.items() if isinstance(value, dict) else ():
            if name != "plugin":
                yield prefix + name
                yield from keys_in(member, f"{prefix}{name}.")

    config = json.loads((harness.CONFIGS / "bench_torus.json").read_text())
    output = {"output.snapshots": [{"name": "out", "fields": ["B", "rad_fluid"]}]}
    for key in keys_in(config):
        [said] = refused_keys(output, {key: [[]]})
        assert said in (key, f"{key}.0")


def test_duplicates_and_infinities_do_not_hide_other_mistakes(clean):
    text = CLEAN.replace('"n_psi": 4', '"n_psi": 4, "n_psi": 6').replace(
        '"Erad": 0.1', '"Erad": NaN'
    )
    clean.write_text(text, encoding="utf-8")
    said = refusal("check", clean, "--set", "mesh.block=[5]", ranks=2)
    for line, cause in zip(said, ["duplicate key", "finite number", "do not divide"], strict=True):
        assert cause in line


def test_a_flood_of_mistakes_is_cut_short(clean):
    said = refusal("check", clean, *harness.set_flags({f"key{n}": 1 for n in range(100)}))
    assert len(said) == 41 and "more mistakes" in said[-1]


def test_files_that_are_no_configuration_are_refused(tmp_path):
    (tmp_path / "huge.json").write_text("{" + " " * 4_000_000 + "}")
    (tmp_path / "deep.json").write_text("[" * 100_000)
    (tmp_path / "cut.json").write_bytes(CLEAN.encode("utf-16")[:-1])
    causes = {
        "absent.json": "No such file",
        ".": "Is a directory",
        "huge.json": "limit of 4 MB",
        "deep.json": "limit of 32",
        "cut.json": "not text in UTF-8 or UTF-16",
        str(harness.PROGRAM): "",
    }
    for name, cause in causes.items():
        [said] = refusal("check", name, cwd=tmp_path)
        assert name in said and cause in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "a command is needed"),
        (["rnu"], 'did you mean "run"?'),
        (["run"], "usage: aureole run CONFIG"),
        (["run", "a", "b"], '"b" is one argument too many'),
        (["run", "a", "--forc"], 'did you mean "--force"?'),
        (["run", "a", "--out"], "--out needs a value"),
        (["run", "a", "--out=b", "--out", "c"], "given twice"),
        (["check", "a", "--force"], "check has no flag --force"),
        (["plugins", "opacty"], 'did you mean "opacity"?'),
        (["plugins", "opacity/tabel"], 'did you mean "table"?'),
    ],
)
def test_a_wrong_command_line_is_refused(arguments, message):
    [said] = refusal(*arguments)
    assert message in said


def test_help_and_version():
    usage = harness.aureole("--help").stdout
    for command in ("run", "resume", "check", "plugins", "new", "devices", "schema"):
        assert f"aureole {command}" in usage
    assert harness.aureole("--version", ranks=2).stdout.count("aureole 1.") == 1


def test_check_counts_the_blocks_of_each_level(clean):
    # Of four root blocks, the first is split in two.
    region = {"level": 1, "x1": [0.01, 0.2]}
    changes = {"mesh.x1.cells": 64, "mesh.block": [16], "mesh.regions": [region]}
    printed = harness.aureole("check", clean, *harness.set_flags(changes)).stdout
    assert "5 blocks, 80 cells" in printed
    assert "level 0: 3 blocks" in printed and "level 1: 2 blocks" in printed
    assert "memory: about" in printed


def test_check_draws_the_task_graph(clean):
    drawn = harness.aureole("check", clean, "--graph").stdout
    assert drawn.startswith("digraph") and "->" in drawn
