"""Nine-point finite differences for the Helmholtz equation: the baselines that the product races.

Both schemes discretise -(Dxx Az + Ax Dzz) p - M (k^2 p) = M f. D is a second difference, A = (b, 1 - 2b, b) averages
across it, and the mass M spreads a node's value over its four sides and four corners. Both get cell-averaged slowness,
a perfectly matched layer and windowed-sinc sources and receivers, so that they differ in their weights alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from systems import System

# Jo, Shin and Suh (1996): the share of the unrotated Laplacian, and the mass at the centre and at each side.
UNROTATED, CENTRE_MASS, SIDE_MASS = 0.5461, 0.6248, 0.09381
SINC_HALF_WIDTH, KAISER_SHAPE = 4, 8.0


@dataclass
class Layer:
    """The absorbing layer: its thickness in cells, and its complex stretch in longest wavelengths."""

    cells: int
    stretch: complex


class Axis:
    def __init__(self, samples: np.ndarray, step: float, layer: Layer, wavelength: float) -> None:
        self.samples, self.step, self.layer, self.wavelength = samples, step, layer, wavelength
        inside = int(np.ceil((samples[-1] - samples[0]) / step)) + 1
        self.nodes = samples[0] + step * np.arange(-layer.cells, inside + layer.cells)

    def metric(self, at: np.ndarray) -> np.ndarray:
        """dx / dx', where the complex coordinate x' gains stretch * depth^4 across the layer."""
        thickness = self.layer.cells * self.step
        depth = np.abs(at - np.clip(at, self.samples[0], self.samples[-1])) / thickness
        return 1 / (1 + 4 * depth**3 * self.layer.stretch * self.wavelength / thickness)

    def second_difference(self) -> dict[int, np.ndarray]:
        """Each node's weights for its neighbours, by their offset."""
        weights = {
            offset: self.metric(self.nodes) * self.metric(self.nodes + offset * self.step / 2) / self.step**2
            for offset in (-1, 1)
        }
        return weights | {0: -weights[-1] - weights[1]}

    def cell_means(self) -> csr_array:
        """From the model's samples to the mean of their linear interpolant over each node's cell."""
        points = 16
        at = self.nodes[:, None] + self.step * ((np.arange(points) + 0.5) / points - 0.5)
        place = np.interp(at.ravel(), self.samples, np.arange(len(self.samples)))
        left = np.minimum(place.astype(int), len(self.samples) - 2)
        rows = np.repeat(np.arange(len(self.nodes)), points)
        weights = np.concatenate([left + 1 - place, place - left]) / points
        shape = len(self.nodes), len(self.samples)
        return csr_array((weights, (np.tile(rows, 2), np.concatenate([left, left + 1]))), shape=shape)

    def sinc(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes around each point and their weights (Hicks, 2002)."""
        place = (at[:, None] - self.nodes[0]) / self.step
        near = np.floor(place).astype(int) + np.arange(1 - SINC_HALF_WIDTH, SINC_HALF_WIDTH + 1)
        taper = np.sqrt(np.clip(1 - ((near - place) / SINC_HALF_WIDTH) ** 2, 0, None))
        return near, np.sinc(near - place) * np.i0(KAISER_SHAPE * taper) / np.i0(KAISER_SHAPE)


def tuned_mass(kh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The side and corner masses with which plane waves of each kh, in any direction, best satisfy the scheme."""
    levels = np.linspace(0.1, 2.0, 96)
    directions = np.exp(1j * np.linspace(0, np.pi / 4, 16))
    masses = np.empty((len(levels), 2))
    for level, mass in zip(levels, masses, strict=True):
        u, v = (1 - np.cos(level * part) for part in (directions.real, directions.imag))
        stiffness = 2 * (u + v) - 2 * u * v / 3
        symbols = np.column_stack([-2 * (u + v), 4 * (u * v - u - v)])
        mass[:] = np.linalg.lstsq(symbols, stiffness / level**2 - 1, rcond=None)[0]
    return np.interp(kh, levels, masses[:, 0]), np.interp(kh, levels, masses[:, 1])


def nine_point(weights: dict[tuple[int, int], np.ndarray]) -> csr_array:
    """The matrix whose row for node (i, j) has weights[a, b][i, j] at node (i + a, j + b)."""
    nx, nz = weights[0, 0].shape
    offsets, diagonals = [], []
    for (a, b), values in weights.items():
        neighbour = np.arange(nz) + b
        values, offset = (values * ((neighbour >= 0) & (neighbour < nz))).ravel(), a * nz + b
        offsets.append(offset)
        diagonals.append(values[max(-offset, 0) : nx * nz - max(offset, 0)])
    return sparse.diags_array(diagonals, offsets=offsets, format="csr")


def interpolation(x: Axis, z: Axis, points: np.ndarray) -> csr_array:
    (i, across), (j, down) = x.sinc(points[:, 0]), z.sinc(points[:, 1])
    nodes = np.add(i[:, :, None] * len(z.nodes), j[:, None, :]).ravel()
    starts = np.arange(len(points) + 1) * (2 * SINC_HALF_WIDTH) ** 2
    weights = np.einsum("pi,pj->pij", across, down).ravel()
    return csr_array((weights, nodes, starts), shape=(len(points), len(x.nodes) * len(z.nodes)))


@dataclass
class Baseline:
    model: tuple[np.ndarray, np.ndarray, np.ndarray]
    hz: float
    layer: Layer
    tuned: bool

    def system(self, ppw: float, sources: np.ndarray, receivers: np.ndarray) -> tuple[System, csr_array]:
        """The system at `ppw` points to the shortest wavelength, and the map from its wanted rows to the receivers."""
        speed = self.model[2]
        step = speed.min() / self.hz / ppw
        x, z = (Axis(samples, step, self.layer, speed.max() / self.hz) for samples in self.model[:2])
        k2 = (2 * np.pi * self.hz) ** 2 * (x.cell_means() @ speed**-2 @ z.cell_means().T)
        # A cell mean exceeds the point value by a 24th of the second differences.
        padded = np.pad(k2, 1, "edge")
        k2 = k2 - (np.diff(padded[:, 1:-1], 2, axis=0) + np.diff(padded[1:-1], 2, axis=1)) / 24

        if self.tuned:
            spread, (side, corner) = 1 / 12, tuned_mass(np.sqrt(k2) * step)
        else:
            spread, side = (1 - UNROTATED) / 4, np.full(k2.shape, SIDE_MASS)
            corner = (1 - CENTRE_MASS) / 4 - side
        offsets = [(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)]
        masses, average = [1 - 4 * (side + corner), side, corner], [1 - 2 * spread, spread]
        dxx, dzz = x.second_difference(), z.second_difference()
        mass = nine_point({(a, b): masses[abs(a) + abs(b)] for a, b in offsets})
        laplacian = nine_point(
            {(a, b): np.add.outer(dxx[a] * average[abs(b)], dzz[b] * average[abs(a)]) for a, b in offsets}
        )
        matrix = csr_array(-(step**2) * (laplacian + mass @ sparse.diags_array(k2.ravel())))

        points = np.stack(np.meshgrid(x.nodes, z.nodes, indexing="ij"), axis=-1).reshape(-1, 2)
        recording = interpolation(x, z, receivers)
        wanted = np.unique(recording.indices)
        return System(matrix, points, csr_array(interpolation(x, z, sources) @ mass.T), wanted), recording[:, wanted]
