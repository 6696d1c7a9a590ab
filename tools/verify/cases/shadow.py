"""A beam strikes an opaque clump: where the `asymptotic` flux meets both its limits at once."""

import harness
import numpy as np
from harness import Array, Snapshot
from verify import Row, Trial, case
from verify.cases.schemes import DEFAULTS, SCHEMES

RADIUS = 0.2
SLANT = np.pi / 32  # of the beam's two bins in configs/shadow.json


def distance_from_rays(snapshot: Snapshot) -> Array:
    """For each cell, how far the farther of its two rays has passed from the clump's centre."""
    x, y = snapshot["x1"], snapshot["x2"]
    return np.asarray(np.abs(y) * np.cos(SLANT) + x * np.sin(SLANT))


def zigzag(energy: Array) -> float:
    """The height of the largest pattern that rises, falls, rises and falls on successive cells."""
    heights = []
    for along_rows in (energy, energy.T):
        steps = np.diff(along_rows)
        runs = np.lib.stride_tricks.sliding_window_view(steps, 4, axis=-1) * [1, -1, 1, -1]
        heights += [runs.min(axis=-1).max(), (-runs).min(axis=-1).max()]
    return float(max(0, *heights))


def run_clump(trial: Trial, changes: harness.Changes) -> Snapshot:
    """Lets the beam cross the mesh."""
    cells = trial.size(quick=32, full=64)
    mesh = {"mesh.x1.cells": 2 * cells, "mesh.x2.cells": cells}
    output = harness.snapshot_of("rad_coord", "intensity")
    return trial.run("shadow", {**SCHEMES[DEFAULTS], **mesh, **output, **changes}).snapshot()


@case("Shadow")
def shadow(trial: Trial) -> list[Row]:
    """A beam of unit energy density strikes a cold clump, 4000 optical depths across, that absorbs
    (top) or scatters (bottom), with the defaults. Behind the absorber, cells whose rays all pass
    within half a radius of its centre must be dark. No intensity may be negative. A chequerboard is
    measured as the largest zigzag of the energy density over five successive cells. With the clump
    made transparent, the `asymptotic` flux must give what `upwind` gives.
    """
    rows = []
    kinds = {"absorbing": "kappa_a", "scattering": "kappa_s"}
    for axes, (kind, key) in zip(trial.panels(1, 2), kinds.items(), strict=True):
        snapshot = run_clump(trial, {"radiation.opacity": {"plugin": "constant", key: 1e4}})
        energy = snapshot["R00"]
        size = f"{energy.shape[1]}×{energy.shape[0]} cells, 32 angles"
        bins = [values for name, values in snapshot.blocks.items() if name.startswith("I")]
        rows.append(Row(f"{kind}: negative intensity", max(0, -np.min(bins)), 0, size=size))
        rows.append(Row(f"{kind}: chequerboard", zigzag(energy), 1e-3, size=size))
        if kind == "absorbing":
            umbra = (snapshot["x1"] > RADIUS) & (distance_from_rays(snapshot) < RADIUS / 2)
            rows.append(Row("absorbing: light in the shadow", energy[umbra].max(), 0.01, size=size))
        image = axes.imshow(energy, origin="lower", extent=(-0.5, 1.5, -0.5, 0.5), cmap="inferno")
        axes.figure.colorbar(image, ax=axes, label="energy density", shrink=0.7)
        axes.set(title=kind, xlabel="x", ylabel="y")
    clear = {"radiation.opacity.kappa_a": 0, "time.end": 0.5}
    asymptotic, upwind = (
        run_clump(trial, {**clear, "radiation.flux": flux})["R00"]
        for flux in ("asymptotic", "upwind")
    )
    difference = np.abs(asymptotic - upwind).max()
    return [*rows, Row("vacuum: difference from upwind", difference, 1e-13, size=size)]
