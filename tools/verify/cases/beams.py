"""Beams in vacuum (White et al. 2023, sections 3.1 to 3.3)."""

import itertools
import json
from typing import Any

import harness
import numpy as np
from verify import Row, Trial, case
from verify.cases.beam_measures import Beam, beam_rows, budget_error, cells
from verify.cases.schemes import latlong

GEOMETRIES = ("cartesian", "cylindrical", "spherical")


def reduced(beam: Beam) -> str:
    return f"{beam.size()} (reduced)"


@case("Beams that cross")
def beams_colliding(trial: Trial) -> list[Row]:
    """Two beams cross in flat space. Under `dc` the scheme is linear, so together they must give
    the sum of what each gives alone. The energy emitted is compared with the rate times the cells
    and bins that lie in the sources.

    All the beam cases compare one beam with rays from the ideal source, a ball that emits into a
    cone, which the test integrates along null geodesics (the dashed line is the central ray). The
    *centroid* of the Killing energy across the beam is taken in six stretches, and the worst is
    given. The *front* is where, two thirds into the run, half of the final energy density has
    arrived. Both errors are in units of the resolution: a cell or, where that is more, half the
    spacing of the bins times the distance from the source. The *energy budget* is the Killing
    energy less what was emitted, plus what left or was excised, over what was emitted.

    The authors copy intensities into all ghost cells. The configurations do so (`outflow`) only
    along the thin axis of a slab, where the rays are held at the boundary to match. Their other
    boundaries are `vacuum`, so that nothing but the source shines."""
    name = "paper/beams_colliding"
    sources = json.loads((harness.CONFIGS / f"{name}.json").read_text())["problem"]["sources"]
    n_psi = trial.size(quick=36, full=48)
    grid = {**cells(*trial.size(quick=(32, 20), full=(96, 60))), **latlong(3, n_psi)}
    linear = {**grid, **harness.snapshot_of("rad_coord"), "radiation.reconstruction": "dc"}
    runs = [
        trial.run(name, {**linear, "problem.sources": chosen})
        for chosen in (sources, sources[:1], sources[1:])
    ]
    both, upper, lower = (run.snapshot() for run in runs)
    excess = np.abs(both["R00"] - upper["R00"] - lower["R00"]).max() / both["R00"].max()

    x, y = both["x1"], both["x2"]
    lit_cells = sum((np.hypot(x - s["center"][0], y - s["center"][1]) < 0.1).sum() for s in sources)
    lit_bins = (np.abs((np.arange(n_psi) + 0.5) * 360 / n_psi - 30) < 7.5).sum()
    emitted = 5 * 2.5 * (lit_cells * 1.6 / x.size) * (lit_bins * 4 * np.pi / (3 * n_psi))
    source_error = abs(runs[0].history["radiation_energy_source"][-1] / emitted - 1)

    beam = Beam(trial, name, {**grid, "problem.sources": sources[:1], "time.end": 1.4})
    left, right = trial.panels(2)
    picture = left.pcolormesh(x, y, both["R00"], cmap="inferno")
    left.set(title="Both beams, dc", xlabel="x", ylabel="y", aspect="equal")
    left.figure.colorbar(picture, ax=left, label="Rᵗᵗ", shrink=0.7)
    beam.draw(right, "One beam, plm")
    return [
        Row("both less the sum of each", excess, 1e-13, size=beam.size()),
        Row("energy emitted", source_error, 1e-12, size=beam.size()),
        *beam_rows("one beam", beam.errors(trial), beam.size()),
    ]


@case("A beam in curvilinear coordinates")
def beams_curvilinear(trial: Trial) -> list[Row]:
    """One beam in flat space, in three coordinate systems with three tetrads each. It starts in a
    refined quarter of the mesh. The measures are those of the beams that cross, and each row gives
    the worst of the three tetrads. The paper has 64³ cells and 16×32 angles."""
    changes: dict[str, Any] = {
        **cells(*[trial.size(quick=8, full=16)] * 3),
        "mesh.block": [trial.size(quick=4, full=8)] * 3,
        **latlong(*trial.size(quick=(5, 12), full=(9, 20))),
        "problem.sources.0.radius": trial.size(quick=0.25, full=0.125),
    }
    everything = list(itertools.product(GEOMETRIES, GEOMETRIES))
    pairs = trial.size(quick=[everything[n] for n in (2, 3, 7)], full=everything)
    panels = iter(trial.panels(3, len(pairs) // 3))
    rows = []
    for grid, tetrads in itertools.groupby(pairs, key=lambda pair: pair[0]):
        errors = []
        for _, tetrad in tetrads:
            beam = Beam(trial, f"paper/beam_{grid}_grid_{tetrad}_tetrad", changes)
            errors.append(beam.errors(trial))
            plane = (0, 2) if grid == "spherical" else (0, 1)
            beam.draw(next(panels), f"{grid} grid,\n{tetrad} tetrad", plane)
        rows += beam_rows(f"{grid} grid", tuple(np.max(errors, axis=0)), reduced(beam))
    return rows


@case("A beam in snake coordinates")
def beams_snake(trial: Trial) -> list[Row]:
    """A straight beam on a sinuous grid. With the `coordinate` tetrad it must move through the
    angular grid, and spreads as it does; with the `cartesian` one it need not. The last row is the
    beam's width with MAPR over that with donor cells. The paper has 128² cells and 4842 angles;
    here the source and its cone are twice as wide, to span several cells and bins."""
    changes = {
        **cells(*[trial.size(quick=24, full=32)] * 2),
        "radiation.angles.level": trial.size(quick=6, full=8),
        "problem.sources.0.radius": 0.05,
        "problem.sources.0.half_angle": 10,
        "time.end": 0.9,
    }
    rows = []
    widths = {}
    for name, axes in zip(("dc", "mapr", "straight"), trial.panels(3), strict=True):
        beam = Beam(trial, f"paper/beam_snake_{name}", changes)
        label = "cartesian tetrad" if name == "straight" else name
        rows += beam_rows(label, beam.errors(trial), reduced(beam))
        widths[name] = beam.width()
        beam.draw(axes, label)
    return [
        *rows,
        Row("width, mapr over dc", widths["mapr"] / widths["dc"], 0.9, size=reduced(beam)),
    ]


def equatorial_size(trial: Trial, n_zeta: int) -> dict[str, Any]:
    """Changes that coarsen one of the paper's slabs about the equator. The quick run is 2D."""
    if trial.full:
        return {**cells(16, 3, 48), **latlong(n_zeta, 48)}
    return {
        "mesh.x1.cells": 16,
        "mesh.x2": None,
        "mesh.x3.cells": 64,
        **latlong(3, 32),
        "radiation.tetrad": "spherical",
        "problem.sources.0.half_angle": 10,
        "problem.sources.0.radius": 0.25,
    }


@case("Beams around a black hole without spin")
def beams_schwarzschild(trial: Trial) -> list[Row]:
    """Beams on the photon sphere, r = 3: half an orbit along the equator, and a quarter of one at
    30° to it. The orbit is unstable, so the rays fan out and the beam with them. The paper has
    54×5×256 cells with 15×128 angles, and 5×64×128 with 16×32."""
    left, right = trial.panels(2)
    # Wider cells have wider ghosts, which must stay outside the horizon. With the cylindrical
    # tetrad, three bands of latitude are too few to hold the beam on its orbit.
    changes = {**equatorial_size(trial, 7), "mesh.x1.min": 2.3}
    equatorial = Beam(trial, "paper/beam_schwarzschild_equatorial", changes)
    equatorial.draw(left, "Equatorial", (0, 2))
    changes = {
        **cells(*trial.size(quick=(3, 12, 24), full=(3, 24, 48))),
        **latlong(*trial.size(quick=(6, 14), full=(12, 26))),
    }
    inclined = Beam(trial, "paper/beam_schwarzschild_inclined", changes)
    inclined.draw(right, "Inclined, at r = 3", (1, 2))
    return [
        *beam_rows("equatorial", equatorial.errors(trial), reduced(equatorial)),
        *beam_rows("inclined", inclined.errors(trial), reduced(inclined)),
    ]


@case("Beams around a spinning black hole")
def beams_kerr(trial: Trial) -> list[Row]:
    """Beams on the prograde and the retrograde photon orbit of a black hole of spin 1/2, on a grid
    that crosses the horizon. The paper has 62×5×256 cells and 15×128 angles, and smaller sources.
    On only three bands of latitude the prograde beam would drift outwards by 1.2 cells."""
    rows = []
    for sense, axes in zip(("prograde", "retrograde"), trial.panels(2), strict=True):
        changes = {
            **equatorial_size(trial, 7),
            "mesh.x3.cells": 64,
            "problem.sources.0.radius": 0.25,
        }
        beam = Beam(trial, f"paper/beam_kerr_{sense}", changes)
        rows += beam_rows(sense, beam.errors(trial), reduced(beam))
        beam.draw(axes, sense.capitalize(), (0, 2))
    return rows


@case("A beam across refinement")
def beams_refined(trial: Trial) -> list[Row]:
    """An oblique beam enters a refined strip and leaves it again. A reflection would change the
    beam before the strip, so there it is compared with a run without refinement: the largest
    difference over the peak, from three cells before the strip. Radiation that moves backwards
    would show as a flux below that of the most oblique bin. Behind the strip the power through each
    column of cells is compared with that emitted."""
    count = trial.size(quick=24, full=48)
    source = {"center": [0.15, 0.25, 0], "radius": 0.1, "direction": [6, 1, 0], "half_angle": 8}
    changes = {
        **cells(2 * count, count),
        "mesh.x1.max": 2,
        "mesh.block": [count // 2, count // 2],
        "problem.sources": [{**source, "rate": 1}],
        **latlong(3, 36),
        "time.end": 3,
        **harness.snapshot_of("rad_coord"),
    }
    plain = trial.run("paper/beams_colliding", changes).snapshot()
    strip = {"mesh.regions": [{"level": 1, "x1": [0.6, 0.9]}]}
    run = trial.run("paper/beams_colliding", {**changes, **strip})
    refined = run.snapshot()

    x, y, _ = refined.cell_centres()
    energy, flux = refined.blocks["R00"], refined.blocks["R01"]
    before = x < 0.5 - 3 / count
    unrefined = plain["R00"][(y[before] * count).astype(int), (x[before] * count).astype(int)]
    change = np.abs(energy[before] - unrefined).max() / unrefined.max()
    backwards = (np.cos(np.radians(15)) * energy - flux).max() / energy.max()
    behind = (x > 1 + 2 / count) & (x < 1.5)
    power = np.bincount((x[behind] * count).astype(int), flux[behind] / count)
    emitted = run.history["radiation_energy_source"][-1] / 3
    loss = np.abs(power[power > 0] / emitted - 1).max()

    (axes,) = trial.panels(1)
    for faces_x, faces_y, values in zip(*refined.faces[:2], energy, strict=True):
        picture = axes.pcolormesh(
            faces_x, faces_y, values[0], vmin=0, vmax=energy.max(), cmap="inferno"
        )
    axes.vlines([0.5, 1], 0, 1, "c", linewidth=0.5)
    axes.set(xlabel="x", ylabel="y", aspect="equal")
    axes.figure.colorbar(picture, ax=axes, label="Rᵗᵗ", shrink=0.7)
    size = f"{2 * count}×{count} cells, 108 angles"
    return [
        Row("change before the strip", change, 1e-3, size=size),
        Row("backward radiation", max(backwards, 0), 1e-12, size=size),
        Row("power behind the strip", loss, 1e-2, size=size),
        Row("energy budget", budget_error(run), 1e-10, size=size),
    ]
