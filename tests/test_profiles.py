"""`output.profiles`, against sums over the cells of snapshots and against known flows."""

import h5py
import harness
import numpy as np
import pytest

from opencl_cases import PI, TORUS, axis, cube, latlong, polar
from small_runs import arrays_of, resume


def read(result, number=-1):
    with h5py.File(sorted(result.folder.glob("*.profile.h5"))[number]) as file:
        groups = {"by_radius": "", "by_latitude": "_by_latitude"}
        found = {
            name + groups[group]: one[:] for group in groups for name, one in file[group].items()
        }
        return {
            **found,
            **{name: file[name][:] for name in ("RadialEdges", "ThetaEdges")},
            **file.attrs,
        }


def kerr_schild(a, r, theta):
    """The covariant metric, with its indices first."""
    sin2, sigma = np.sin(theta) ** 2, r**2 + (a * np.cos(theta)) ** 2
    f, zero = 2 * r / sigma, 0 * r
    return np.array(
        [
            [f - 1, f, zero, -f * a * sin2],
            [f, 1 + f, zero, -(1 + f) * a * sin2],
            [zero, zero, sigma, zero],
            [-f * a * sin2, -(1 + f) * a * sin2, zero, (r**2 + a**2 + f * a**2 * sin2) * sin2],
        ]
    )


def sums_over_cells(snapshot, a, gamma):
    """Each quantity of a spherical 2D run, from its definition, by the midpoint rule."""
    r, theta = snapshot["x1"], snapshot["x2"]
    dr, dtheta = (snapshot.join(width).squeeze() for width in snapshot.cell_widths()[:2])
    g = kerr_schild(a, r, theta)
    inverse = np.moveaxis(np.linalg.inv(np.moveaxis(g, (0, 1), (2, 3))), (2, 3), (0, 1))
    rho, pressure = snapshot["rho"], snapshot["press"]
    normal, field = (
        np.array([0 * r, *(snapshot[f"{stem}{n}"] for n in (1, 2, 3))]) for stem in ("vel", "Bcc")
    )
    lorentz = np.sqrt(1 + np.einsum("ij...,i...,j...", g, normal, normal))
    u = normal - inverse[0] * lorentz / np.sqrt(-inverse[0, 0])
    u_lower = np.einsum("ij...,j...->i...", g, u)
    b = (field + (field * u_lower).sum(axis=0) * u) / u[0]
    b_lower = np.einsum("ij...,j...->i...", g, b)
    b2 = (b * b_lower).sum(axis=0)
    stress = np.array([[snapshot[f"R{min(m, n)}{max(m, n)}"] for n in range(4)] for m in range(4)])
    light = np.einsum("j...,jk...->k...", stress[1], g)
    comoving = np.einsum("ij...,i...,j...", stress, u_lower, u_lower)
    enthalpy = rho + pressure * gamma / (gamma - 1) + b2
    total, magnetic = (w * u[1] * u_lower - b[1] * b_lower for w in (enthalpy, b2))
    area = 2 * PI * (r**2 + (a * np.cos(theta)) ** 2) * np.sin(theta) * dtheta

    def flux(values):
        return (values * area).sum(axis=0)

    def weighted(values):
        return flux(rho * values) / flux(rho)

    quality = 2 * PI / weighted(np.abs(u[3] / u[0]))
    return {
        "mdot": -flux(rho * u[1]),
        "mdot_out": flux(rho * np.maximum(u[1], 0)),
        "energy_flux": -flux(total[0]),
        "energy_flux_magnetic": -flux(magnetic[0]),
        "luminosity": -flux(light[0]),
        "angular_momentum_flux": flux(total[3]),
        "angular_momentum_flux_magnetic": flux(magnetic[3]),
        "angular_momentum_flux_radiation": flux(light[3]),
        "magnetic_flux": flux(np.abs(field[1])) / 2,
        "volume": flux(dr),
        "mass": flux(rho * u[0] * dr),
        "rho": flux(rho) / flux(1),
        "press": flux(pressure) / flux(1),
        "T_gas": flux(pressure) / flux(rho),
        "b_squared": flux(b2) / flux(1),
        "R00_fluid": flux(comoving) / flux(1),
        "omega": weighted(u[3] / u[0]),
        "scale_height": weighted(np.abs(theta - PI / 2)),
        "Q_r": quality * weighted(np.abs(b[1]) / np.sqrt(enthalpy) / dr),
        "Q_theta": quality * weighted(np.abs(b[2]) / np.sqrt(enthalpy) / dtheta),
        "1/beta": weighted(b2 / 2) / weighted(pressure),
        "1/beta_total": weighted(b2 / 2) / weighted(pressure + comoving / 3),
    }, -light[0] * area


def test_every_quantity_has_its_definition(run):
    changes = harness.snapshot_of("prim", "B", "rad_coord") | {
        "output.profiles": [{"radii": [12, 40]}],
        "output.cameras": [],
    }
    mesh = polar(48, 1.2, 60, "vacuum", block=[16, 12])
    result = run(
        "torus_small", {**changes, "mesh": mesh, "radiation.angles": latlong(4, 4), "time.end": 4}
    )
    ours = read(result)
    ours |= {f"1/{name}": 1 / ours[name] for name in ("beta", "beta_total")}
    exact, shining = sums_over_cells(result.snapshot(), 0.9375, 5 / 3)
    first = 48 - ours["mdot"].size
    assert ours["RadialEdges"][0] <= 1 + np.sqrt(1 - 0.9375**2) < ours["RadialEdges"][1]
    for name, values in exact.items():
        assert np.abs(values).max() > 0, name
        error = np.abs(ours[name] - values[first:]).max()
        assert error < 3e-3 * np.abs(values[first:]).max(), name
    steradians = -2 * PI * np.diff(np.cos(ours["ThetaEdges"]))
    for radius, found in zip((12, 40), ours["luminosity_by_latitude"], strict=True):
        expected = shining[:, first + np.searchsorted(ours["RadialEdges"], radius) - 1]
        np.testing.assert_allclose(found * steradians, expected, atol=3e-3 * np.abs(expected).max())


def test_a_cartesian_mesh_sees_what_a_spherical_one_does(run):
    """The torus is an equilibrium, so it carries angular momentum through no sphere."""
    config = {
        "problem": {"plugin": "torus", "r_edge": 6, "r_peak": 12, "beta": 10},
        "fluid": {"gamma": 1.5, "magnetic": True},
        "time": {"end": 0},
        "output": {"profiles": [{"shells": 12}]},
    }
    spin = {"plugin": "kerr_schild", "spin": 0.9}
    fine = read(run(config, {"metric": spin, "mesh": polar(128, 1.2, 20, "vacuum")}))
    reach = np.hypot(20, 0.9)
    box = {"metric": {**spin, "plugin": "kerr_schild_cartesian"}, "mesh": cube(48, reach, "vacuum")}
    ours = read(run(config, box))
    np.testing.assert_allclose(ours["RadialEdges"], fine["RadialEdges"], rtol=1e-12)
    for name in ("volume", "mass", "omega", "scale_height", "magnetic_flux"):
        np.testing.assert_allclose(
            ours[name][-3:], fine[name][-3:], rtol=0.06 if "flux" in name else 0.02, err_msg=name
        )
    # Q counts cells: here they are 2 reach / 48 wide, and there r pi / 128.
    radius = np.sqrt(ours["RadialEdges"][-3] * ours["RadialEdges"][-4])
    cells = (radius * PI / 128) / (2 * reach / 48)
    assert ours["Q_theta"][-3] == pytest.approx(fine["Q_theta"][-3] * cells, rel=0.2)
    assert np.abs(ours["mdot"][-3:]).max() < 0.01 * (ours["mass"] * ours["omega"])[-3:].min()


@pytest.mark.parametrize(
    "angles",
    [
        {},
        {"x2": axis(1, 0, PI, "periodic")},
        {"x2": axis(8, 0, PI, "axis"), "x3": axis(4, 0, PI / 2, "periodic")},
    ],
    ids=["absent", "one cell", "wedge"],
)
def test_bondi_flow_is_the_same_in_every_shell_and_direction(run, angles):
    mesh = {"x1": axis(64, 1.8, 20, "fixed", spacing="log"), **angles}
    result = run("bondi", {"mesh": mesh, "time.end": 0, "output.profiles": [{"bands": 5}]})
    ours = read(result)
    enthalpy = 1 + 4 * 3 / (4 * (16 - 6))  # 1 + (n + 1) T at the sonic point
    exact = {"mdot": 64 * PI, "magnetic_flux": 2 * PI * 64 * 0.1**0.5}
    for name, value in exact.items():
        assert result.history[name][0] == pytest.approx(value, rel=1e-3)
    for name, value in {**exact, "energy_flux": -64 * PI * enthalpy * (13 / 16) ** 0.5}.items():
        np.testing.assert_allclose(ours[name], value, rtol=1e-3)
    np.testing.assert_allclose(ours["mdot_by_latitude"], 16, rtol=1e-3)


# A Bondi flow that is drained from within, so that it changes.
DRAINING = {
    "mesh.x1": axis(32, 2.5, 20, "outflow", spacing="log"),
    "mesh.x2": axis(8, 0, PI, "axis"),
    "mesh.block": [8, 4],
    "time.end": 6,
    "output": {
        "history": {"every": 0},
        "profiles": [{"every": 3, "average": True, "sample_every": 0}],
    },
}


def test_an_average_is_the_mean_over_the_steps(run):
    result = run("bondi", DRAINING)
    time, mass = result.history["time"], result.history["mass"]
    within = time >= 3
    mean = (np.diff(time[within]) * (mass[within][1:] + mass[within][:-1])).sum() / 2 / 3
    assert abs(mean / mass[-1] - 1) > 1e-4
    assert read(result)["mass"].sum() == pytest.approx(mean, rel=1e-9)
    assert read(result)["TimeRange"].tolist() == [3, 6]
    assert read(result, 0)["mass"].sum() == pytest.approx(mass[0], rel=1e-12)


def test_ranks_threads_and_a_restart_change_no_bit(run):
    changes = {**DRAINING, "output.profiles.0.sample_every": 0.4, "output.checkpoint": {}}
    changes["mesh.regions"] = [{"level": 1, "x1": [5, 6], "x2": [0, 0.5]}]
    whole = run("bondi", changes)
    broken = run("bondi", {**changes, "time.max_steps": whole.summary["steps"] * 3 // 4}, ranks=3)
    resume(broken.folder, {"time.max_steps": None}, threads=2)
    for name in ("shells.00001.profile.h5", "shells.00002.profile.h5"):
        assert arrays_of(broken.folder / name) == arrays_of(whole.folder / name)


@pytest.mark.parametrize(
    ("config", "profile", "words"),
    [
        ("shock", {}, "surrounds a black hole"),
        ("bondi", {"radii": [30]}, "whole spheres"),
        ("bondi", {"sample_every": 1}, "unless `average`"),
    ],
)
def test_refusals(config, profile, words):
    flags = harness.set_flags({"output.profiles": [profile]})
    done = harness.aureole("check", harness.CONFIGS / f"{config}.json", *flags)
    assert done.returncode == 2
    assert words in done.stderr


@pytest.mark.usefixtures("opencl_device")
@pytest.mark.slow
def test_a_device_reduces_them_and_can_start_from_a_stored_run(run):
    changes = {
        **TORUS,
        "time.max_steps": 2,
        "output": {"history": {"every": 0}, "profiles": [{}], "checkpoint": {}},
    }
    host, device = run("bench_torus", changes), run("bench_torus", {**changes, "backend": "opencl"})
    for name, values in read(host).items():
        if isinstance(values, np.ndarray):
            finite = np.isfinite(values)
            scale = np.abs(values[finite]).max(initial=0)
            np.testing.assert_allclose(
                read(device)[name][finite], values[finite], atol=1e-8 * scale
            )
    assert {"mdot", "magnetic_flux", "luminosity_r58"} <= set(device.history)
    moved = {**changes, "start": {"from": str(host.folder), "time": 0}, "time.max_steps": 0}
    moved |= {"mesh.x1.cells": 24, **harness.snapshot_of("prim", "B", "intensity")}
    starts = [run("bench_torus", {**moved, "backend": name}) for name in ("cpu", "opencl")]
    for name, values in starts[0].snapshot().blocks.items():
        scale = np.abs(values).max()
        np.testing.assert_allclose(starts[1].snapshot().blocks[name], values, atol=1e-12 * scale)
    state = 8 * device.summary["cells"] * (8 + device.summary["angles"])
    assert 0 < device.summary["device"]["bytes_per_history_row"] < 0.01 * state
