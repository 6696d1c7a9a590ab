"""Gas that its magnetic field outweighs."""

from typing import Any

import harness
import numpy as np
from harness import Array, Snapshot
from verify import Row, Trial, case
from verify.cases.flat_gas import line
from verify.cases.torus_start import SPIN, spherical_geometry

KERR = {"plugin": "kerr_schild", "spin": SPIN}


def asymmetry(done: harness.Run, *axes: int) -> float:
    """The largest difference of the final density from a mirror image, over its largest change."""
    start, end = done.snapshot(0)["rho"], done.snapshot()["rho"]
    change = np.abs(end - start).max()
    difference = max(np.abs(end - np.flip(end, axis)).max() for axis in axes)
    return float(difference / change) if change > 0 else np.inf


def fast_front(snapshot: Snapshot) -> float:
    """Where on the positive x2 axis the field falls most steeply, beyond its peak."""
    column = snapshot["x1"].shape[1] // 2
    x2, field = snapshot["x2"][column:, column], snapshot["Bcc1"][column:, column]
    peak = field[:-1].argmax()
    steepest = peak + np.diff(field[peak:]).argmin()
    return float(x2[steepest : steepest + 2].mean())


def square(cells: int) -> dict[str, Any]:
    """Changes that set the cells along x1 and x2."""
    return {"mesh.x1.cells": cells, "mesh.x2.cells": cells}


@case("Magnetised explosion")
def explosion(trial: Trial) -> list[Row]:
    """Komissarov's (1999) cylindrical explosion with B = 1, where β is 6e-5 outside, with the
    default settings. The energy that floors make is relative to the total. So is the debt, the sum
    of all negative reserves, which is energy that the entropy has kept and the total has not. The
    fast wave sets out from the taper at r = 0.8 to 1, and crosses the field at 0.9999 c. Its front
    is the steepest fall of the field beyond its peak, and the error is its distance in cells from
    r = 4.8 to 5.
    """
    cells = trial.size(64, 200)
    done = trial.run("explosion", square(cells) | harness.snapshot_of("prim", "B", "reserve"))
    end, history = done.snapshot(), done.history
    lorentz = np.sqrt(1 + end["vel1"] ** 2 + end["vel2"] ** 2)
    debt = np.maximum(-end["reserve"] * end["rho"] * lorentz, 0).mean() * 12**2
    for axes, name in zip(trial.panels(2), ("rho", "press"), strict=True):
        image = axes.pcolormesh(end["x1"], end["x2"], np.log10(end[name]))
        axes.figure.colorbar(image, ax=axes, label=f"log {name}")
    energy, size = history["gas_energy"][0], f"{cells}² cells"
    stray = max(abs(fast_front(end) - 4.9) - 0.1, 0) * cells / 12
    return [
        Row("fast front", stray, 2, size=size),
        Row("energy from floors", abs(history["gas_energy_floors"][-1]) / energy, 2e-3, size=size),
        Row("debt", debt / energy, 2e-3, size=size),
        Row("asymmetry", asymmetry(done, 0, 1), 1e-13, size=size),
    ]


@case("Mirror symmetry")
def mirror_symmetry(trial: Trial) -> list[Row]:
    """A magnetised blast in a periodic box, the explosion above, and an unperturbed torus keep the
    symmetry that they start with. The error is the largest difference of the density from its
    mirror image, over the largest change of the density.
    """
    bump = {"width": 0.5, "pgas": 10}
    box = {
        "problem": {"plugin": "uniform", "rho": 1, "pgas": 0.1, "B": [0.5, 0, 0], "bump": bump},
        "mesh": dict.fromkeys(("x1", "x2"), line(trial.size(32, 64), -6, 6, "periodic")),
        "fluid": {"gamma": 5 / 3, "magnetic": True},
        "time": {"end": 4},
    }
    cells = trial.size(16, 32)
    torus = {
        "problem": {"plugin": "torus", "r_edge": 6, "r_peak": 12, "beta": 100},
        "metric": KERR,
        "mesh": {
            "x1": line(3 * cells // 2, 1.2, 40, "vacuum", spacing="log"),
            "x2": line(cells, 0, np.pi, "axis"),
        },
        "fluid": {"gamma": 4 / 3, "magnetic": True, "floors": {"rho": 1e-8, "sigma_max": 50}},
        "time": {"end": 60, "cfl": 0.45},
    }
    rows = []
    for scheme in trial.size(("ppm",), ("dc", "plm", "ppm", "wenoz")):
        changes = {"fluid.reconstruction": scheme, **harness.snapshot_of("prim")}
        flat = [trial.run(box, changes), trial.run("explosion", changes | square(2 * cells))]
        error = max(asymmetry(done, 0, 1) for done in flat)
        rows.append(Row(f"{scheme}: blasts", error, 1e-13))
        error = asymmetry(trial.run(torus, changes), 0)
        rows.append(Row(f"{scheme}: torus", error, 1e-13, size=f"{3 * cells // 2}×{cells} cells"))
    return rows


def field_line_rotation(snapshot: Snapshot) -> Array:
    """Ω_F = v^φ - v^r B^φ / B^r, over the horizon's rate."""
    metric, lapse2, _ = spherical_geometry(snapshot)
    cells = snapshot.blocks
    u = np.array([cells[f"vel{i}"] for i in (1, 2, 3)])
    velocity = u * np.sqrt(lapse2 / (1 + np.einsum("ij...,i...,j...->...", metric, u, u)))
    rate = velocity[2] - (velocity[0] - (1 - lapse2)) * cells["Bcc3"] / cells["Bcc1"]
    return snapshot.join(rate * 2 * (1 + np.sqrt(1 - SPIN**2)) / SPIN).squeeze()


@case("Blandford-Znajek monopole")
def monopole(trial: Trial) -> list[Row]:
    """A monopole threads a black hole of spin 15/16, with b²/ρ up to 1000 (100 at the quick size).
    Its field lines turn at about half the horizon's rate. The error is the largest relative
    departure from that in the cells beside the axis, from the horizon (r = 2 at the quick
    size) to r = 10. The order only shows that it falls, from half as many cells each way.
    """
    sigma, cells = trial.size((100, 16), (1000, 32))
    floors = {"rho": 1e-14, "pgas": 1e-18, "lorentz_max": 20, "sigma_max": sigma}
    (axes,) = trial.panels(1)
    errors = []
    for count in (cells // 2, cells):
        config = {
            "problem": {"plugin": "monopole", "sigma": sigma},
            "metric": KERR,
            "mesh": {
                "x1": line(2 * count, 1.1, 100, "vacuum", spacing="log"),
                "x2": line(count, 0, np.pi, "axis"),
            },
            "fluid": {"gamma": 4 / 3, "magnetic": True, "floors": floors},
            "time": {"end": 60, "cfl": 0.45},
        }
        end = trial.run(config, harness.snapshot_of("prim", "B")).snapshot()
        rate, r = field_line_rotation(end)[[0, -1]], end["x1"][0]
        errors.append(np.abs(rate[:, (r > trial.size(2, 1.3)) & (r < 10)] / 0.5 - 1).max())
        axes.semilogx(r, rate[0], label=f"{count} cells in θ")
    axes.set(xlabel="r", ylabel="Ω_F / Ω_H beside the axis", xlim=(1.3, 20), ylim=(0, 1))
    axes.legend()
    size = f"{2 * cells}×{cells} cells"
    return [Row("polar cells", errors[1], 0.2, harness.order(*errors), 0.2, size=size)]


@case("Magnetically arrested torus")
def arrested_torus(trial: Trial) -> list[Row]:
    """A small, coarse torus with the MAD field feeds a black hole of spin 15/16, which drives a
    jet. Over the second half of the run, the energy that floors add, rest mass included, is
    compared with the outflow's: the rest mass that is swallowed, less the energy that is.
    """
    cells, end = trial.size((16, 200), (32, 400))
    config = {
        "problem": {"plugin": "torus", "r_edge": 6, "r_peak": 12, "beta": 10, "field": "mad"},
        "metric": KERR,
        "mesh": {
            "x1": line(2 * cells, 1.1, 1000, "vacuum", spacing="log"),
            "x2": line(cells, 0, np.pi, "axis", spacing="midplane", concentration=0.5),
        },
        "fluid": {
            "gamma": 13 / 9,
            "magnetic": True,
            "reconstruction": "ppm",
            "floors": {"rho": 1e-10, "pgas": 1e-15, "lorentz_max": 20, "sigma_max": 100},
        },
        "time": {"end": end, "cfl": 0.45},
        "output": {"history": {"every": end / 2}},
    }
    gains = {name: values[2] - values[1] for name, values in trial.run(config).history.items()}
    outflow = gains["mass_boundary"] - gains["gas_energy_boundary"]
    share = abs(gains["gas_energy_floors"]) / outflow if outflow > 0 else np.inf
    return [Row("energy from floors", share, 0.1, size=f"{2 * cells}×{cells} cells")]
