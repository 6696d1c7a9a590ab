"""Transfer through gas whose opacity depends on frequency."""

import numpy as np
from harness import Array
from verify.cases import spectra
from verify.cases.schemes import latlong_grid
from verify.registry import Row, case
from verify.trial import Trial

# Su and Olson (1999), case B: x, then U1, U2 and V at t = 1 and at t = 3.
PICKET_FENCE = {
    1: [
        (0, 0.39890, 0.26676, 0.23884),
        (0.5, 0.23277, 0.14353, 0.12369),
        (1, 0.03332, 0.01016, 0.00427),
    ],
    3: [
        (0, 0.65095, 0.51786, 0.81005),
        (1, 0.22950, 0.07857, 0.11109),
        (1.8, 0.09082, 0.00963, 0.01513),
    ],
}


PICKETS = np.array([[2 / 11], [20 / 11]])


def picket_fence(end: float, step: float) -> tuple[Array, Array]:
    """x, and U1, U2 and V there, from the integral form of the problem: U is the sum over delays s
    of exp(-κ s) times the mean, over x ± s, of what was emitted then.
    """
    steps = round(end / step)
    reach = 2 * steps + round(0.5 / step) + 1
    x = step * np.arange(-reach, reach + 1)
    gas, radiation = np.zeros(x.size), np.zeros((2, x.size))
    emitted: list[Array] = []  # at each earlier time, up to x
    for n in range(1, steps + 1):
        emitted.append(np.clip(x, -0.5, 0.5) / 2 + PICKETS * step * (np.cumsum(gas) - gas / 2) / 2)
        heating = (PICKETS * radiation).sum(axis=0) - gas
        radiation = np.tile(step / 4 * np.heaviside(np.round(0.5 - abs(x), 9), 0.5), (2, 1))
        for k in range(1, n + 1):
            weight = np.exp(-PICKETS * k * step) / (4 * k if k == n else 2 * k)
            radiation[:, k:-k] += weight * (emitted[-k][:, 2 * k :] - emitted[-k][:, : -2 * k])
        gas = gas + step / 2 * (heating + (PICKETS * radiation).sum(axis=0))
        gas /= 1 + step / 2 - step**2 / 8 * (PICKETS**2).sum()
        radiation += step / 4 * PICKETS * gas
    return x, np.vstack([radiation, gas])


def run_picket_fence(trial: Trial, end: float, cells: int, rings: int) -> tuple[Array, Array]:
    """The slab is a shell far from the origin, where the angles can be whole rings. The groups
    reach so low that even gas with V = 1e-3 emits into both kinds alike.
    """
    origin, rho, unit, start = 1e5, 1e8 / 1.5, 1e-8, 1e-6  # V = T / unit
    edges = spectra.inner_edges(36, 3e-4, 20) * unit
    problem = spectra.plugin("coloured_light", trial.folder, rho=rho, temperature=start * unit)
    problem |= {"source_end": origin + 0.5, "line": 0.6 * unit, "width": 0.6}
    pickets = list(PICKETS[:, 0] / rho)
    opacity = spectra.plugin("coloured_opacity", trial.folder, pickets=pickets, linear=unit**3)
    grid = latlong_grid(rings, 1)
    config = spectra.setup(problem, edges, end, angles=grid, a_rad=unit**-4, opacity=opacity)
    changes = spectra.line_mesh(cells, origin, origin + end + 0.5, "reflect", "vacuum")
    changes |= {"metric": "minkowski_spherical", "radiation.tetrad": "radial"}
    result = trial.run(config, changes | {"time.cfl": 0.6, "time.integrator": "imex2"}).snapshot()
    groups = spectra.groups_of(result)
    profiles = [groups[:, 0::2].sum(axis=1), groups[:, 1::2].sum(axis=1), 1.5 * result["press"]]
    return result["x1"] - origin, np.array(profiles)


def sampled(at: Array, x: Array, profiles: Array) -> Array:
    return np.array([np.interp(at, x, profile) for profile in profiles])


@case("Picket fence")
def groups_picket_fence(trial: Trial) -> list[Row]:
    """The problem of Su and Olson (1999). A source in |x| < 0.5 heats cold gas whose opacity is
    2/11 in the even groups and 20/11 in the odd ones, so each kind has half of the Planck function.
    The opacity's Planck mean makes the emission linear in the gas's energy V, as they have it. Each
    error is the largest relative one of U₁, U₂ and V, point by point: at three points of their
    table, and against a solution of the integral equation in every cell where that is over 1% of
    its value at x = 0. The fainter front is not bounded.
    """
    rows = []
    for axes, (time, table) in zip(trial.panels(2), PICKET_FENCE.items(), strict=True):
        if time > 1 and not trial.full:
            break
        cells, rings = {1: 96, 3: 168}[time], 64
        x, measured = run_picket_fence(trial, time, cells, rings)
        exact = sampled(x, *picket_fence(time, x[0]))
        points, *values = np.array(table).T
        errors = {
            "table": sampled(points, x, measured) / values - 1,
            "profiles": (measured / np.maximum(exact, 1e-9) - 1)[exact > 0.01 * exact[:, :1]],
        }
        size = f"{cells} cells, {rings} angles, 36 groups"
        for name, error in errors.items():
            rows.append(Row(f"t = {time}, {name}", float(np.abs(error).max()), 0.01, size=size))
        axes.semilogy(x, measured.T, label=("U₁", "U₂", "V"))
        axes.semilogy(x, exact.T, "k:", points, np.transpose(values), "k.", linewidth=0.7)
        axes.set(xlabel="x", title=f"t = {time}", ylim=(1e-3, 1))
        axes.legend(fontsize="small")
    return rows


def emergent_energy(epsilon: float) -> float:
    """The energy density outside a deep isothermal atmosphere, over Planck's: each ray has √ε H(μ)
    of the Planck intensity, with Chandrasekhar's H for the albedo 1 − ε.
    """
    mu, weights = (spectra.NODES + 1) / 2, spectra.WEIGHTS / 2
    kernel = 0.5 * (1 - epsilon) * mu * weights / np.add.outer(mu, mu)
    h: Array = np.ones_like(mu)
    for _ in range(400):
        h = 0.5 * (h + 1 / (np.sqrt(epsilon) + kernel @ h))
    return float(0.5 * np.sqrt(epsilon) * weights @ h)


@case("Modified blackbody")
def groups_modified_blackbody(trial: Trial) -> list[Row]:
    """A deep, isothermal atmosphere scatters, and absorbs as ν⁻², so that the absorbed share ε of
    its opacity runs from 0.9 to 0.01. The error is the largest relative one of the radiation
    outside it, in any group, against the exact solution with Chandrasekhar's H function.
    """
    edges = spectra.inner_edges(8, 0.3, 10)
    problem = spectra.plugin("coloured_light", trial.folder, gas_end=0)
    opacity = spectra.plugin("coloured_opacity", trial.folder, pickets=0.2, slope=-2, kappa_s=0.2)
    config = spectra.setup(problem, edges, 1, angles=latlong_grid(4, 4), a_rad=1, opacity=opacity)
    cells = trial.size(quick=64, full=128)
    changes = {
        **spectra.line_mesh(cells, -77.5, 2.5, "reflect", "vacuum"),
        "fluid.evolve": False,
        "fluid.floors.rho": 1e-12,
        "time": {"end": 1500, "cfl": 0.8},
    }
    measured = spectra.groups_of(trial.run(config, changes).snapshot())[-1]
    middles = np.sqrt(np.append(edges[0], edges) * np.append(edges, edges[-1]))
    planck = spectra.bose_einstein(edges)
    exact = planck * [emergent_energy(1 / (1 + middle**2)) for middle in middles]
    (axes,) = trial.panels(1)
    axes.loglog(spectra.middles(edges), planck / 2, "k:", linewidth=0.7)
    spectra.draw(axes, edges, measured, exact)
    size = f"{cells} cells, 16 angles, 8 groups"
    return [Row("every group", spectra.worst(measured, exact), 0.05, size=size)]
