"""The sparse solver against MUMPS, PARDISO and faer, on the product's own matrices."""

from pathlib import Path
from typing import Any

import numpy as np
from product import Product, line, read_model
from report import Report
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from systems import System

SOURCES, RECEIVERS = 256, 1000
# About as many rows as a point source's right-hand side has, and as a receiver reads.
SOURCE_ROWS, RECEIVER_ROWS = 32, 14


def survey_system(product: Product, model: Path, sources: int) -> System:
    """The matrix in the folder, with a line of sources and one of receivers near the surface."""
    points, x = product.points(), read_model(model)[0]
    nearest = KDTree(points)
    rows = nearest.query(line(x[0], x[-1], max(sources, 1), 25)[:sources], SOURCE_ROWS)[1].ravel()
    # Neither time nor memory depends on the values.
    values = np.exp(2j * np.pi * np.random.default_rng(0).random(len(rows)))
    sides = csr_array((values, rows, SOURCE_ROWS * np.arange(sources + 1)), shape=(sources, len(points)))
    return System(
        product.matrix(), points, sides, np.unique(nearest.query(line(x[0], x[-1], RECEIVERS, 35), RECEIVER_ROWS)[1])
    )


def setup_seconds(result: dict[str, Any]) -> float:
    return result["analyse"] + result["factor"]


def compare(product: Product, model: Path, count: int, is_large: bool, report: Report) -> None:
    hz = product.frequency_for(model, count)
    product.weights()
    system = survey_system(product, model, SOURCES)
    folder = system.save(product.work / "system")
    report.note(
        f"Marmousi2 at {hz} Hz: {len(system.points):,} nodes, {system.matrix.nnz / len(system.points):.1f} entries a row"
    )
    report.note("solver          analyse s  factor s  memory MB  solve s: receivers  every node  differs by")

    results: dict[str, dict[str, Any]] = {}
    exact = None
    for name in ["double", "auto", "pardiso", "mumps"] + ([] if is_large else ["pardiso-single"]):
        runs = [product.time_solver(name, folder) for _ in range(1 if is_large else 3)]
        result = results[name] = {key: min(run[key] for run in runs) for key in runs[0]}
        solution = system.solution(folder)
        exact = solution if exact is None else exact
        difference = np.linalg.norm(solution - exact) / np.linalg.norm(exact)
        report.note(
            f"{name:14} {result['analyse']:10.3f} {result['factor']:9.3f} {result['memory'] / 1e6:10.0f} "
            f"{result['solve']:19.3f} {result['solve_everywhere']:11.3f} {difference:11.0e}"
        )
        if difference > 1e-3 and name != "pardiso-single":
            raise RuntimeError(f"{name} did not solve the same system: its solution differs by {difference:.1e}")

    ours, peers, size = results["auto"], [results["pardiso"], results["mumps"]], f"{count:,} nodes"
    setup, solve = min(map(setup_seconds, peers)), min(peer["solve"] for peer in peers)
    report.at_least(f"{size}: analysis and factors, times as fast as the better peer", setup / setup_seconds(ours), 2)
    report.at_most(f"{size}: memory over the smaller peer's", ours["memory"] / min(peer["memory"] for peer in peers), 1)
    report.at_least(f"{size}: solves at the receivers, times as fast", solve / ours["solve"], 3)
    report.at_least(f"{size}: solves at every node, times as fast", solve / ours["solve_everywhere"], 3)
    if not is_large:
        faer = product.time_solver("faer", folder)
        report.note(f"faer's sparse LU: {setup_seconds(faer):.3f} s, {faer['memory'] / 1e6:.0f} MB")
        report.at_least(
            f"{size}: times as fast as faer, both in double", setup_seconds(faer) / setup_seconds(results["double"]), 3
        )

    rates = product.time_solver("dense")
    for name in ["auto", "double"]:
        result = results[name]
        rate = rates["single" if result["single"] else "double"]
        # A survey's forward sweep is nearly all pruned, and the sweep back uses each entry of U once: half the factors.
        solve_flops = 8 * SOURCES * result["bytes"] / (8 if result["single"] else 16) / 2
        report.note(
            f"{name}: of the dense product's {rate / 1e9:.0f} GFLOP/s, the factorisation reaches "
            f"{result['flops'] / result['factor'] / rate:.0%} and solves at every node {solve_flops / result['solve_everywhere'] / rate:.0%}"
        )


def small(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """Against MUMPS, PARDISO and faer at 150,000 nodes."""
    compare(product, product.fine_marmousi(shared), 15_000 if quick else 150_000, False, report)


def large(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """Against MUMPS and PARDISO at 1,000,000 nodes."""
    compare(product, product.fine_marmousi(shared), 50_000 if quick else 1_000_000, True, report)
