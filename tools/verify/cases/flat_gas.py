"""Exact solutions for a gamma-law gas in flat space, written from the covariant equations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from harness import Array


def line(cells: int, lower: float, upper: float, boundary: Any, **more: Any) -> dict[str, Any]:
    """One axis of a mesh."""
    return {"cells": cells, "min": lower, "max": upper, "boundary": boundary, **more}


def densities_and_fluxes(state: Array, b_x: float, gamma: float) -> Array:
    """The conserved densities and their fluxes along x, for (rho, pgas, ux, uy, uz, By, Bz)."""
    rho, pgas = state[:2]
    field = np.array([b_x, *state[5:]])
    u = np.array([np.sqrt(1 + state[2:5] @ state[2:5]), *state[2:5]])
    b = np.array([field @ u[1:], *(field + (field @ u[1:]) * u[1:]) / u[0]])
    eta = np.diag([-1, 1, 1, 1])
    b2 = b @ eta @ b
    enthalpy = rho + gamma / (gamma - 1) * pgas + b2
    stress = enthalpy * np.outer(u, u) + (pgas + b2 / 2) * eta - np.outer(b, b)
    dual = np.outer(u, b) - np.outer(b, u)
    return np.array([[rho * u[mu], *stress[mu], *dual[mu, 2:]] for mu in (0, 1)])


def wave_modes(state: Array, b_x: float, gamma: float) -> list[tuple[float, Array]]:
    """The seven speeds along x in rising order, each with its unit eigenvector."""
    step = 1e-30  # a complex step differentiates without round-off
    slopes = [densities_and_fluxes(state + 1j * step * e, b_x, gamma).imag for e in np.eye(7)]
    of_density, of_flux = np.transpose(slopes, (1, 2, 0)) / step
    speeds, vectors = np.linalg.eig(np.linalg.solve(of_density, of_flux))
    return [(float(speeds[n].real), vectors[:, n].real) for n in np.argsort(speeds.real)]


def bisect(rising: Callable[[float], float], lower: float, upper: float) -> float:
    """The positive root of a rising function, to about 1e-11 of itself."""
    for _ in range(42):
        middle = (lower * upper) ** 0.5
        lower, upper = (middle, upper) if rising(middle) < 0 else (lower, middle)
    return float(middle)


@dataclass(frozen=True)
class Slab:
    """Gas with a field across the tube. The field is frozen in, and adds to the pressure."""

    gamma: float
    rho: Any
    pgas: Any
    field: Any = 0.0  # in the fluid frame

    @property
    def pressure(self) -> Any:
        """Of gas and field."""
        return self.pgas + self.field**2 / 2

    @property
    def enthalpy(self) -> Any:
        """Of gas and field, per unit volume."""
        return self.rho + self.gamma / (self.gamma - 1) * self.pgas + self.field**2

    @property
    def fast_speed(self) -> Any:
        """In the fluid frame."""
        return np.sqrt((self.gamma * self.pgas + self.field**2) / self.enthalpy)

    def squeezed(self, ratio: Any, pressure: float | None = None) -> "Slab":
        """At `ratio` times the density, and at this total pressure or else the same entropy."""
        field = self.field * ratio
        pgas = self.pgas * ratio**self.gamma if pressure is None else pressure - field**2 / 2
        return Slab(self.gamma, self.rho * ratio, pgas, field)


def wave_into(ahead: Slab, pressure: float) -> Array:
    """A wave that runs to the right into gas at rest, and leaves this total pressure behind.

    The rows are x/t, the density and the velocity, from the wave's rear to its front.
    """
    if pressure <= ahead.pressure:
        least = bisect(lambda ratio: ahead.squeezed(ratio).pressure - pressure, 1e-12, 1)
        fan = ahead.squeezed(np.geomspace(1, least, 1001))
        speed = fan.fast_speed
        rapidity = (np.cumsum(speed) - (speed + speed[0]) / 2) * np.log(least) / 1000
        return np.array([np.tanh(rapidity + np.arctanh(speed)), fan.rho, np.tanh(rapidity)])[
            :, ::-1
        ]

    def taub_adiabat(ratio: float) -> Any:
        sides = (ahead, ahead.squeezed(ratio, pressure))
        h = [side.enthalpy / side.rho for side in sides]
        volumes = h[0] / sides[0].rho + h[1] / sides[1].rho
        return volumes * (pressure - ahead.pressure) - h[1] * abs(h[1]) + h[0] ** 2

    behind = ahead.squeezed(bisect(taub_adiabat, 1, 1e4), pressure)
    e0, e1 = ahead.enthalpy - ahead.pressure, behind.enthalpy - pressure
    v = np.sqrt((pressure - ahead.pressure) * (e1 - e0) / ((e0 + pressure) * (e1 + ahead.pressure)))
    mass = behind.rho / np.sqrt(1 - v**2)
    front = mass * v / (mass - ahead.rho)
    return np.array([[front, front + 1e-12], [behind.rho, ahead.rho], [v, 0]])


def riemann_solution(left: Slab, right: Slab, speeds: Array) -> tuple[Array, Array]:
    """Density and velocity at x/t = `speeds`, for two states at rest."""
    pressure = bisect(
        lambda guess: wave_into(left, guess)[2, 0] + wave_into(right, guess)[2, 0],
        *sorted((left.pressure, right.pressure)),
    )
    backward = wave_into(left, pressure)[:, ::-1] * [[-1], [1], [-1]]
    forward = wave_into(right, pressure)
    v = forward[2, 0]
    contact = np.array([[v, v + 1e-12], [backward[1, -1], forward[1, 0]], [v, v]])
    places, rho, velocity = np.hstack([backward, contact, forward])
    return np.interp(speeds, places, rho), np.interp(speeds, places, velocity)
