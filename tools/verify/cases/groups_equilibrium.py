"""Frequency groups in gravity and in thermal equilibrium."""

import harness
import numpy as np
from verify.cases import spectra
from verify.cases.schemes import DEFAULTS, SCHEMES, latlong_grid
from verify.registry import Row, case
from verify.trial import Trial


@case("A line climbs out from r = 3")
def groups_redshift(trial: Trial) -> list[Row]:
    """Static gas at r = 3 shines in a sharp line, which must reach r = 12.8 with 1/√3 of its energy
    at infinity. One group spans that value ± 1e-5. The error is the share of the arriving light in
    the other groups. In Kerr-Schild coordinates the gas moves against the tetrad, so each bin has
    another shift. The light also crosses static gas that scatters it, with an optical depth of 3.
    """
    edges = np.sqrt(1 / 3) * np.array([0.5, 0.9, 1 - 1e-5, 1 + 1e-5, 1.1, np.sqrt(3)])
    problem = spectra.plugin("coloured_light", trial.folder, Erad=1, line=1, held_end=3.1)
    config = spectra.setup(problem, edges, 30, angles=latlong_grid(8, 1), a_rad=1)
    changes = {**spectra.line_mesh(50, 2.9, 12.9, "vacuum", "vacuum"), "fluid.evolve": False}
    scattering = {"radiation.opacity": {"plugin": "constant", "alpha_s": 0.3}}
    rows = []
    for metric in ("schwarzschild", "kerr_schild"):
        for label, more in (("transparent", {}), ("scattering", scattering)):
            result = trial.run(config, {**changes, **more, "metric": metric}).snapshot()
            arrived = spectra.groups_of(result)[-1]
            stray = np.delete(arrived, 3).sum() / arrived[3] if arrived[3] > 1e-5 else np.inf
            bound = 1e-7 if more else 1e-15
            rows.append(Row(f"{metric}, {label}", stray, bound, size="50 cells, 7 groups"))
    return rows


@case("Schwarzschild atmosphere in groups")
def groups_atmosphere(trial: Trial) -> list[Row]:
    """The atmosphere must keep the Planck spectrum of its local temperature. The error is the
    largest relative one of any group in any cell, with edges from hν = 0.1 kT to 12 kT, and the
    order is that from half as many cells.
    """
    far_temperature = 1.6 / 3.5 * np.sqrt(1 - 2 / 3.5)
    edges = spectra.inner_edges(8, 0.1, 12) * far_temperature
    changes = {
        **SCHEMES[DEFAULTS],
        **harness.snapshot_of("rad_groups"),
        "radiation.groups": {"edges": list(edges)},
        "radiation.angles": latlong_grid(6, 1),
        "radiation.tetrad": "radial",
        "time.end": trial.size(quick=5, full=100),
    }
    errors = []
    for cells in (128, 256):
        result = trial.run("atmosphere", {**changes, "mesh.x1.cells": cells}).snapshot()
        energy = 1366.0126 * far_temperature**4 / (1 - 2 / result["x1"]) ** 2
        exact = energy[:, None] * spectra.bose_einstein(edges / far_temperature)
        errors.append(spectra.worst(spectra.groups_of(result), exact))
    (axes,) = trial.panels(1)
    axes.plot(result["x1"], spectra.groups_of(result) / exact - 1)
    axes.set(xlabel="r", ylabel="relative error of each group")
    size = "256 cells, 6 rings, 8 groups"
    return [Row("every group", errors[1], 1e-3, harness.order(*errors), 1.5, size=size)]


@case("Hot gas fills empty groups")
def groups_planck(trial: Trial) -> list[Row]:
    """Gas at T = 1 starts in the dark, and must fill 16 groups, from hν = 0.01 to 20, to the Planck
    values. If it cools, those are at the temperature that conserves energy. The error is the
    largest relative one of any group.
    """
    edges = spectra.inner_edges(16, 0.01, 20)
    problem = spectra.plugin("coloured_light", trial.folder)
    coloured = spectra.plugin("coloured_opacity", trial.folder, pickets=[10, 1000], slope=-1)
    cooled = max(np.roots([1, 0, 0, 1.5, -1.5]), key=lambda root: -abs(root - 0.8)).real
    (axes,) = trial.panels(1)
    rows = []
    for label, opacity, temperature in (
        ("held gas", {"plugin": "constant", "alpha_a": 1}, 1),
        ("cooling gas, opacity by group", coloured, cooled),
    ):
        config = spectra.setup(problem, edges, 100, a_rad=1, opacity=opacity)
        changes = {"time.dt_max": 0.5, "fluid.evolve": bool(temperature != 1)}
        measured = spectra.groups_of(trial.run(config, changes).snapshot())[0]
        exact = temperature**4 * spectra.bose_einstein(edges / temperature)
        spectra.draw(axes, edges, measured, exact, label)
        rows.append(Row(label, spectra.worst(measured, exact), 1e-10, size="16 groups"))
    axes.legend(fontsize="small")
    return rows
