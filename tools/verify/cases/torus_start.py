"""The initial state of the paper's torus, against figures computed from the continuous solution."""

from typing import Any

import harness
import numpy as np
from harness import Array, Snapshot
from verify import Row, Trial, case
from verify.cases.flat_gas import line
from verify.cases.schemes import geodesic

SPIN = 0.9375
PEAK_TEMPERATURE = 2.71777e-6
PEAK_PRESSURE_RATIO = 990
MEAN_MAGNETISATION = 4.70e-2


def spherical_geometry(snapshot: Snapshot) -> tuple[Array, Array, Array]:
    """The spatial metric, the squared lapse and sqrt(-g) in spherical Kerr-Schild coordinates."""
    r, theta, _ = snapshot.cell_centres()
    sigma, sin2 = r**2 + (SPIN * np.cos(theta)) ** 2, np.sin(theta) ** 2
    radial = 1 + 2 * r / sigma
    metric = np.zeros((3, 3, *r.shape))
    metric[0, 0], metric[1, 1] = radial, sigma
    metric[2, 2] = sin2 * (sigma + SPIN**2 * sin2 * radial)
    metric[0, 2] = metric[2, 0] = -SPIN * sin2 * radial
    return metric, 1 / radial, sigma * np.sin(theta)


def cartesian_geometry(snapshot: Snapshot) -> tuple[Array, Array, Array]:
    """The same in Cartesian Kerr-Schild coordinates."""
    x, y, z = snapshot.cell_centres()
    mean = (x**2 + y**2 + z**2 - SPIN**2) / 2
    r = np.sqrt(mean + np.hypot(mean, SPIN * z))
    ring = r**2 + SPIN**2
    null = np.array([(r * x + SPIN * y) / ring, (r * y - SPIN * x) / ring, z / r])
    strength = 2 * r**3 / (r**4 + (SPIN * z) ** 2)
    metric = np.eye(3)[..., None, None, None, None] + strength * null[:, None] * null[None, :]
    return metric, 1 / (1 + strength), np.ones_like(r)


def measure(snapshot: Snapshot, geometry: tuple[Array, Array, Array]) -> dict[str, Any]:
    """The pressures, and the mean of pmag / pgas over the mass with rho > 0.2."""
    metric, lapse2, root = geometry
    cells = snapshot.blocks
    volume = root * np.prod(snapshot.cell_widths(), axis=0)
    u, field = (np.array([cells[f"{name}{i}"] for i in (1, 2, 3)]) for name in ("vel", "Bcc"))

    def product(a: Array, b: Array) -> Any:
        return np.einsum("ij...,i...,j...->...", metric, a, b)

    pmag = lapse2 * (product(field, field) + product(field, u) ** 2) / (2 + 2 * product(u, u))
    mass = np.where(cells["rho"] > 0.2, cells["rho"] * volume, 0)
    pressures = {"pgas": cells["press"], "prad": cells["R00_fluid"] / 3, "pmag": pmag}
    return {**pressures, "mean": np.average(pmag / cells["press"], weights=mass)}


def compare(grid: str, snapshot: Snapshot, found: dict[str, Any], tolerance: float) -> list[Row]:
    """The relative errors at the peak, and that of the mean, which has `tolerance`."""
    rho = snapshot.blocks["rho"]
    peak = np.unravel_index(rho.argmax(), rho.shape)
    pgas, prad = found["pgas"][peak], found["prad"][peak]
    ratios = {
        "peak temperature": (pgas / rho[peak] / PEAK_TEMPERATURE, 1e-3),
        "prad/pgas at the peak": (prad / pgas / PEAK_PRESSURE_RATIO, 2e-3),
        "mean pmag/pgas": (found["mean"] / MEAN_MAGNETISATION, tolerance),
    }
    return [
        Row(f"{grid}: {name}", abs(ratio - 1), threshold, size=f"{rho.size:,} cells")
        for name, (ratio, threshold) in ratios.items()
    ]


def initial_state(trial: Trial, metric: str, mesh: dict[str, Any]) -> Snapshot:
    """The benchmark's torus on another mesh, without its random perturbation."""
    changes = {
        "problem": {"plugin": "torus", "r_edge": 20, "r_peak": 41, "beta": 100},
        "metric.plugin": metric,
        "radiation.tetrad": "spherical" if metric == "kerr_schild" else "cartesian",
        "mesh": mesh,
        "time.max_steps": 1,
        **geodesic(1),
        **harness.snapshot_of("prim", "B", "rad_fluid"),
    }
    return trial.run("bench_torus", changes).snapshot(0)


@case("Initial torus")
def torus_start(trial: Trial) -> list[Row]:
    """The paper's torus at t = 0. Integrating the continuous solution gives T = 2.71777e-6 and
    prad/pgas = 990 at the pressure maximum, and a mean pmag/pgas of 4.70e-2 over the mass with
    rho > 0.2; the paper reports 4.64e-2 on its mesh. The errors are relative to these figures.
    The field ends abruptly where it is strongest, so on a mesh the mean is too low at first order.
    Its thresholds therefore scale with the cells, and it is also extrapolated to cells of no size.
    """
    means = []
    for cells in trial.size(quick=(128, 256), full=(256, 512)):
        mesh = {
            "x1": line(cells, 18, 260, "outflow", spacing="log"),
            "x2": line(cells // 2, 0.4, np.pi / 2, "outflow"),
        }
        snapshot = initial_state(trial, "kerr_schild", mesh)
        found = measure(snapshot, spherical_geometry(snapshot))
        means.append(found["mean"] / MEAN_MAGNETISATION)
    rows = compare("spherical", snapshot, found, 10 / cells)
    limit = abs(2 * means[1] - means[0] - 1)
    rows.append(Row("spherical: mean pmag/pgas, extrapolated", limit, 5e-3, size="two meshes"))
    (axes,) = trial.panels(1)
    for name in ("prad", "pmag", "pgas"):
        axes.loglog(snapshot["x1"][-1], snapshot.join(found[name])[0, -1], label=name)
    axes.set(xlabel="r", ylabel="pressure in the midplane", ylim=(1e-11, 1e-2))
    axes.legend()

    cells = trial.size(quick=16, full=48)
    octant: dict[str, Any] = {name: line(cells, 0, 256, "outflow") for name in ("x1", "x2", "x3")}
    regions = [{"level": n, **dict.fromkeys(octant, (0, 256 >> n))} for n in (1, 2, 3)]
    octant |= {"block": [cells // 2] * 3, "regions": regions}
    snapshot = initial_state(trial, "kerr_schild_cartesian", octant)
    found = measure(snapshot, cartesian_geometry(snapshot))
    return rows + compare("Cartesian octant", snapshot, found, 3.2 / cells)
