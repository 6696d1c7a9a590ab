"""The metrics, written out again in numpy, and light rays in them: answers that share no code with
the program. A point is the last axis of an array, so that many rays move at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from harness import Array, Snapshot


@dataclass(frozen=True)
class Spacetime:
    """A built-in metric other than Cartesian Kerr-Schild, as a resolved configuration names it."""

    plugin: str
    spin: float = 0
    amplitude: float = 0
    wavenumber: float = 0

    @classmethod
    def of(cls, config: Any) -> "Spacetime":
        metric = config["metric"]
        return cls(metric) if isinstance(metric, str) else cls(**metric)

    @property
    def spherical(self) -> bool:
        return self.plugin in ("minkowski_spherical", "schwarzschild", "kerr_schild")

    def metric(self, x: Array) -> Array:
        """The covariant components. They depend on x1 and x2 at most."""
        r, theta = x[..., 0], x[..., 1]
        g: Array = np.zeros((*r.shape, 4, 4)) + np.diag([-1.0, 1, 1, 1])
        if self.plugin == "minkowski_cylindrical":
            g[..., 2, 2] = r**2
        if self.plugin == "snake":
            k = np.pi * self.wavenumber
            g[..., 1, 2] = g[..., 2, 1] = self.amplitude * k * np.cos(k * x[..., 1])
            g[..., 2, 2] += g[..., 1, 2] ** 2
        if self.spherical:
            twist = self.spin * np.sin(theta) ** 2
            g[..., 2, 2] = r**2 + (self.spin * np.cos(theta)) ** 2
            g[..., 3, 3] = (r**2 + self.spin**2) * np.sin(theta) ** 2
            g[..., 1, 3] = g[..., 3, 1] = -twist
        if self.plugin == "schwarzschild":
            g[..., 0, 0] = 2 / r - 1
            g[..., 1, 1] = 1 / (1 - 2 / r)
        if self.plugin == "kerr_schild":
            null = np.stack([1 + 0 * r, 1 + 0 * r, 0 * r, -twist], axis=-1)
            null *= np.sqrt(2 * r / g[..., 2, 2])[..., None]
            g += null[..., :, None] * null[..., None, :]
        return g

    def cartesian(self, x: Array) -> Array:
        """The points on Cartesian axes."""
        a, b, c = np.moveaxis(x, -1, 0)
        if self.spherical:
            a, b, c = a * np.sin(b), c, a * np.cos(b)
        if self.spherical or self.plugin == "minkowski_cylindrical":
            return np.stack([a * np.cos(b), a * np.sin(b), c], axis=-1)
        return np.stack([a + self.amplitude * np.sin(np.pi * self.wavenumber * b), b, c], axis=-1)

    def from_cartesian(self, x: Array, vector: Array) -> Array:
        """The grid components, at each x, of one vector on Cartesian axes."""
        steps = 1e-6 * np.eye(3)
        columns = [(self.cartesian(x + h) - self.cartesian(x - h)) / 2e-6 for h in steps]
        return np.asarray(np.linalg.inv(np.stack(columns, axis=-1)) @ vector)

    def triad(self, x: Array) -> Array:
        """A matrix that takes a spatial vector's components to those on orthonormal axes."""
        return np.swapaxes(np.linalg.cholesky(self.metric(x)[..., 1:, 1:]), -1, -2)

    def lapse(self, x: Array) -> Array:
        return np.asarray((-np.linalg.inv(self.metric(x))[..., 0, 0]) ** -0.5)

    def photon(self, x: Array, direction: Array) -> Array:
        """The covariant momentum of light that the normal observer sees with unit energy, moving
        along a unit vector on the axes of `triad`."""
        spatial = apply(np.swapaxes(self.triad(x), -1, -2), direction)
        g = self.metric(x)
        shift = solve(g[..., 1:, 1:], g[..., 0, 1:])
        killing = (shift * spatial).sum(axis=-1) - self.lapse(x)
        return np.concatenate([killing[..., None], spatial], axis=-1)

    def normal_energy(self, x: Array, momentum: Array) -> Array:
        """The energy of that light, as the normal observer sees it."""
        return np.asarray(self.lapse(x) * solve(self.metric(x), momentum)[..., 0])

    def _rates(self, state: Array) -> Array:
        """d/dt of (x^i, p_mu), from dp_mu / d lambda = (d_mu g_ab) p^a p^b / 2."""
        x = state[..., :3]
        raised = solve(self.metric(x), state[..., 3:])
        rates = np.zeros_like(state)
        rates[..., :3] = raised[..., 1:]
        for axis, h in enumerate(1e-5 * np.eye(3)[:2]):
            slope = (self.metric(x + h) - self.metric(x - h)) / 2e-5
            rates[..., 4 + axis] = (raised * apply(slope, raised)).sum(axis=-1) / 2
        return np.asarray(rates / raised[..., :1])

    def advance(self, x: Array, momentum: Array, dt: float) -> tuple[Array, Array]:
        """Moves rays along their geodesics for a coordinate time, by Kutta's third-order rule."""
        state = np.concatenate([x, momentum], axis=-1)
        first = self._rates(state)
        second = self._rates(state + dt / 2 * first)
        third = self._rates(state + dt * (2 * second - first))
        state = state + dt / 6 * (first + 4 * second + third)
        return state[..., :3], state[..., 3:]


def apply(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))


def solve(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0])


def cone(count: int, half_angle: float) -> Array:
    """Unit vectors that cover a cone about the first axis evenly, on a Fibonacci spiral."""
    number = np.arange(count) + 0.5
    cosine = 1 - (1 - np.cos(half_angle)) * number / count
    sine, turn = np.sqrt(1 - cosine**2), np.pi * (3 - np.sqrt(5)) * number
    return np.stack([cosine, sine * np.cos(turn), sine * np.sin(turn)], axis=-1)


def cell_points(snapshot: Snapshot) -> Array:
    """The coordinates of all the cells, one to a row."""
    return np.stack(snapshot.cell_centres(), axis=-1).reshape(-1, 3)


def killing_energy(spacetime: Spacetime, snapshot: Snapshot) -> Array:
    """-R^t_t sqrt(-g) times the coordinate volume, for each of `cell_points`."""
    g = spacetime.metric(cell_points(snapshot))
    density = -sum(g[:, 0, mu] * snapshot.blocks[f"R0{mu}"].ravel() for mu in range(4))
    volume = np.prod(snapshot.cell_widths(), axis=0).ravel()
    return np.asarray(density * np.sqrt(-np.linalg.det(g)) * volume)
