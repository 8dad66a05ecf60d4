"""Shot gathers by time stepping with Devito: the baseline that the product's gathers race.

Differences are of eighth order in space and second in time. A sponge absorbs, by a friction that grows as the square of
the depth into it. Each core steps its own shots.
"""

import multiprocessing
import os
import time
from dataclasses import dataclass

import numpy as np
from finite_difference import Axis, Layer
from scipy import ndimage

CORES = 2
# A wave that crosses the sponge once is weakened by exp(-SPONGE_LOSS).
SPONGE_LOSS = 1.25


@dataclass
class Shots:
    """A Ricker wavelet, fired at each source and recorded by fixed receivers."""

    sources: np.ndarray
    receivers: np.ndarray
    peak: float
    delay: float
    duration: float
    dt: float


@dataclass
class Stepper:
    model: tuple[np.ndarray, np.ndarray, np.ndarray]
    spacing: float
    sponge: float
    """Its thickness, in metres."""
    steps_per_sample: int

    def gathers(self, shots: Shots) -> tuple[np.ndarray, float]:
        """The traces as `[shot][receiver][time]`, and the seconds spent stepping. Compiling and setting up are free."""
        shares = [(shots, sources) for sources in np.array_split(shots.sources, CORES)]
        with multiprocessing.get_context("spawn").Pool(CORES) as pool:
            traces, seconds = zip(*pool.starmap(self.step, shares), strict=True)
        return np.concatenate(traces), max(seconds)

    def medium(self) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
        """The grid's axes, and on it the squared speed and the friction, in 1/s."""
        *samples, speed = self.model
        axes = [Axis(along, self.spacing, Layer(round(self.sponge / self.spacing), 0), 0) for along in samples]
        means = axes[0].cell_means() @ speed**-2 @ axes[1].cell_means().T
        # A cell's mean is blurred by a 24th of the Laplacian.
        speed2 = 1 / (means - ndimage.laplace(means, mode="nearest") / 24)
        depths = [(axis.nodes - np.clip(axis.nodes, *axis.samples[[0, -1]])) / self.sponge for axis in axes]
        friction = 6 * SPONGE_LOSS * np.sqrt(speed2) / self.sponge * np.add.outer(depths[0] ** 2, depths[1] ** 2)
        return [axis.nodes for axis in axes], speed2, friction

    def step(self, shots: Shots, sources: np.ndarray) -> tuple[np.ndarray, float]:
        os.environ |= {"DEVITO_LANGUAGE": "C", "DEVITO_LOGGING": "ERROR"}
        import devito

        axes, speed2, friction = self.medium()
        dt = shots.dt / self.steps_per_sample
        times = dt * np.arange(round(shots.duration / dt) + 1)
        grid = devito.Grid(speed2.shape, tuple(map(np.ptp, axes)), tuple(axis[0] for axis in axes))
        push, inertia = devito.Function(name="push", grid=grid), devito.Function(name="inertia", grid=grid)
        push.data[:] = 2 * dt**2 * speed2 / (2 + friction * dt)
        inertia.data[:] = (2 - friction * dt) / (2 + friction * dt)

        shot = devito.SparseTimeFunction(name="shot", grid=grid, npoint=1, nt=len(times))
        phase = (np.pi * shots.peak * (times - shots.delay)) ** 2
        shot.data[:, 0] = (1 - 2 * phase) * np.exp(-phase) / self.spacing**2
        spread = devito.SparseTimeFunction(
            name="spread", grid=grid, npoint=len(shots.receivers), nt=len(times), coordinates=shots.receivers
        )
        p = devito.TimeFunction(name="p", grid=grid, time_order=2, space_order=8)
        advance = devito.Eq(p.forward, p + inertia * (p - p.backward) + push * p.laplace)
        fire, listen = shot.inject(field=p.forward, expr=push * shot), spread.interpolate(expr=p)
        operator = devito.Operator([advance, fire, listen], subs=grid.spacing_map)
        operator.apply(time_M=1)

        traces, start = [], time.perf_counter()
        for source in sources:
            p.data[:] = 0
            shot.coordinates.data[0] = source
            operator.apply(time_M=len(times) - 1)
            traces.append(np.array(spread.data[:: self.steps_per_sample].T))
        return np.array(traces), time.perf_counter() - start
