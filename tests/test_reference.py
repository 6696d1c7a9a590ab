"""What is generated from the option tables: the schema, the listings and the reference pages."""

import copy
import json

import harness
import pytest

EXAMPLES = sorted([*harness.CONFIGS.rglob("*.json"), *harness.ROOT.glob("tools/templates/*.json")])


@pytest.fixture(scope="module")
def validator():
    jsonschema = pytest.importorskip("jsonschema")
    schema = json.loads(harness.aureole("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_schema_accepts_every_example(validator):
    assert len(EXAMPLES) > 10
    for path in EXAMPLES:
        errors = [error.message for error in validator.iter_errors(json.loads(path.read_text()))]
        assert not errors, path


def test_the_schema_accepts_a_resolved_configuration(validator, run):
    folder = run("equilibration", {"time.max_steps": 1}).folder
    validator.validate(json.loads((folder / "config.json").read_text()))


def test_the_schema_refuses_what_the_program_refuses(validator):
    right = json.loads((harness.CONFIGS / "shock.json").read_text())
    mistakes = [
        ("time", "edn", 1),
        ("time", "cfl", -1),
        ("time", "integrator", "rk9"),
        ("time", "max_steps", 1.5),
        ("radiation", "opacity", "kramer"),
        ("radiation", "opacity", {"plugin": "constant", "file": "a"}),
        ("radiation", "angles", "latlong"),
    ]
    for section, key, value in mistakes:
        wrong = copy.deepcopy(right)
        wrong[section][key] = value
        assert not validator.is_valid(wrong), key
        flags = harness.set_flags({f"{section}.{key}": value})
        assert harness.aureole("check", harness.CONFIGS / "shock.json", *flags).returncode == 2


@pytest.mark.parametrize(("page", "command"), [("keys.md", "schema"), ("plugins.md", "plugins")])
def test_the_reference_is_current(page, command):
    written = (harness.ROOT / "docs" / "reference" / page).read_text()
    assert written == harness.aureole(command, "--markdown").stdout, "run `make reference`"
    assert "|  |" not in written, "every option needs its .help"


def test_plugins_lists_every_plugin_and_the_options_of_one():
    listed = harness.aureole("plugins").stdout
    for path in harness.BUILD.glob("lib/aureole/*/*.so"):
        assert path.parent.name == "physics" or f"\n  {path.stem} " in listed
    options = harness.aureole("plugins", "opacity/kramers").stdout
    assert "kappa_s: number in [0, inf) (cm^2/g); default `0.4`" in options
