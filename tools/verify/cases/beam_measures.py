"""Runs a beam, and measures it against light rays from the ideal source: a whole ball that emits
into a whole cone, with no cells and no bins."""

import json
from typing import Any

import harness
import numpy as np
from harness import Array
from matplotlib.colors import LogNorm
from verify import Row, Trial
from verify.cases.geodesics import Spacetime, apply, cell_points, cone, killing_energy, solve

STEPS = 48  # along each ray
STRETCHES = 6  # into which the beam is cut for its centroid
EARLY = 2 / 3  # the part of the run after which the front is measured


def cells(*counts: int) -> dict[str, Any]:
    """Changes that set the cells along the first axes."""
    return {f"mesh.x{axis + 1}.cells": count for axis, count in enumerate(counts)}


def budget_error(run: harness.Run) -> float:
    """How far the Killing energy strays from what was emitted, less what left or was excised."""
    history = run.history
    emitted = history["radiation_energy_source"]
    kept = emitted - history["radiation_energy_boundary"] + history["radiation_energy_excised"]
    return float(np.abs(history["radiation_energy"] - kept).max() / emitted[-1])


class Beam:
    """A finished run with one source, and the rays that it should follow."""

    def __init__(self, trial: Trial, name: str, changes: dict[str, Any]) -> None:
        shipped = json.loads((harness.CONFIGS / f"{name}.json").read_text())
        self.end = float(changes.get("time.end", shipped["time"]["end"]))
        outputs = harness.snapshot_of("rad_coord")
        self.run = trial.run(
            name, {**outputs, "output.snapshots.0.every": EARLY * self.end, **changes}
        )
        self.config = json.loads((self.run.folder / "config.json").read_text())
        self.spacetime = Spacetime.of(self.config)
        self.source = self.config["problem"]["sources"][0]
        self.axes = [self.config["mesh"].get(f"x{axis}") for axis in (1, 2, 3)]
        self.snapshot = self.run.snapshot()
        self.points = cell_points(self.snapshot)
        self.energy = killing_energy(self.spacetime, self.snapshot)
        centre = np.array([self.source["center"]], dtype=float)
        self.path = self._trace(centre, np.array([[1.0, 0, 0]]), bounded=False)[0][:, 0]
        self.places = self.spacetime.cartesian(self.path)

    def _aim(self, x: Array) -> Array:
        """Orthonormal axes at each x, as columns, of which the first is the cone's."""
        k = np.array(self.source["direction"], dtype=float) + 0 * x
        if self.source["axes"] == "cartesian":
            k = self.spacetime.from_cartesian(x, k[0])
        g = self.spacetime.metric(x)
        linear, square = (g[:, 0, 1:] * k).sum(axis=1), (k * apply(g[:, 1:, 1:], k)).sum(axis=1)
        k_time = square / (np.sqrt(linear**2 - g[:, 0, 0] * square) - linear)
        seen = k + solve(g[:, 1:, 1:], g[:, 0, 1:]) * k_time[:, None]
        along = apply(self.spacetime.triad(x), seen)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        across = np.cross(along, [0.3, 0.5, 0.7])
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        return np.stack([along, across, np.cross(along, across)], axis=-1)

    def _on_mesh(self, x: Array) -> Array:
        inside = np.ones(len(x), dtype=bool)
        for axis, extent in enumerate(self.axes):
            if extent and "vacuum" in extent["boundary"]:
                inside &= (extent["min"] < x[:, axis]) & (x[:, axis] < extent["max"])
        return inside

    def _confine(self, x: Array) -> Array:
        """The thin axis of a slab has `outflow` boundaries, whose copied ghosts replace the light
        that leaves. Rays are held at those boundaries instead."""
        for axis, extent in enumerate(self.axes):
            if extent and "outflow" in extent["boundary"]:
                x[:, axis] = np.clip(x[:, axis], extent["min"], extent["max"])
        return x

    def _trace(self, x: Array, directions: Array, *, bounded: bool) -> tuple[Array, Array]:
        """The rays' places at each step, and the Killing energy that they carry there."""
        x = self._confine(x)
        momentum = self.spacetime.photon(x, apply(self._aim(x), directions))
        active = np.array([extent is not None for extent in self.axes])
        places, energies = [x], [-momentum[:, 0] * self._on_mesh(x)]
        for _ in range(STEPS):
            moved, turned = self.spacetime.advance(x, momentum, self.end / STEPS)
            alive = (energies[-1] != 0) & (self._on_mesh(moved) | (not bounded))
            x = np.where(alive[:, None] & active, self._confine(moved), x)
            momentum = np.where(alive[:, None], turned, momentum)
            places.append(x)
            energies.append(energies[-1] * alive)
        return np.array(places), np.array(energies)

    def _bundle(self, count: int) -> tuple[Array, Array]:
        """Points and energies that sample the ideal beam. Emission is steady, so each ray counts
        at every step of its path."""
        random = np.random.default_rng(1)
        active = np.array([extent is not None for extent in self.axes])
        offsets = random.uniform(-1, 1, (3 * count, 3)) * active
        offsets = offsets[np.linalg.norm(offsets, axis=1) < 1][: count // 2]
        offsets = self.source["radius"] * np.concatenate([offsets, -offsets])
        centre = self.path[0]
        x = centre + offsets @ np.linalg.inv(self.spacetime.triad(centre)).T
        directions = cone(count, np.radians(self.source["half_angle"]))
        places, energies = self._trace(x, random.permutation(directions), bounded=True)
        energies[[0, -1]] /= 2
        return places.reshape(-1, 3), energies.ravel()

    def _offsets(self, x: Array) -> tuple[Array, Array]:
        """For each point, the nearest step of the central ray and the offset across it."""
        places = self.spacetime.cartesian(x)
        step = np.argmin((self.places**2).sum(axis=1) - 2 * places @ self.places.T, axis=1)
        tangents = np.gradient(self.places, axis=0)
        tangent = (tangents / np.linalg.norm(tangents, axis=1, keepdims=True))[step]
        offset = places - self.places[step]
        return step, offset - tangent * (offset * tangent).sum(axis=1, keepdims=True)

    def _centroids(self, x: Array, energy: Array) -> Array:
        step, offset = self._offsets(x)
        stretch = np.minimum(step * STRETCHES // STEPS, STRETCHES - 1)
        return np.array([np.average(offset, 0, energy * (stretch == n)) for n in range(STRETCHES)])

    def _cell_size(self, step: int) -> float:
        """The longest side, on Cartesian axes, of the cell that the central ray is in."""
        places = self.spacetime.cartesian(self.points)
        cell = np.argmin(np.linalg.norm(places - self.places[step], axis=1))
        widths = np.stack(self.snapshot.cell_widths(), axis=-1).reshape(-1, 3)[cell]
        sides = np.diag(widths)[[extent is not None for extent in self.axes]] / 2
        ends = [self.spacetime.cartesian(self.points[cell] + sign * sides) for sign in (1, -1)]
        return float(np.linalg.norm(ends[0] - ends[1], axis=1).max())

    def _angular_resolution(self) -> float:
        """Half the spacing of the bins, in radians."""
        angles = self.config["radiation"]["angles"]
        if angles["plugin"] == "latlong":
            return float(np.pi / angles["n_psi"])
        return float(np.sqrt(np.pi / self.run.summary["angles"]))

    def _resolution(self, step: int) -> float:
        """A cell, or what the angular resolution spans at that distance, whichever is larger."""
        travelled = np.linalg.norm(np.diff(self.places[: step + 1], axis=0), axis=1).sum()
        return max(self._cell_size(step), self._angular_resolution() * float(travelled))

    def centroid_error(self, rays: int) -> float:
        """The largest distance between the run's centroids and the rays', over the resolution."""
        misses = self._centroids(self.points, self.energy) - self._centroids(*self._bundle(rays))
        middles = (2 * np.arange(STRETCHES) + 1) * STEPS // (2 * STRETCHES)
        units = [self._resolution(step) for step in middles]
        return float((np.linalg.norm(misses, axis=1) / units).max())

    def front_error(self) -> float:
        """The distance between the central ray and the front at the early time, over the
        resolution. The front is where half of the final energy density has arrived."""
        early = killing_energy(self.spacetime, self.run.snapshot(1))
        expected = round(EARLY * STEPS)
        size = self._cell_size(expected)
        places = self.spacetime.cartesian(self.points)
        near = np.exp(-((places - self.places[:, None]) ** 2).sum(axis=-1) / size**2)
        arrived = (near @ early) / (near @ self.energy)
        after = int(np.argmax(arrived < 0.5))
        front = after - (0.5 - arrived[after]) / (arrived[after - 1] - arrived[after])
        step_length = np.linalg.norm(self.places[expected + 1] - self.places[expected])
        return float(abs(front - expected) * step_length / self._resolution(expected))

    def width(self) -> float:
        """The root-mean-square distance of the energy from the central ray, in its middle third."""
        step, offset = self._offsets(self.points)
        weights = self.energy * (3 * step // STEPS == 1)
        return float(np.sqrt(np.average((offset**2).sum(axis=1), weights=weights)))

    def errors(self, trial: Trial) -> tuple[float, float, float]:
        """Of the centroid, the front and the energy."""
        return (
            self.centroid_error(trial.size(quick=300, full=2000)),
            self.front_error(),
            budget_error(self.run),
        )

    def size(self) -> str:
        counts = "×".join(str(extent["cells"]) for extent in self.axes if extent)
        return f"{counts} cells, {self.run.summary['angles']} angles"

    def draw(self, axes: Any, title: str, plane: tuple[int, int] = (0, 1)) -> None:
        """The energy density in the cells that the central ray's plane or sphere cuts."""
        hidden = 3 - sum(plane)
        widths = self.snapshot.cell_widths()
        density = (self.energy / np.prod(widths, axis=0).ravel()).reshape(widths[0].shape)
        norm = LogNorm(density.max() / 1e3, density.max(), clip=True)
        flat = plane == (0, 1) or (plane == (0, 2) and self.spacetime.spherical)
        for block, values in enumerate(density):
            faces = [along[block] for along in self.snapshot.faces]
            layer = np.searchsorted(faces[hidden], self.path[0, hidden] + 1e-6) - 1
            if 0 <= layer < len(faces[hidden]) - 1:
                faces[hidden] = self.path[:1, hidden]
                corners = np.stack(np.meshgrid(*faces, indexing="ij"), axis=-1).squeeze()
                shown = self.spacetime.cartesian(corners) if flat else corners[..., ::-1]
                layer_values = np.maximum(values.T.take(layer, hidden), norm.vmin)
                mesh = axes.pcolormesh(
                    shown[..., 0], shown[..., 1], layer_values, norm=norm, cmap="inferno"
                )
        ray = self.places if flat else self.path[:, ::-1]
        axes.plot(ray[:, 0], ray[:, 1], "c--", linewidth=1)
        labels = ("x", "y") if flat else ("φ", "θ")
        axes.set(title=title, xlabel=labels[0], ylabel=labels[1], aspect="equal")
        axes.figure.colorbar(mesh, ax=axes, label="√−g (−Rᵗₜ)", shrink=0.7)


def beam_rows(label: str, errors: tuple[float, float, float], size: str) -> list[Row]:
    centroid, front, energy = errors
    return [
        Row(f"{label}: centroid", centroid, 1, size=size),
        Row(f"{label}: front", front, 1, size=size),
        Row(f"{label}: energy budget", energy, 1e-10, size=size),
    ]
