#!/usr/bin/env python3
"""Compare a shot gather on Marmousi2 with Devito's time-domain finite differences on a fine grid.

    pip install devito h5py scipy segyio
    scripts/compare_gather.py target/release/besselwave MARMOUSI2_VP.segy

Both programs see the same crop, with the same bilinear squared slowness, and nothing is rescaled or shifted.
The exit status is 1 if the gathers differ by more than either tolerance.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import devito
import h5py
import numpy as np
import segyio
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

Array = NDArray[np.float64]

# Metres, seconds and hertz. The crop holds the faulted middle of the model, and every position is a grid point.
X_RANGE, Z_RANGE = "8000:11000", "0:1500"
SOURCE = (9000.0, 20.0)
RECEIVERS_X, RECEIVERS_Z = np.arange(8025.0, 11000.0, 50.0), 20.0
PEAK_FREQUENCY, DELAY, DURATION, DT = 7.0, 0.18, 2.4, 0.004
SPACE_ORDER = 8


def besselwave_gather(binary: str, model: Path, top: str, folder: Path) -> Array:
    """The product's gather at default settings, as [receiver, time]."""
    step = RECEIVERS_X[1] - RECEIVERS_X[0]
    (folder / "pipeline.toml").write_text(f"""
        output = "out"
        [model]
        file = {json.dumps(str(model))}
        [nodes]
        top = "{top}"
        [survey]
        source-line = "{SOURCE[0]}@{SOURCE[1]}"
        receiver-line = "{RECEIVERS_X[0]}:{RECEIVERS_X[-1]}:{step}@{RECEIVERS_Z}"
        [gather]
        peak-frequency = {PEAK_FREQUENCY}
        delay = {DELAY}
        duration = {DURATION}
        dt = {DT}
    """)
    subprocess.run([binary, "run", folder / "pipeline.toml"], check=True)
    with segyio.open(folder / "out" / "gathers.sgy", ignore_geometry=True) as file:
        return file.trace.raw[:].astype(np.float64)


def fine_axis(coarse: Array, refine: int, before: float, after: float) -> Array:
    """An axis `refine` times finer, extended by the given lengths."""
    step = (coarse[1] - coarse[0]) / refine
    return coarse[0] + step * np.arange(-round(before / step), (len(coarse) - 1) * refine + round(after / step) + 1)


def devito_gather(model: Path, top: str, refine: int, margin: float) -> Array:
    """Solves m p_tt - laplace p = w(t) delta(x - x_s), on a grid so wide that no reflection from its edges comes back."""
    with h5py.File(model) as file:
        x, z, slowness2 = file["x"][:], file["z"][:], file["vp"][:].astype(np.float64) ** -2
    # A free surface at z = 0 is the mirrored model with a mirrored source of opposite sign.
    free = top == "free"
    fine_x, fine_z = fine_axis(x, refine, margin, margin), fine_axis(z, refine, margin + free * z[-1], margin)
    depth = np.abs(fine_z) if free else fine_z
    inside_x, inside_z = np.clip(fine_x, x[0], x[-1]), np.clip(depth, z[0], z[-1])
    slowness2 = make_interp_spline(z, make_interp_spline(x, slowness2, k=1)(inside_x), k=1, axis=1)(inside_z)

    extent = (np.ptp(fine_x), np.ptp(fine_z))
    grid = devito.Grid(shape=slowness2.shape, extent=extent, origin=(fine_x[0], fine_z[0]))
    m = devito.Function(name="m", grid=grid)
    m.data[:] = slowness2

    substeps = int(np.ceil(DT / (0.5 * min(grid.spacing) * np.sqrt(slowness2.min()))))
    dt, steps = DT / substeps, round(DURATION / DT) * substeps + 1
    signs = [1, -1] if free else [1]
    source = devito.SparseTimeFunction(name="source", grid=grid, npoint=len(signs), nt=steps)
    source.coordinates.data[:] = [(SOURCE[0], sign * SOURCE[1]) for sign in signs]
    a = (np.pi * PEAK_FREQUENCY * (dt * np.arange(steps) - DELAY)) ** 2
    source.data[:] = np.outer((1 - 2 * a) * np.exp(-a), signs) / np.prod(grid.spacing)
    receivers = devito.SparseTimeFunction(name="receivers", grid=grid, npoint=len(RECEIVERS_X), nt=steps)
    receivers.coordinates.data[:] = [(position, RECEIVERS_Z) for position in RECEIVERS_X]

    p = devito.TimeFunction(name="p", grid=grid, time_order=2, space_order=SPACE_ORDER)
    update = devito.Eq(p.forward, 2 * p - p.backward + dt**2 * p.laplace / m)
    fire = source.inject(field=p.forward, expr=source * dt**2 / m)
    devito.Operator([update, fire, receivers.interpolate(expr=p)], subs=grid.spacing_map).apply(time_M=steps - 1)
    return np.array(receivers.data[::substeps].T, dtype=np.float64)


def report(gather: Array, reference: Array) -> tuple[float, float]:
    """Prints relative L2 differences, and returns the whole gather's, without and with a gain of t."""
    difference, gain = gather - reference, np.arange(reference.shape[1])
    whole = np.linalg.norm(difference) / np.linalg.norm(reference)
    # The direct wave dominates the plain norm; a gain of t gives the late reflections their say.
    gained = np.linalg.norm(difference * gain) / np.linalg.norm(reference * gain)
    traces = np.linalg.norm(difference, axis=1) / np.linalg.norm(reference, axis=1)
    print(f"whole gather {whole:.2%}, with a gain of t {gained:.2%}")
    print(f"median trace {np.median(traces):.2%}, worst trace {traces.max():.2%}")
    return float(whole), float(gained)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", help="the besselwave program")
    parser.add_argument("model", help="Marmousi2's P-wave speed as SEG-Y; for the 1.25 m file, give --refine 1")
    parser.add_argument("--top", choices=["absorbing", "free"], default="absorbing")
    parser.add_argument("--refine", type=int, default=2, help="how many times finer Devito's grid is than the model's")
    parser.add_argument("--margin", type=float, default=2000.0, help="metres by which Devito's grid passes the crop")
    parser.add_argument("--tolerance", type=float, default=0.01, help="for the whole gather")
    parser.add_argument("--late-tolerance", type=float, default=0.025, help="for the same with a gain of t")
    args = parser.parse_args()
    devito.configuration["log-level"] = "WARNING"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        crop = folder / "crop.h5"
        ranges = ["--x-range", X_RANGE, "--z-range", Z_RANGE]
        subprocess.run([args.binary, "ingest", args.model, *ranges, "-o", crop], check=True)
        gather = besselwave_gather(args.binary, crop, args.top, folder)
        reference = devito_gather(crop, args.top, args.refine, args.margin)
    whole, gained = report(gather, reference)
    return 0 if whole <= args.tolerance and gained <= args.late_tolerance else 1


if __name__ == "__main__":
    sys.exit(main())
