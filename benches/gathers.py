"""Shot gathers on Marmousi2: the race against time stepping, and how their cost grows."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import segyio
from product import Finished, Product, line, peak_bytes, read_model, run
from races import NEAR_SOURCE, TOLERANCE
from report import Report
from time_stepping import Shots, Stepper

DEPTH = 100.0
# The reference holds these three shots, by time stepping on a 10 m grid.
KNOWN = np.array([[1500, DEPTH], [5000, DEPTH], [8200, DEPTH]])


def survey(shots: int, receivers: int = 100) -> Shots:
    # Whole hundreds of metres are points of the baseline's grid, which spares it any error of interpolation.
    sources = np.vstack([KNOWN, line(100, 9900, shots - len(KNOWN), DEPTH).round(-2)])
    return Shots(sources, line(0, 9900, receivers, DEPTH), peak=5, delay=0.26, duration=4, dt=0.008)


def model_gathers(product: Product, model: Path, shots: Shots) -> Finished:
    """One `run` from nothing, with no cache."""
    shutil.rmtree(product.work / "out", ignore_errors=True)
    product.write_tables(shots.sources, shots.receivers)
    (product.work / "gathers.toml").write_text(f"""
        cache = false
        model.file = {json.dumps(str(model))}
        survey = {{ sources = "sources.csv", receivers = "receivers.csv" }}
        gather = {{ peak-frequency = {shots.peak}, delay = {shots.delay}, duration = {shots.duration}, dt = {shots.dt} }}
    """)
    return run(product.binary, "run", product.work / "gathers.toml")


def error(traces: np.ndarray, shots: Shots, reference: np.ndarray) -> float:
    """The worst known shot's relative L2 error, with a gain of t, so that late reflections count."""
    is_clear = np.abs(np.subtract.outer(KNOWN[:, 0], shots.receivers[:, 0])) > NEAR_SOURCE
    gain = np.multiply.outer(is_clear, np.arange(reference.shape[-1]))
    misfit, energy = (np.sum((gain * p) ** 2, axis=(1, 2)) for p in (traces[: len(KNOWN)] - reference, reference))
    return float(np.sqrt(np.max(misfit / energy)))


def race(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """Time to gathers within 1%, against Devito on the cheapest grid and sponge that were found to reach it."""
    model, reference = product.marmousi(shared), np.load(shared / "gathers/marmousi.npy")
    shots = survey(4 if quick else 10)
    traces, seconds = Stepper(read_model(model), spacing=25, sponge=4000, steps_per_sample=7).gathers(shots)
    theirs = seconds / len(shots.sources)
    report.note(f"Devito: {error(traces, shots, reference):.2%}, {theirs:.3f} s a shot")
    ours = {}
    for count, target in [(10, 1), (20 if quick else 100, 5)]:
        shots = survey(count)
        ours[count] = min(model_gathers(product, model, shots).seconds for _ in range(1 if quick else 2))
        with segyio.open(product.work / "out/gathers.sgy", ignore_geometry=True) as file:
            traces = file.trace.raw[:].reshape(count, len(shots.receivers), -1)
        report.note(f"besselwave, {count} shots: {ours[count]:.2f} s")
        report.at_most(f"{count} gathers: error in %", 100 * error(traces, shots, reference), 100 * TOLERANCE)
        report.at_least(f"{count} gathers: times as fast as Devito", theirs * count / ours[count], target)
    each, fixed = np.polyfit(list(ours), list(ours.values()), 1)
    report.note(f"besselwave: {fixed:.2f} s and {each:.3f} s a shot, so level at {fixed / (theirs - each):.1f} shots")


def growth(product: Product, shared: Path, quick: bool, report: Report) -> None:
    """Ten times the shots, the receivers and the record's samples, and memory against the number of shots."""
    model, count = product.marmousi(shared), 5 if quick else 100
    plain = replace(survey(count), peak=2) if quick else survey(count)
    larger = {
        "shots": replace(plain, sources=survey(10 * count).sources),
        "receivers": replace(plain, receivers=survey(count, 1000).receivers),
        "samples": replace(plain, dt=plain.dt / 10),
    }

    def peak(finished: Finished) -> int:
        shutil.rmtree(product.work / "out")
        return peak_bytes(*finished.command)

    base = model_gathers(product, model, plain)
    memory = peak(base)
    report.note(f"{count} shots, 100 receivers, 501 samples: {base.seconds:.2f} s, {memory / 1e6:.0f} MB")
    for what, shots in larger.items():
        finished = model_gathers(product, model, shots)
        report.at_most(f"time for ten times the {what}", finished.seconds / base.seconds, 10)
        if what == "shots":
            report.at_most("peak memory for ten times the shots", peak(finished) / memory, 1.05)
