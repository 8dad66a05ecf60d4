"""Time to a 1% answer: the product whole, against finite differences of which only the solver's time counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from finite_difference import Baseline, Layer
from product import Product, line, read_model
from report import Report

TOLERANCE = 0.01
# The field is singular at a source, so receivers nearer than this many metres are left out.
NEAR_SOURCE = 200.0
# Points to the shortest wavelength.
TUNED_GRIDS = [4.5, 5, 5.5, 6, 6.5, 7, 8, 9, 10]


@dataclass
class Race:
    """A survey whose first few sources have a known answer, `reference[source][receiver]`."""

    name: str
    model: Path
    hz: float
    sources: np.ndarray
    receivers: np.ndarray
    reference: np.ndarray
    attempts: int

    def error(self, pressure: np.ndarray) -> float:
        """The worst source's relative L2 error. Weighting by distance undoes the geometric spreading."""
        known = len(self.reference)
        distance = np.hypot(*(self.sources[:known, None] - self.receivers).transpose(2, 0, 1))
        weight = np.where(distance > NEAR_SOURCE, distance, 0)
        misfit, energy = (
            np.sum(weight * abs(p) ** 2, axis=1) for p in (pressure[:known] - self.reference, self.reference)
        )
        return float(np.sqrt(np.max(misfit / energy)))

    def time_product(self, product: Product, report: Report) -> float:
        runs = [product.survey(self.model, self.hz, self.sources, self.receivers) for _ in range(self.attempts)]
        seconds = min(([stage.seconds for stage in run] for run in runs), key=sum)
        stages = "nodes {:.3f} + weights {:.3f} + solve {:.3f}".format(*seconds)
        report.note(f"besselwave: {len(product.points()):,} nodes, {stages} = {sum(seconds):.3f} s")
        report.at_most(
            f"{self.name}: error in % at default settings", 100 * self.error(product.pressure()), 100 * TOLERANCE
        )
        return sum(seconds)

    def choose_grid(self, baseline: Baseline, grids: Iterable[float], product: Product, report: Report) -> float:
        """The points a wavelength of the first grid that is accurate enough, or else of the last."""
        folder, scheme = product.work / "system", "tuned" if baseline.tuned else "fixed"
        for ppw in grids:
            # Any solver can find the grid, so the quickest does.
            system, recording = baseline.system(ppw, self.sources[: len(self.reference)], self.receivers)
            product.time_solver("auto", system.save(folder))
            error = self.error((recording @ system.solution(folder)).T)
            report.note(f"{scheme} 9-point, {ppw} points a wavelength: {len(system.points):,} unknowns, {error:.2%}")
            if error <= TOLERANCE:
                break
        else:
            report.note("no grid tried is within 1%, so the time to 1% is longer than the next line's")
        return ppw

    def time_baseline(self, baseline: Baseline, ppw: float, product: Product, report: Report) -> list[float]:
        """The times of our own LU and of PARDISO. The slow one goes last, because a machine's speed drifts."""
        folder, scheme = product.work / "system", "tuned" if baseline.tuned else "fixed"
        system, recording = baseline.system(ppw, self.sources, self.receivers)
        system.save(folder)
        seconds = []
        for solver, name in [("auto", "our own LU"), ("pardiso", "PARDISO")]:
            runs = [product.time_solver(solver, folder) for _ in range(self.attempts if baseline.tuned else 1)]
            seconds.append(min(run["analyse"] + run["factor"] + run["solve"] for run in runs))
            error = self.error((recording @ system.solution(folder)).T)
            report.note(f"{scheme} 9-point with {name}: {error:.2%}, {seconds[-1]:.3f} s")
        return seconds


def marmousi_race(product: Product, shared: Path, quick: bool) -> Race:
    case = shared / "cases/marmousi"
    known, receivers = (
        np.loadtxt(case / f"{name}.csv", delimiter=",", skiprows=1) for name in ["sources", "receivers"]
    )
    sources = np.vstack([known, line(200, 9800, 128 - len(known), 25)])
    reference = np.load(case / "pressure.npy")
    return Race("Marmousi2", product.marmousi(shared), 8, sources, receivers, reference, 1 if quick else 5)


def marmousi(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """Marmousi2 at 8 Hz with 128 sources, against a spectral-element reference."""
    race = marmousi_race(product, shared, quick)
    model, layer = read_model(race.model), Layer(14, 0.75 + 1.5j)
    tuned, fixed = (Baseline(model, race.hz, layer, tuned=is_tuned) for is_tuned in [True, False])
    ppw = race.choose_grid(tuned, TUNED_GRIDS, product, report)
    ours = race.time_product(product, report)
    own, pardiso = race.time_baseline(tuned, ppw, product, report)
    report.at_least("Marmousi2: times as fast as the tuned 9-point scheme with PARDISO", pardiso / ours, 5)
    report.at_most("Marmousi2: time over that of the same with our own LU", ours / own, 2)
    ppw = race.choose_grid(fixed, [10] if quick else [10, 20, 30], product, report)
    _, pardiso = race.time_baseline(fixed, ppw, product, report)
    report.note(f"{pardiso / ours:.0f} times as fast as the fixed-coefficient scheme")


def salt(product: Product, _: Path, quick: bool, report: Report) -> None:
    """The BP-sized salt model at 6 Hz with 500 sources, against the product on much finer nodes."""
    model, hz = product.salt(), 1.5 if quick else 6
    x, z, speed = read_model(model)
    # As on Marmousi2, a quarter of the receivers lie in a line near the surface and the rest all over the model.
    scattered = np.random.default_rng(0).uniform([x[0], z[0]], [x[-1], z[-1]], (900, 2)).round(2)
    receivers = np.vstack([line(x[0] + 100, x[-1] - 100, 300, 35), scattered])
    sources = line(x[0] + 200, x[-1] - 200, 500, 25)
    known = [60, 250, 440]
    sources = np.vstack([sources[known], np.delete(sources, known, axis=0)])

    def converged(ppw: int) -> np.ndarray:
        product.survey(model, hz, sources[: len(known)], receivers, "--ppw", ppw)
        return product.pressure()

    race = Race("salt", model, hz, sources, receivers, converged(14), 1 if quick else 3)
    report.note(f"reference: 14 nodes a wavelength, from which 11 differ by {race.error(converged(11)):.2%}")
    baseline = Baseline((x, z, speed), hz, Layer(20, 1.5 + 2j), tuned=True)
    ppw = race.choose_grid(baseline, TUNED_GRIDS, product, report)
    ours = race.time_product(product, report)
    own, pardiso = race.time_baseline(baseline, ppw, product, report)
    report.at_least("salt: times as fast as the tuned 9-point scheme with PARDISO", pardiso / ours, 15)
    report.at_most("salt: time over that of the same with our own LU", ours / own, 1)
