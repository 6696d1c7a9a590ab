"""The opacity plugins, seen through the `opacity` field and the messages of `aureole check`."""

import json
import os
import random
import re
from pathlib import Path

import harness
import numpy as np
import pytest
from harness import aureole, set_flags, snapshot_of
from numpy.testing import assert_allclose

DATA = Path(__file__).parent / "data" / "opacity"
PLUGINS = Path(__file__).parent / "plugins"
REAL = os.environ.get("AUREOLE_OPACITY_DATA")
needs_real_tables = pytest.mark.skipif(
    not REAL, reason="AUREOLE_OPACITY_DATA does not name a folder with GN93hz and tops_solar.txt"
)

KEV = 1.160451812155008e7
UNITS = {"mass_msun": 10, "density_cgs": 5e-5, "mu": 0.5}
LENGTH = 10 * 1.3271244e26 / 2.99792458e10**2
KELVIN = 0.5 * 1.67262192369e-24 * 2.99792458e10**2 / 1.380649e-16


@pytest.fixture(scope="module")
def listed_states(tmp_path_factory):
    return str(harness.build_plugin(PLUGINS / "listed_states.c", tmp_path_factory.mktemp("plugin")))


def box(problem, opacity, cells=8):
    return {
        "problem": problem,
        "units": UNITS,
        "mesh": {"x1": {"cells": cells, "min": 0, "max": cells, "boundary": "periodic"}},
        "fluid": {"gamma": 1.5, "evolve": False, "floors": {"rho": 1e-60, "pgas": 1e-80}},
        "radiation": {"angles": {"plugin": "latlong", "n_zeta": 2, "n_psi": 4}, "opacity": opacity},
        "time": {"end": 1, "max_steps": 1, "integrator": "rk2"},
    }


@pytest.fixture
def look_up(run, listed_states):
    """Absorption, Planck mean and scattering in cm^2/g at cgs states, and how many were clamped."""

    def at_states(opacity, density, kelvin):
        density, kelvin = np.broadcast_arrays(np.atleast_1d(density), kelvin)
        count, repeats = density.size, 8
        problem = {
            "plugin": listed_states,
            "rho": (density / UNITS["density_cgs"]).tolist(),
            "temperature": (kelvin / KELVIN).tolist(),
        }
        done = run(box(problem, opacity, count * repeats), snapshot_of("opacity"))
        first = done.snapshot(0)
        means = [first[f"alpha_{kind}"][:count] / (density * LENGTH) for kind in "aps"]
        return (*means, done.summary["counters"]["opacity_clamps"] / repeats)

    return at_states


@pytest.fixture
def check(tmp_path):
    """What `aureole check` says about an opacity, or about a table with the given content."""

    def check_once(opacity, changes=None, **options):
        if isinstance(opacity, bytes):
            (tmp_path / "table.txt").write_bytes(opacity)
            opacity = table("table.txt", folder=tmp_path, **options)
        problem = {"plugin": "uniform", "rho": 1, "pgas": 1e-6, "Erad": 1}
        (tmp_path / "box.json").write_text(json.dumps(box(problem, opacity)))
        return aureole("check", tmp_path / "box.json", *set_flags(changes))

    return check_once


def table(name, folder=DATA, **options):
    return {"plugin": "table", "file": str(Path(folder) / name), **options}


def test_kramers_has_the_coefficients_of_the_papers_torus(look_up):
    rho, temperature = np.array([1, 0.01]), np.array([2.71777e-6, 1e-7])
    absorption, planck, scattering, _ = look_up("kramers", rho * 5e-5, temperature * KELVIN)
    assert_allclose(absorption * 5e-5 * LENGTH, 7.8444e-25 * rho * temperature**-3.5, rtol=2e-5)
    assert_allclose(scattering * 5e-5 * LENGTH, 29.5325, rtol=2e-6)
    assert_allclose(planck, absorption, rtol=1e-15)


def test_power_law(look_up):
    law = {"kappa_a": 3, "kappa_p": 12, "kappa_s": 0.2, "rho_ref": 1e-6, "temperature_ref": 1e5}
    law |= {"plugin": "power_law", "rho_exponent": 0.5, "temperature_exponent": -2}
    means = look_up(law, [1e-6, 4e-6], [1e5, 1e6])[:3]
    assert_allclose(means, [[3, 0.06], [12, 0.24], [0.2, 0.2]], rtol=1e-12)


@pytest.mark.parametrize(("given", "planck"), [({}, [3, 7]), ({"kappa_p": 5}, [5, 15])])
def test_constant_adds_its_two_parts(look_up, given, planck):
    opacity = {"plugin": "constant", "alpha_a": 1, "kappa_a": 2, "alpha_s": 4, "kappa_s": 8}
    density = np.array([1, 3]) * 5e-5
    means = look_up(opacity | given, density, 1e6)[:3]
    assert_allclose(np.array(means) * density * LENGTH, [[3, 7], planck, [12, 28]], rtol=1e-12)


@pytest.mark.parametrize(
    "opacity", ["kramers", {"plugin": "power_law", "kappa_a": 1}, table("tops.txt")], ids=str
)
def test_opacities_in_cgs_need_units(check, opacity):
    done = check(opacity, {"units": None, "radiation.a_rad": 1})
    assert done.returncode == 2
    assert re.search(r"radiation\.opacity.*needs `units`", done.stderr)


@pytest.mark.parametrize("choice", [{"table": 3}, {"X": 0.7, "Z": 0.02}], ids=str)
def test_opal_gives_its_nodes_and_splits_them_by_the_rule(look_up, choice):
    kelvin = 10 ** np.array([4, 5.25, 6, 7, 8.5])
    density = 10 ** np.array([-5.0, 1, -3, -8, -3]) * (kelvin / 1e6) ** 3
    absorption, planck, scattering, _ = look_up(table("opal.txt", **choice), density, kelvin)
    total = absorption + scattering
    assert_allclose(total, 0.19 * 1.7 + 2.4e23 * density * kelvin**-3.5, rtol=1.2e-3)
    free_free = 3.68e22 * 1.7 * density * kelvin**-3.5
    assert total[3] < 0.34, "one state must lie below the Thomson value"
    assert_allclose(absorption, np.maximum(total - 0.34, free_free), rtol=1e-9)
    assert_allclose(planck, absorption, rtol=1e-15)


def test_tops_gives_its_nodes_with_its_own_composition(look_up):
    density, kelvin = np.array([1e-14, 1e-2, 2.848e-4]), np.array([1e-3, 0.1, 0.25]) * KEV
    absorption, planck, scattering, _ = look_up(table("tops.txt"), density, kelvin)
    assert_allclose(absorption + scattering, 0.3 + 2e23 * density * kelvin**-3.5, rtol=1e-4)
    assert_allclose(planck, 5e24 * density * kelvin**-3.5, rtol=1e-4)
    assert_allclose(scattering[1], 0.2 * 1.75, rtol=1e-12)


@pytest.mark.parametrize(
    ("opacity", "inside", "edge", "beyond"),
    [
        (table("columns.csv"), (1e-6, 1e6), (1e-3, 1e6), (1.0, 1e6)),
        (table("columns.csv"), (1e-12, 1e4), (1e-9, 1e4), (1e-9, 10)),
        (table("opal.txt", table=1), (1e-4, 1e6), (1e-11, 1e4), (1e-13, 1e4)),
    ],
    ids=["dense", "cold", "gap"],
)
def test_look_ups_outside_are_clamped_and_counted(look_up, opacity, inside, edge, beyond):
    assert look_up(opacity, *np.transpose([inside, edge]))[3] == 0
    absorption, _, scattering, clamped = look_up(opacity, *np.transpose([edge, beyond]))
    total = absorption + scattering
    assert_allclose(total[1], total[0], rtol=1e-10)
    assert clamped == 2, "one state, in each of the two stages"


def test_states_that_tops_substituted_are_counted(look_up):
    assert look_up(table("tops.txt"), [1e-14, 1e-10, 1e-14], np.array([60, 60, 2]) * KEV)[3] == 2


def written_table(rng, density, kelvin, rosseland, planck):
    """The nodes as plain columns, in a form that the seed chooses."""
    separator = rng.choice([" ", "   ", "\t", ",", ", ", ";", "\xa0\xa0", " | "])
    columns = [("rho", density), ("T", kelvin), ("Rosseland", rosseland), ("kappa_P", planck)]
    lines = rng.sample(["Opacities of 2 mixtures, vs temperature and density", "# ½ solar", ""], 2)
    if rng.random() < 0.75:
        columns[0] = rng.choice([columns[0], ("log10(density)", np.log10(density))])
        columns[1] = rng.choice([columns[1], ("Temperature [keV]", kelvin / KEV)])
        rng.shuffle(columns)
        lines.append(rng.choice(["", "# "]) + separator.join(name for name, _ in columns))
    exponent = rng.choice("eEdD")
    mark = "," if separator in ";\t" and rng.random() < 0.5 else "."
    rows = [
        separator.join(f"{x:.16e}".replace("e", exponent).replace(".", mark) for x in row)
        + rng.choice(["", "", " ! remark", "\n"])
        for row in zip(*(values for _, values in columns), strict=True)
    ]
    rng.shuffle(rows)
    text = "\n".join(lines + rows).replace("\n", rng.choice(["\n", "\r\n"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def bilinear_law(density, kelvin):
    """Linear in each logarithm, so that interpolation is exact on any axes."""
    x, y = np.log(density / 1e-6), np.log(kelvin / 1e6)
    return np.exp(0.3 * x - 0.8 * y + 0.02 * x * y), np.exp(1 + 0.5 * x - y - 0.01 * x * y)


@pytest.mark.parametrize("seed", range(16))
def test_any_spelling_of_plain_columns_interpolates_exactly(look_up, tmp_path, seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    axes = [10 ** numbers.uniform(*span, rng.randint(2, 9)) for span in [(-12, -2), (4, 9)]]
    nodes = [grid.ravel() for grid in np.meshgrid(*axes)]
    (tmp_path / "täble 1.txt").write_bytes(written_table(rng, *nodes, *bilinear_law(*nodes)))
    states = [np.exp(numbers.uniform(*np.log([min(axis), max(axis)]), 12)) for axis in axes]
    absorption, planck, scattering, clamped = look_up(table("täble 1.txt", tmp_path), *states)
    assert_allclose([absorption + scattering, planck], bilinear_law(*states), rtol=1e-11)
    assert min(absorption) > 0
    assert min(scattering) >= 0
    assert clamped == 0


SAMPLES = {"columns.csv": {}, "tops.txt": {}, "opal.txt": {"table": 3}}


@pytest.mark.parametrize("name", ["tops.txt", "opal.txt"])
def test_a_distributed_table_may_be_saved_again(look_up, tmp_path, name):
    text = re.sub("[ \xa0]{2,}", "\t", (DATA / name).read_text()).replace("E-", "D-")
    (tmp_path / name).write_bytes(("A title\n" + text).replace("\n", "\r\n\r\n").encode("utf-16"))
    states = [1e-9, 1e-5, 1e-3], [1e5, 2e6, 3e7]
    again = look_up(table(name, tmp_path, **SAMPLES[name]), *states)
    assert np.array_equal(again[:3], look_up(table(name, **SAMPLES[name]), *states)[:3])


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_row_is_refused_with_its_line(check, name):
    lines = (DATA / name).read_text().replace("\xa0", " ").split("\n")
    first, last = {"columns.csv": (3, 13), "tops.txt": (24, 28), "opal.txt": (50, 54)}[name]
    rng = random.Random(name)
    for damage in ["1.0x", "nan", "1e999", "", "1.5 2.5 3.5"] * 3:
        number = rng.randint(first, last)
        row = lines[number - 1]
        start, end = rng.choice(list(re.finditer(r"[^\s,]+", row))[1:]).span()
        damaged = [*lines[: number - 1], row[:start] + damage + row[end:], *lines[number:]]
        done = check("\n".join(damaged).encode(), **SAMPLES[name])
        assert done.returncode == 2, damaged[number - 1]
        assert f"table.txt, line {number}:" in done.stderr


@pytest.mark.parametrize("name", ["tops.txt", "opal.txt"])
def test_a_table_that_lost_its_end_is_refused(check, name):
    lines = (DATA / name).read_text().rstrip().split("\n")
    for kept in range(len(lines) - 9, len(lines)):
        done = check("\n".join(lines[:kept]).encode(), **SAMPLES[name])
        assert done.returncode == 2
        assert re.search(r"line \d+", done.stderr)


GRID = "1 10 1 1\n2 10 1 1\n1 20 1 1\n2 20 1 1\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: the file ends without"),
        (GRID + "2 10 3 3", "line 5: the row has the density and temperature of line 2"),
        (GRID + "1 30 1 1", "line 5: the temperature of this row, 30 K, lacks"),
        (GRID.replace("2 20 1", "2 20 -1"), "line 4: -1 cannot be a Rosseland mean"),
        (GRID.replace(" 20", " 0.2"), "line 3: the temperature is 0.2 K"),
        (GRID.replace(" 20", " 20,000"), "line 4: a comma in a number"),
        (GRID.replace("\n", " 7\n"), "line 1: the row has 5 values"),
        ("rho T rho planck\n" + GRID, "line 1: columns 1 and 3 name the same"),
        ("T rho rosseland\n" + GRID, "line 2: the row has 4 values, but line 1 names 3"),
        ("rho T planck X\n" + GRID, "line 1: no column is named as the Rosseland mean"),
        ("d T planck rosseland\n" + GRID, "line 1: no column is named as the density"),
        ("rho T6 rosseland planck\n" + GRID, "line 1: a unit has a factor"),
        ("rho [1e-9 g/cm^3] T rosseland planck\n" + GRID, "line 1: a unit has a factor"),
        ("1 10 1 1\n2 10 1 1", "needs at least 2 of each"),
    ],
)
def test_plain_columns_that_are_no_table(check, text, cause):
    done = check(text.encode())
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("opacity", "cause"),
    [
        (table("opal.txt"), "holds 3 OPAL tables"),
        (table("opal.txt", table=4), "the nearest is table 3"),
        (table("opal.txt", X=0.7, Z=0.001), "the nearest is table 2, with X = 0.7 and Z = 0"),
        (table("opal.txt", X=0.7), "by both `X` and `Z`"),
        (table("opal.txt", table=1, X=0.7, Z=0), "either by `table`"),
        (table("tops.txt", X=0.7), "its own composition, with X = 0.75"),
        (table("columns.csv", table=1), "only OPAL files"),
        (table("absent.txt"), "absent.txt"),
    ],
)
def test_a_choice_that_the_file_does_not_offer(check, opacity, cause):
    done = check(opacity)
    assert done.returncode == 2
    assert cause in done.stderr


def test_check_says_what_stands_for_a_missing_planck_mean(check):
    done = check(table("opal.txt", table=2))
    assert done.returncode == 0
    assert "no Planck means, so the absorption stands for them" in done.stderr


@pytest.mark.parametrize("header", ["rho T rosseland mu", "kappa_s T rho kappa_R"])
def test_a_column_of_another_name_is_no_planck_mean(check, header):
    rows = GRID if header.startswith("rho") else "1 10 1 1\n1 10 2 1\n1 20 1 1\n1 20 2 1\n"
    done = check(f"{header}\n{rows}".encode())
    assert done.returncode == 0 and "no Planck means" in done.stderr


@needs_real_tables
@pytest.mark.parametrize("choice", [{"table": 73}, {"X": 0.7, "Z": 0.02}], ids=str)
def test_the_real_opal_file(look_up, choice):
    absorption, _, scattering, _ = look_up(table("GN93hz", REAL, **choice), 1e-3, 1e6)
    assert_allclose(np.log10(absorption + scattering), 0.585, rtol=1e-10)


@needs_real_tables
def test_the_real_tops_file(look_up):
    absorption, planck, scattering, _ = look_up(table("tops_solar.txt", REAL), 2.848e-4, 0.1 * KEV)
    assert_allclose([absorption + scattering, planck], [[0.97323], [6.6994]], rtol=1e-10)


def test_one_binary_runs_and_resumes_the_torus_with_every_opacity(run, tmp_path):
    """Each opacity is known by its Planck mean and its total at the densest cell."""

    def opal(d, t):
        return 3.68e22 * 1.7 * d * t**-3.5, 0.323 + 2.4e23 * d * t**-3.5

    def own(d, _):
        return 2 * d / 5e-5**2 / LENGTH, (2 * d / 5e-5 + 30) / 5e-5 / LENGTH

    plugin = harness.build_plugin(PLUGINS / "own_names.c", tmp_path)
    models = [
        ("kramers", lambda d, t: (8e22 * d * t**-3.5, 0.4 + 8e22 * d * t**-3.5)),
        (table("tops.txt"), lambda d, t: (5e24 * d * t**-3.5, 0.3 + 2e23 * d * t**-3.5)),
        (table("opal.txt", table=3), opal),
        (str(plugin), own),
    ]

    def assert_uses(folder, law):
        last = harness.Run(folder).snapshot()
        peak = {name: last[name].ravel()[last["rho"].argmax()] for name in last.blocks}
        density, kelvin = peak["rho"] * 5e-5, peak["press"] / peak["rho"] * KELVIN
        means = np.array([peak["alpha_p"], peak["alpha_a"] + peak["alpha_s"]]) / (density * LENGTH)
        assert_allclose(means, law(density, kelvin), rtol=5e-3)

    small = {f"mesh.x{axis}.cells": 16 for axis in (1, 2, 3)} | snapshot_of("prim", "opacity")
    small |= {"mesh.block": None, "radiation.angles.level": 1, "time.max_steps": 2}
    small |= {"output.checkpoint": {"every": 1e30}}
    for (opacity, law), (later, later_law) in zip(models, models[1:] + models[:1], strict=True):
        folder = run("bench_torus", small | {"radiation.opacity": opacity}).folder
        assert_uses(folder, law)
        changes = {"radiation.opacity": later, "time.max_steps": 4}
        done = aureole("resume", folder, *set_flags(changes))
        assert done.returncode == 0, done.stderr
        assert harness.Run(folder).summary["steps"] == 4
        assert_uses(folder, later_law)
