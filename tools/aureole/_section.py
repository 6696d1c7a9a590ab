"""Cuts a snapshot down to a line or a surface, and places that in physical space."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._common import AXES, Array
from ._snapshot import Snapshot

Cuts = dict[int, float]  # the coordinate at which each axis is cut

_SYMBOLS = {
    "cartesian": ("x", "y", "z"),
    "cylindrical": ("R", "φ", "z"),
    "spherical": ("r", "θ", "φ"),
}


def geometry(snapshot: Snapshot) -> str:
    """Which of the three kinds of coordinates a snapshot has."""
    if snapshot.coordinates in ("spherical_polar", "schwarzschild", "kerr-schild"):
        return "spherical"
    return "cylindrical" if snapshot.coordinates == "cylindrical" else "cartesian"


def axis_symbol(snapshot: Snapshot, axis: int) -> str:
    return _SYMBOLS[geometry(snapshot)][axis]


def horizon_radius(snapshot: Snapshot) -> float:
    return float(snapshot.attributes.get("Horizon", 0))


def _extent(snapshot: Snapshot, axis: int) -> tuple[float, float]:
    return float(snapshot.faces[axis].min()), float(snapshot.faces[axis].max())


def complete_cuts(snapshot: Snapshot, given: Cuts) -> Cuts:
    """Checks the user's cuts, and adds one where a volume would be left."""
    for axis, position in given.items():
        if axis not in snapshot.axes:
            raise ValueError(f"{snapshot.path} has only one cell along {AXES[axis]}")
        low, high = _extent(snapshot, axis)
        if not low - 1e-6 * abs(low) <= position <= high + 1e-6 * abs(high):
            raise ValueError(f"{AXES[axis]} = {position:g} lies outside [{low:g}, {high:g}]")
    if len(snapshot.axes) == len(given):
        raise ValueError("a single cell is left, which makes no picture")
    if len(snapshot.axes) - len(given) < 3:
        return dict(given)
    # Around a hole, the plane that holds its axis shows the most.
    axis = 1 if geometry(snapshot) != "spherical" and horizon_radius(snapshot) > 0 else 2
    low, high = _extent(snapshot, axis)
    return {axis: 0.0 if low <= 0 < high else (low + high) / 2}


@dataclass
class Section:
    """The blocks that some cuts pass through, and the cell that each cut picks in each of them."""

    snapshot: Snapshot
    blocks: NDArray[np.intp]
    cells: dict[int, NDArray[np.intp]]

    @property
    def axes(self) -> list[int]:
        return [axis for axis in self.snapshot.axes if axis not in self.cells]

    def take(self, arrays: Array, offset: int = 0) -> Array:
        """From (block, 3, 2, 1, ...), what lies in the cuts, without the axes that are gone."""
        picked = []
        for n, array in enumerate(arrays):
            index = [slice(None) if axis in self.axes else offset for axis in range(3)]
            for axis, cells in self.cells.items():
                index[axis] = int(cells[n]) + offset
            picked.append(array[tuple(reversed(index))])
        return np.array(picked)

    def values(self, name: str) -> Array:
        return self.take(self.snapshot.read(name, self.blocks))

    def vertices(self) -> Array:
        """On Cartesian axes, halfway through the layer of cells."""
        corners = self.snapshot.vertices(self.blocks)
        return (self.take(corners) + self.take(corners, offset=1)) / 2


def cut(snapshot: Snapshot, cuts: Cuts) -> Section:
    """A cut on a face takes the cell above it, as the program's own slices do."""
    inside = np.ones(len(snapshot.levels), dtype=bool)
    cells = {}
    for axis, position in cuts.items():
        low, high = _extent(snapshot, axis)
        clamped = min(max(position, low), math.nextafter(high, low))
        faces = snapshot.faces[axis]
        inside &= (faces[:, 0] <= clamped) & (clamped < faces[:, -1])
        cells[axis] = (faces <= clamped).sum(axis=1) - 1
    return Section(snapshot, np.flatnonzero(inside), {a: c[inside] for a, c in cells.items()})


def profile(snapshot: Snapshot, cuts: Cuts, name: str) -> tuple[Array, Array]:
    """The coordinate along a line of cells, in rising order, and a variable there."""
    section = cut(snapshot, cuts)
    x = snapshot.centres[section.axes[0]][section.blocks].ravel()
    order = np.argsort(x)
    return x[order], section.values(name).ravel()[order]


@dataclass
class Surface:
    """Blocks of cells in the plane of a picture; x and y have the shape (block, rows, columns)."""

    sections: list[Section]
    x: Array
    y: Array
    symbols: tuple[str, str]
    in_space: bool  # x and y are lengths, and not the grid's own coordinates
    horizon: tuple[float, float] | None = None  # its half-widths about the origin

    def values(self, name: str) -> Array:
        return np.concatenate([section.values(name) for section in self.sections])


def _meridional(snapshot: Snapshot, cuts: Cuts, azimuth: int) -> Surface:
    """A half-plane through the axis, and the opposite one if the mesh has it."""
    sections = [cut(snapshot, cuts)]
    low, high = _extent(snapshot, azimuth)
    if azimuth in cuts and high - low > 1.999 * math.pi:
        opposite = low + (cuts[azimuth] + math.pi - low) % (high - low)
        sections.append(cut(snapshot, {azimuth: opposite}))
    x, y = [], []
    for side, section in zip((1, -1), sections, strict=False):
        corners = snapshot.vertices(section.blocks)
        corners[..., 0] = side * np.hypot(corners[..., 0], corners[..., 1])
        flat = section.take(corners)
        x.append(flat[..., 0])
        y.append(flat[..., 2])
    return Surface(sections, np.concatenate(x), np.concatenate(y), ("R", "z"), in_space=True)


def _unrolled(section: Section) -> Surface:
    """A shell of one radius, in its own two coordinates."""
    across, up = (section.snapshot.faces[axis][section.blocks] for axis in section.axes)
    x, y = np.broadcast_arrays(across[:, None, :], up[:, :, None])
    first, second = (axis_symbol(section.snapshot, axis) for axis in section.axes)
    return Surface([section], x, y, (first, second), in_space=False)


def _horizon_section(snapshot: Snapshot, normal: int, offset: float) -> tuple[float, float] | None:
    """Where a plane across a Cartesian axis meets the horizon."""
    radius = horizon_radius(snapshot)
    # In Cartesian Kerr-Schild coordinates a surface of constant r is an oblate spheroid.
    spin = float(snapshot.attributes.get("Spin", 0)) if geometry(snapshot) == "cartesian" else 0
    half_widths = np.array([math.hypot(radius, spin), math.hypot(radius, spin), radius])
    if radius == 0 or abs(offset) >= half_widths[normal]:
        return None
    scale = math.sqrt(1 - (offset / half_widths[normal]) ** 2)
    scale *= snapshot.units.length if snapshot.units else 1
    across, up = np.delete(half_widths, normal) * scale
    return float(across), float(up)


def surface(snapshot: Snapshot, cuts: Cuts) -> Surface:
    """What is left after cuts that leave two axes."""
    section = cut(snapshot, cuts)
    (normal,) = {0, 1, 2} - set(section.axes)
    kind = geometry(snapshot)
    if kind != "cartesian" and normal == 0:
        return _unrolled(section)
    if _SYMBOLS[kind][normal] == "φ":
        plane = _meridional(snapshot, cuts, normal)
        plane.horizon = _horizon_section(snapshot, 1, 0)
        return plane
    offset = 0.0 if kind == "spherical" else cuts.get(normal, snapshot.centres[normal][0, 0])
    normal = normal if kind == "cartesian" else 2
    across, up = (axis for axis in range(3) if axis != normal)
    corners = section.vertices()
    symbols = (_SYMBOLS["cartesian"][across], _SYMBOLS["cartesian"][up])
    horizon = _horizon_section(snapshot, normal, offset)
    return Surface([section], corners[..., across], corners[..., up], symbols, True, horizon)
