"""Frequency groups in profiles, in images, and in runs that start from others."""

import harness
import numpy as np
import pytest
from aureole import load_image, load_profile, load_spectrum, plot
from harness import snapshot_of
from numpy.testing import assert_allclose

from opencl_cases import CASES, latlong
from scenes import axis, error_of, planck_shares
from test_opacity import KELVIN, KEV, LENGTH, UNITS
from test_opacity_groups import free_free, means

EDGES = np.geomspace(0.25, 16, 13)


def groups(edges=EDGES, unit="code"):
    return {"edges": list(edges), "unit": unit}


@pytest.fixture(scope="module")
def sky(tmp_path_factory):
    source = harness.ROOT / "tests" / "plugins" / "glowing_sky.c"
    return {
        "problem": str(harness.build_plugin(source, tmp_path_factory.mktemp("plugin"))),
        "metric": "minkowski_spherical",
        "mesh": {"x1": axis(16, 8, 12), "x2": axis(12, 0, np.pi, "axis"), "block": [8, 6]},
        "radiation": {"angles": latlong(16, 4), "tetrad": "radial", "a_rad": 1, "groups": groups()},
        "time": {"end": 0},
        "output": {"profiles": [{"radii": [9.1, 11.1]}]},
    }


def test_each_latitude_has_the_spectrum_of_its_own_temperature(sky, run):
    profile = load_profile(run(sky, ranks=2).folder)
    spectrum, temperature = profile.spectrum, 1 + np.cos(profile.theta) / 2
    flux = temperature[:, None] ** 4 / 4 * planck_shares(EDGES, temperature)
    assert_allclose(spectrum.luminosity, profile.spheres[:, None, None] ** 2 * flux, 5e-3, 1e-7)
    assert_allclose(spectrum.luminosity.sum(axis=-1), profile.by_latitude["luminosity"], 1e-12)
    polar = 4 * np.pi * profile.spheres[1] ** 2 * (flux[0] + flux[-1]) / 2
    assert_allclose(spectrum.nu_l_nu((0, 15)), polar[1:-1] / np.log(np.sqrt(2)), rtol=5e-3)
    assert spectrum.by_group(sphere=0).sum() == pytest.approx(profile["luminosity"][4], rel=1e-12)


def test_a_spectrum_is_averaged_loaded_in_kev_and_drawn(sky, run, capsys):
    units = {"units": {"length_cgs": 1, "density_cgs": 1e10}, "radiation.a_rad": None}
    changes = {"radiation.groups": groups(100 * EDGES, "keV"), "output.profiles.0.average": True}
    folder = run(sky, units | changes | {"time.end": 0.2}).folder
    profile, spectrum = load_profile(folder, cgs=True), load_spectrum(folder, cgs=True)
    assert profile.time_range[0] < profile.time_range[1]
    assert_allclose(spectrum.edges, 100 * EDGES, rtol=1e-12)
    assert_allclose(spectrum.luminosity.sum(axis=-1), profile.by_latitude["luminosity"], 1e-12)
    assert plot.main([str(folder), "--spectrum", "--cgs"]) == 0
    assert (folder / "spectrum.png").stat().st_size > 10_000
    assert plot.main([str(run(sky, {"radiation.groups": None}).folder), "--spectrum"]) == 2
    assert "has no `radiation.groups`" in capsys.readouterr().err


# Gas of unit temperature, one unit deep along the line of sight.
SLAB = {
    "problem": {"plugin": "uniform", "rho": 1, "pgas": 1, "Erad": 0},
    "mesh": {"x1": axis(8, -1, 1, "periodic"), "x2": axis(8, -1, 1, "periodic")},
    "fluid": {"gamma": 1.5},
    "radiation": {
        "angles": latlong(4, 4),
        "a_rad": 1,
        "groups": groups(),
        "opacity": {"plugin": "constant", "alpha_a": 2},
    },
    "time": {"end": 0},
    "output": {"cameras": [{"inclination": 0, "width": 0.5, "pixels": 2}]},
}


@pytest.mark.parametrize("u", [0.75, -0.4])
def test_a_moving_slab_is_seen_at_its_doppler_temperature(run, u):
    doppler = np.hypot(1, u) + u
    errors = []
    for edges in EDGES[::2], EDGES:
        changes = {"problem.u": [0, 0, u], "radiation.groups": groups(edges)}
        seen = load_image(run(SLAB, changes).folder).intensity[:, 0, 0]
        total = -(doppler**4) / (4 * np.pi) * np.expm1(-2 / doppler)
        assert seen.sum() == pytest.approx(total, rel=1e-4)
        errors.append(error_of(seen, total * planck_shares(edges, doppler)))
    assert errors[1] < 0.01 and harness.order(*errors) > 1.8


def test_two_groups_count_as_an_octave_each(run):
    image = load_image(run(SLAB, {"radiation.groups": {"edges": [3]}}).folder)
    assert_allclose(image.frequencies, [3 / np.sqrt(2), 3 * np.sqrt(2)])


def test_each_group_has_its_own_depth_and_scatters_its_own_light(run):
    """Gas of 1 keV is thick to soft photons, and scatters a blackbody of 2 keV."""
    density, depth, edges = 0.02, 3e-5, np.array([0.03, 0.3, 1, 3, 10])
    rho, unit = density / UNITS["density_cgs"], 7.565733e-15 * KEV**4 / (5e-5 * 2.99792458e10**2)
    changes = {
        "units": UNITS,
        "problem": {"plugin": "uniform", "rho": rho, "pgas": rho * KEV / KELVIN, "Erad": 16 * unit},
        "mesh.x3": axis(1, -depth / 2, depth / 2, "periodic"),
        "radiation.a_rad": None,
        "radiation.groups": groups(edges, "keV"),
        "radiation.opacity": {"plugin": "free_free", "gaunt": 1, "kappa_s": 0.4},
    }
    image = load_image(run(SLAB, changes).folder)
    absorption = means(free_free(density, 1, 1, np.ones_like), edges, 1)
    source = absorption * planck_shares(edges, 1) + 0.4 * 16 * planck_shares(edges, 2)
    tau = (absorption + 0.4) * density * depth * LENGTH
    assert tau[0] > 100 and tau[-1] < 0.4
    expected = -5.670374e-5 * KEV**4 / np.pi * source / (absorption + 0.4) * np.expm1(-tau)
    assert_allclose(image.intensity[:, 0, 0], expected, rtol=1e-3)
    assert image.frequencies[2] == pytest.approx(np.sqrt(0.3) * 2.417989e17, rel=1e-6)
    assert_allclose(image.summed().luminosity, [image.luminosity.sum()])
    for flags in [], ["--frequency", "4e17"], ["--light-curve"]:
        assert plot.main([str(image.path.parent), *(flags or ["--image"])]) == 0


@pytest.mark.parametrize("opacity", [None, 30])
def test_an_atmosphere_is_seen_at_its_temperature_at_infinity(run, opacity):
    """The transparent one shows the `fixed` side at r = 3.5, whose own light is 53% hotter."""
    changes = {"time.end": 0, "mesh.x1.cells": 256}
    changes |= {"radiation.opacity.kappa_a": opacity} if opacity else {"radiation.opacity": None}
    first = run("atmosphere", changes).snapshot(0)
    temperature = first["press"][0] / first["rho"][0] * np.sqrt(1 - 2 / first["x1"][0])
    changes |= {"radiation.groups": groups(EDGES * temperature), "mesh.block": [64]}
    changes |= {"output.cameras": [{"width": 4, "pixels": 2}], "radiation.coupling": None}
    seen = load_image(run("atmosphere", changes, ranks=2).folder).intensity[:, 0, 0]
    expected = 1366.0126 * temperature**4 / (4 * np.pi) * planck_shares(EDGES, 1)
    assert_allclose(seen, expected, rtol=5e-3)


# Radiation in equilibrium with gas that moves, once a run has started from this one.
FLOW = {
    "problem": {"plugin": "uniform", "rho": 1, "pgas": 1, "u": [0.5, 0, 0.2]},
    "mesh": SLAB["mesh"],
    "fluid": SLAB["fluid"],
    "time": {"end": 0},
    "output": {"checkpoint": {}},
}


@pytest.fixture
def start(run):
    def start_from(stored, edges=None, changes=None, fields=("rad_tetrad", "intensity")):
        radiation = SLAB["radiation"] | {"groups": None if edges is None else groups(edges)}
        wanted = snapshot_of("prim", *fields, *([] if edges is None else ["rad_groups"]))
        config = FLOW | {"problem": FLOW["problem"] | {"Erad": 5}}
        given = {f"radiation.{key}": value for key, value in radiation.items() if value}
        return run(config, given | wanted | {"start.from": str(stored)} | (changes or {}))

    return start_from


@pytest.fixture
def grey(run, start):
    return start(run(FLOW).folder, changes={"start.added_radiation": "keep_temperature"})


def energies(done):
    first = done.snapshot(0)
    return np.array([first[name][0, 0] for name in first.blocks if name[0] == "E"])


def moving_blackbody(edges):
    """The energy in each group for FLOW, whose bins lie at the mean angle of their bands."""
    bands = np.arccos(np.linspace(-1, 1, 400_001)[1::2]).reshape(4, -1).mean(axis=1)
    zeta, psi = np.meshgrid(bands, np.pi / 2 * (np.arange(4) + 0.5))
    along = 0.5 * np.sin(zeta) * np.cos(psi) + 0.2 * np.cos(zeta)
    temperature = 1 / (np.sqrt(1.29) - along.ravel())
    return temperature**4 @ planck_shares(edges, temperature) / 16


def test_grey_radiation_becomes_a_blackbody_in_each_direction(run, start, grey):
    added = start(run(FLOW).folder, EDGES, {"start.added_radiation": "keep_temperature"})
    for done in start(grey.folder, EDGES), added:
        assert_allclose(energies(done), moving_blackbody(EDGES), rtol=1e-5)
        assert_allclose(done.snapshot(0)["R01_tetrad"], grey.snapshot(0)["R01_tetrad"], rtol=1e-11)


def test_groups_are_kept_summed_or_shared_among_others(start, grey):
    stored = start(grey.folder, EDGES, {"radiation.a_rad": 3})
    expected = energies(stored)
    other_grids = {"mesh.x1.cells": 12, "radiation.angles": {"plugin": "geodesic", "level": 1}}
    for path in stored.folder, stored.folder / "out.00000.athdf":
        assert_allclose(energies(start(path, EDGES, other_grids)), expected, rtol=1e-11)
        assert_allclose(start(path).snapshot(0)["R00_tetrad"], expected.sum(), rtol=1e-12)
        pairs = np.add.reduceat(expected, [0, 1, 3, 5, 7, 9, 11, 13])
        assert_allclose(energies(start(path, EDGES[::2])), pairs, rtol=1e-10)
        shifted = energies(start(path, 1.2 * EDGES))
        assert shifted.sum() == pytest.approx(expected.sum(), rel=1e-12)
        assert error_of(shifted, moving_blackbody(1.2 * EDGES * 3**0.25)) < 0.01


def test_a_snapshot_without_its_spectrum_gives_a_warning(start, grey):
    stored = start(grey.folder, EDGES, snapshot_of("prim", "intensity"))
    done = start(stored.folder / "out.00000.athdf", EDGES)
    assert any("lacks the field `rad_groups`" in text for text in done.summary["warnings"])
    assert_allclose(energies(done), moving_blackbody(EDGES), rtol=1e-5)


def test_grey_radiation_without_a_temperature_is_refused(start, grey):
    with pytest.raises(AssertionError, match=r"radiation\.groups.*needs `units` or `radiation"):
        start(grey.folder, EDGES, {"radiation.a_rad": None, "radiation.opacity": None})


@pytest.mark.usefixtures("opencl_device")
def test_a_device_gives_the_same_spectrum(run):
    """With the programs of the OpenCL case `groups`, so that none is compiled for it alone."""
    config, changes, *_ = CASES["groups"]
    changes = changes | {"time.max_steps": 1, "output": {"profiles": [{"radii": [40]}]}}
    host, device = (
        load_spectrum(run(config, changes | {"backend": name}).folder).luminosity
        for name in ("cpu", "opencl")
    )
    assert np.abs(host).max() > 0
    assert_allclose(device, host, rtol=0, atol=1e-8 * np.abs(host).max())
