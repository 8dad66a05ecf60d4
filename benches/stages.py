"""The stages against each other: the cost of weights, the gain from threads, and growth with size."""

from pathlib import Path

import numpy as np
from product import Product, line, peak_bytes
from races import marmousi_race
from report import Report
from solvers import setup_seconds, survey_system

# Marmousi2 is 17 km wide.
RECEIVERS = line(100, 16_900, 1000, 35)


def sources(count: int) -> np.ndarray:
    return line(200, 16_800, count, 25)


def weights(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """The `weights` command, with its files, against the double-precision factorisation at 500,000 nodes."""
    model = product.fine_marmousi(shared)
    hz = product.frequency_for(model, 25_000 if quick else 500_000)
    nodes = min(product.nodes(model, hz).seconds for _ in range(2))
    paper, medium = (min(product.weights("--scheme", name).seconds for _ in range(2)) for name in ["paper", "medium"])
    folder = survey_system(product, model, 0).save(product.work / "system")
    factor = min(setup_seconds(product.time_solver("double", folder)) for _ in range(2))
    count, rate = len(product.points()), product.time_solver("dense")["single"]
    report.note(f"{count:,} nodes at {hz} Hz: analysis and double-precision factors {factor:.2f} s")
    for name, seconds in [("nodes", nodes), ("medium-aware weights", medium), ("the paper's weights", paper)]:
        worth = seconds * rate / count / 1e3
        report.note(
            f"{name}: {seconds:.2f} s, in which the dense product does {worth:.0f} single-precision kFLOP a node"
        )
    report.at_most("medium-aware weights over the factorisation", medium / factor, 2)
    report.at_most("the paper's weights over the factorisation", paper / factor, 0.5)


def hard_media(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """The cost of a row with density, and in thin beds of basalt everywhere, against that on plain Marmousi2."""
    shape = ["--nx", "500", "--nz", "174", "--dx", "20", "--dz", "20"]
    models = shared / "data/models"
    plain = product.marmousi(shared)
    product.stage(
        "ingest", models / "marmousi_II_marine.vp", *shape, "--rho", models / "marmousi_II_marine.rho", output="rho.h5"
    )
    x, z = np.meshgrid(15 * np.arange(600), 4 * np.arange(800), indexing="ij")
    basalt = (np.random.default_rng(0).random(1000) < 0.5)[((z + 0.04 * x) / 10).astype(int)]
    for name, values in [("beds.vp", [2600, 5200]), ("beds.rho", [2200, 2800])]:
        np.array(values, "<f4")[basalt.astype(int)].tofile(product.work / name)
    shape = ["--nx", "600", "--nz", "800", "--dx", "15", "--dz", "4"]
    product.stage("ingest", product.work / "beds.vp", *shape, "--rho", product.work / "beds.rho", output="beds.h5")
    costs = []
    for model in [plain, product.work / "rho.h5", product.work / "beds.h5"]:
        product.nodes(model, 4 if quick else 16)
        costs.append(1e6 * min(product.weights().seconds for _ in range(3)) / len(product.points()))
    report.note("microseconds a row: {:.1f} plain, {:.1f} with density, {:.1f} in thin beds".format(*costs))
    report.at_most("a row with density over a plain one", costs[1] / costs[0], 2.5)
    report.at_most("a row in thin beds over a plain one", costs[2] / costs[0], 5)
    without, with_density = (
        min(product.nodes(model, 8).seconds + product.weights().seconds for _ in range(5))
        for model in [plain, product.work / "rho.h5"]
    )
    report.at_most("nodes and weights at 8 Hz with density, over those without", with_density / without, 2.5)


def grid(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """The three stages on Marmousi2 at 8 Hz with `--grid 20`, which has 87,000 points, against the same without."""
    race = marmousi_race(product, shared, quick)

    def seconds(count: int, *options: str) -> float:
        earlier = product.nodes(race.model, race.hz).seconds + product.weights().seconds
        return earlier + product.solve(race.sources[:count], race.receivers, "--no-wavefields", *options).seconds

    for count in [3, 128]:
        plain, gridded = np.min([[seconds(count), seconds(count, "--grid", "20")] for _ in range(race.attempts)], 0)
        report.note(f"{count} sources: {plain:.3f} s, and {gridded:.3f} s with the grid")
        report.at_most(f"time with a grid over that without, for {count} sources", gridded / plain, 2)


def threads(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """Two threads against one, from the model file to 256 sources' receivers at 500,000 nodes."""
    model = product.fine_marmousi(shared)
    hz = product.frequency_for(model, 25_000 if quick else 500_000)
    best: dict[int, np.ndarray] = {}
    for count in [1, 2, 1, 2]:
        seconds = np.array(
            [stage.seconds for stage in product.survey(model, hz, sources(256), RECEIVERS, threads=count)]
        )
        best[count] = min(best.get(count, seconds), seconds, key=np.sum)
    for count, seconds in best.items():
        report.note(
            "on {}: nodes {:.2f} + weights {:.2f} + solve {:.2f} = {:.2f} s".format(count, *seconds, seconds.sum())
        )
    report.at_least("two threads, times as fast as one", best[1].sum() / best[2].sum(), 1.7)


def scaling(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """Growth from 200,000 to 2,000,000 nodes, and memory against the number of sources."""
    model = product.fine_marmousi(shared)
    measured = []
    for count in [10_000, 100_000] if quick else [200_000, 2_000_000]:
        hz = product.frequency_for(model, count)
        placing, weighting = product.nodes(model, hz), product.weights()
        factor = setup_seconds(
            product.time_solver("auto", survey_system(product, model, 0).save(product.work / "system"))
        )
        measured.append([len(product.points()), placing.seconds, weighting.seconds, factor])
        report.note("{:,} nodes: nodes {:.2f} s, weights {:.2f} s, analysis and factors {:.2f} s".format(*measured[-1]))
    growth = np.log(np.divide(measured[1], measured[0]))
    for name, power, limit in zip(
        ["nodes", "weights", "factorisation"], growth[1:] / growth[0], [1, 1, 1.5], strict=True
    ):
        report.at_most(f"power of N by which the time of the {name} grows", power, limit)

    peaks = {}
    for count in [10, 1000]:
        solving = product.solve(sources(count), RECEIVERS, "--no-wavefields")
        peaks[count] = peak_bytes(*solving.command)
        report.note(f"solve with {count} sources: {solving.seconds:.1f} s, {peaks[count] / 1e6:.0f} MB")
    largest = max(peak_bytes(*placing.command), peak_bytes(*weighting.command), *peaks.values())
    report.at_most("GB that the larger run needs", largest / 1e9, 12)
    report.at_most("peak memory for 1,000 sources over that for 10", peaks[1000] / peaks[10], 1.05)
