"""Compares the installed Python package with the program's three stages, and times its answer to Ctrl-C.

example: BESSELWAVE_SHARED=/data/besselwave python3 benches/from_python.py target/release/besselwave

It needs h5py, and the Marmousi2 model and reference case under BESSELWAVE_SHARED. The exit status is 1 if a target is
missed.
"""

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from product import Product, line
from report import Report

import besselwave as bw

RUNS = 7


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of the processor here and in child processes."""
    wall, before = time.perf_counter(), os.times()
    work()
    return time.perf_counter() - wall, sum(os.times()[:4]) - sum(before[:4])


def delay(work: Callable[[], object], after: float) -> float:
    """The seconds from a Ctrl-C to the KeyboardInterrupt. The work must last until then."""
    threading.Timer(after, os.kill, [os.getpid(), signal.SIGINT]).start()
    start = time.perf_counter()
    try:
        work()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    raise RuntimeError("the work ended before it was interrupted")


def main() -> None:
    if len(sys.argv) != 2 or "BESSELWAVE_SHARED" not in os.environ:
        sys.exit(__doc__)
    shared, report = Path(os.environ["BESSELWAVE_SHARED"]), Report()
    sources = line(200, 9800, 128, 25)
    receivers = np.loadtxt(shared / "cases/marmousi/receivers.csv", delimiter=",", skiprows=1).round(2)
    with tempfile.TemporaryDirectory(prefix="besselwave-") as work:
        product = Product(Path(sys.argv[1]), Path(), Path(work))
        path = product.marmousi(shared)
        model = bw.read_model(path)

        def solve(hz: float = 8) -> np.ndarray:
            return bw.solve(model, hz, sources, receivers, threads=2, progress=False)[0]

        # In turns, so that both meet the same load.
        runs = [(timed(solve), timed(lambda: product.survey(path, 8, sources, receivers))) for _ in range(RUNS)]
        ours, stages = np.min(runs, axis=0)
        difference = np.abs(solve() - product.pressure()).max() / np.abs(product.pressure()).max()
    for name, (wall, processor) in [("bw.solve", ours), ("three stages", stages)]:
        report.note(f"{name}: {wall:.2f} s, and {processor:.2f} s of the processor, at the best of {RUNS}")
    report.at_most("bw.solve's time over the stages'", ours[0] / stages[0], 1)
    report.at_most("their largest difference, in millionths of the largest value", 1e6 * difference, 1)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    whole, _ = timed(lambda: solve(40))
    delays = [delay(lambda: solve(40), share * whole) for share in (0.02, 0.1, 0.25, 0.4, 0.55)]
    report.at_most(f"seconds to answer Ctrl-C at 40 Hz, the worst of {len(delays)} moments", max(delays), 2)
    sys.exit(1 if report.missed else 0)


if __name__ == "__main__":
    main()
