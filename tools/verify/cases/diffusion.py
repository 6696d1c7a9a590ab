"""A Gaussian pulse of radiation in scattering gas, against the diffusion equation."""

import harness
import numpy as np
from harness import Array, Snapshot
from verify import Row, Trial, case
from verify.cases.schemes import DEFAULTS, MARGIN, OPTICAL_DEPTH, SCHEMES, geodesic

WIDTH = 0.1
SCATTERING = 1e4
RESOLUTIONS = (32, 64, 128, 256)  # cells per unit length
STATIC = "paper/diffusion_static"


def exact_pulse(snapshot: Snapshot, start: float, velocity: float) -> Array:
    """The solution of the diffusion equation in the gas's frame."""
    lorentz = 1 / np.sqrt(1 - velocity**2)
    x, time = snapshot["x1"] - start, snapshot.time
    variance = WIDTH**2 + 2 * lorentz * (time - velocity * x) / (3 * SCATTERING)
    shape = np.exp(-((lorentz * (x - velocity * time)) ** 2) / (2 * variance))
    return np.asarray(WIDTH / np.sqrt(variance) * shape)


def least_order(scheme: str, resolution: int, moving: bool) -> float | None:
    """Second order, except where the pulse is smeared out, or the angles limit the error."""
    if scheme != DEFAULTS:
        return 1.2 if resolution == 64 else 1.7
    return None if moving and resolution == 256 else 1.7


def paper_pulse(
    trial: Trial, config: str, motion: tuple[float, float], athena: list[float], goal: float
) -> list[Row]:
    """The paper's test for a pulse with `motion` = (start, velocity), under each flux."""
    profile, convergence = trial.panels(2)
    resolutions = trial.size(quick=RESOLUTIONS[:2], full=RESOLUTIONS)
    rows = []
    for scheme, changes in {**SCHEMES, "optical-depth flux": OPTICAL_DEPTH}.items():
        errors: list[float] = []
        for index, resolution in enumerate(resolutions if scheme in SCHEMES else resolutions[:2]):
            cells = {"mesh.x1.cells": round(resolution * (2 - motion[0]))}
            snapshot = trial.run(config, {**changes, **cells}).snapshot()
            exact = exact_pulse(snapshot, *motion)
            errors.append(float(np.abs(snapshot["R00_fluid"] - exact).sum() / resolution))
            if resolution == 64 and scheme in SCHEMES:
                profile.plot(snapshot["x1"], snapshot["R00_fluid"], label=scheme)
                profile.plot(snapshot["x1"], exact, "k:")
            if errors[1:]:
                threshold = MARGIN * athena[index]
                threshold = min(threshold, goal) if scheme == DEFAULTS else threshold
                least = least_order(scheme, resolution, moving=motion[1] != 0)
                order, size = harness.order(*errors[-2:]), f"{resolution} cells per unit length"
                rows.append(Row(scheme, errors[-1], threshold, order, least, athena[index], size))
        if scheme in SCHEMES:
            convergence.loglog(resolutions, errors, "o-", label=scheme)
    profile.set(xlim=(-0.6, 0.6), xlabel="x", ylabel="energy at 64 cells (dotted: exact)")
    convergence.loglog(RESOLUTIONS, athena, "k:", label="Athena++")
    convergence.set(xlabel="cells per unit length", ylabel="error")
    convergence.set_xscale("log", base=2)
    convergence.legend(fontsize="small")
    return rows


@case("Static diffusion")
def diffusion_static(trial: Trial) -> list[Row]:
    """A pulse of width 0.1 spreads through gas with a scattering coefficient of 1e4 until t = 50.
    The error is the L1 error of the fluid-frame energy density. The `upwind` flux adds diffusion of
    its own, which swamps the physical one on coarse meshes. The factor of the `optical_depth` flux
    cancels where the velocity is uniform, so it does no better.
    """
    return paper_pulse(trial, STATIC, (0, 0), [1.46e-1, 5.53e-2, 1.20e-2, 1.69e-3], goal=1e-3)


@case("Advected diffusion")
def diffusion_advected(trial: Trial) -> list[Row]:
    """The same pulse in gas that carries it from x = -1 to 0 at 0.02 times the speed of light.
    Four bins carry radiation at v (1 - 8 v² / 9) instead of v, which alone makes an error of 6e-4.
    The defaults reach that level at 256 cells per unit length, so their order has no bound there.
    """
    athena = [1.44e-1, 5.45e-2, 1.18e-2, 1.69e-3]
    return paper_pulse(trial, "diffusion", (-1, 0.02), athena, goal=7e-3)


def rate_ratio(trial: Trial, dimensions: int, depth: float, changes: harness.Changes) -> float:
    """The measured diffusivity over 1 / (3 alpha_s), at `depth` optical depths per cell."""
    cells = 96
    axis = {"cells": cells, "min": -0.6, "max": 0.6, "boundary": "periodic"}
    scattering = depth * cells / 1.2
    end = 0.5 if dimensions == 1 else trial.size(quick=0.1, full=0.5)
    run = trial.run(
        STATIC,
        {
            "mesh": {f"x{n + 1}": axis for n in range(dimensions)},
            "radiation.opacity.alpha_s": scattering,
            "time": {"end": end, "cfl": 0.3},
            "output.snapshots.0.every": end / 2,
            **(geodesic(2) if dimensions == 2 else {}),
            **changes,
        },
    )
    early, late = run.snapshot(1), run.snapshot(-1)
    growth = variance_of(late["R00_fluid"], 1.2) - variance_of(early["R00_fluid"], 1.2)
    return growth / (2 * (late.time - early.time)) * 3 * scattering


def variance_of(energy: Array, length: float) -> float:
    """Of the Gaussian with the same integrals of E and E^2. Any dissipation raises it."""
    area = energy.sum() ** 2 / np.square(energy).sum() * length**energy.ndim / energy.size
    return float(area ** (2 / energy.ndim) / (4 * np.pi))


@case("Diffusion rate")
def diffusion_rate(trial: Trial) -> list[Row]:
    """A pulse with a standard deviation of 8 cells, at 1 to 1e6 optical depths per cell, with the
    defaults. The diffusivity is measured from the decay of the integral of the squared energy
    density, to which any numerical dissipation adds. The error is its largest relative difference
    from 1 / (3 alpha_s).
    """
    (axes,) = trial.panels(1)
    rows = []
    for dimensions, size in ((1, "96 cells, 4 angles"), (2, "96² cells, 42 geodesic angles")):
        few = [1, 1e2, 1e6] if dimensions == 1 else [1e4]
        depths = trial.size(quick=few, full=[1, 3, 10, 1e2, 1e3, 1e4, 1e5, 1e6])
        ratios = np.array([rate_ratio(trial, dimensions, tau, SCHEMES[DEFAULTS]) for tau in depths])
        axes.semilogx(depths, ratios, "o-", label=f"{dimensions}D")
        rows.append(Row(f"rate in {dimensions}D", np.abs(ratios - 1).max(), 0.05, size=size))
    axes.axhspan(0.95, 1.05, color="0.9")
    axes.set(xlabel="optical depths per cell", ylabel="measured / exact diffusivity")
    axes.legend()
    return rows
