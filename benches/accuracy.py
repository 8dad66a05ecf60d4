"""The error against reference wavefields at default settings, and how it falls with the number of nodes.

Example: python3 benches/accuracy.py target/release/besselwave "$BESSELWAVE_SHARED"/cases/*

A case is a folder with case.json, sources.csv, receivers.csv and pressure.npy [source, receiver]. case.json gives the
options of `ingest` and `nodes`, `max_error`, and the model's area in `square_wavelengths`.
"""

import argparse
import json
import re
import shlex
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from product import Product, Word, read_model
from races import Race
from report import Report

MOST_NODES_PER_SQUARE_WAVELENGTH = 75
CURVE_PPW = [4, 5, 6, 8, 10, 14]


@dataclass
class Measured:
    error: float
    nodes_inside: int
    printed: str


class Case:
    def __init__(self, folder: Path, product: Product) -> None:
        self.name, self.product = folder.name, product
        self.spec = json.loads((folder / "case.json").read_text())
        sources, receivers = (
            np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1) for name in ["sources", "receivers"]
        )
        models = folder.resolve().parents[1] / "data/models"
        product.stage(
            "ingest", *(word.format(models=models) for word in shlex.split(self.spec["ingest"])), output="model.h5"
        )
        self.race = Race(
            self.name, product.work / "model.h5", 0, sources, receivers, np.load(folder / "pressure.npy"), 1
        )

    def measure(self, nodes: list[Word], weights: list[Word], solve: list[Word]) -> Measured:
        product, race = self.product, self.race
        product.stage("nodes", race.model, *shlex.split(self.spec["nodes"]), *nodes, output="nodes.h5")
        product.weights(*weights)
        printed = product.solve(race.sources, race.receivers, "--no-wavefields", *solve).output
        x, z, _ = read_model(race.model)
        inside = np.all((product.points() >= [x[0], z[0]]) & (product.points() <= [x[-1], z[-1]]), axis=1)
        return Measured(race.error(product.pressure()), int(inside.sum()), printed)


def judge(case: Case, report: Report) -> None:
    measured = case.measure([], [], ["--check"])
    [estimate] = re.findall(r"estimated error at the receivers: ([\d.e-]+)%", measured.printed)
    ratio = float(estimate) / (100 * measured.error)
    density = measured.nodes_inside / case.spec["square_wavelengths"]
    report.at_most(f"{case.name}: error, %", 100 * measured.error, 100 * case.spec["max_error"])
    report.at_most(f"{case.name}: nodes per square wavelength", density, MOST_NODES_PER_SQUARE_WAVELENGTH)
    report.judge(f"{case.name}: --check over the true error", ratio, "0.5 to 2", 0.5 <= ratio <= 2)


def draw_curves(case: Case, picture: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for scheme in ["medium", "paper"]:
        runs = [case.measure(["--ppw", ppw], ["--scheme", scheme], []) for ppw in CURVE_PPW]
        axes.loglog(
            [run.nodes_inside for run in runs], [100 * run.error for run in runs], "o-", label=f"--scheme {scheme}"
        )
        for ppw, run in zip(CURVE_PPW, runs, strict=True):
            print(f"{scheme}, ppw {ppw}: {run.nodes_inside:,} nodes, {run.error:.3%}")
            axes.annotate(str(ppw), (run.nodes_inside, 100 * run.error), (4, 5), textcoords="offset points")
    axes.axhline(1, color="grey", linestyle="--", linewidth=1)
    axes.set(xlabel="nodes inside the model", ylabel="error (%)", title=f"{case.name}; points are labelled with --ppw")
    axes.legend()
    figure.savefig(picture, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--curves", type=Path, metavar="PNG", help="vary --ppw on the first case; needs matplotlib")
    args = parser.parse_args()
    report = Report()
    with tempfile.TemporaryDirectory() as work:
        product = Product(args.binary, args.binary.parent / "examples/timings", Path(work))
        if args.curves:
            draw_curves(Case(args.cases[0], product), args.curves)
        else:
            for folder in args.cases:
                judge(Case(folder, product), report)
    sys.exit(report.missed > 0)


if __name__ == "__main__":
    main()
