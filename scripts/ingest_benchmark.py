"""Times `besselwave ingest` on a plain SEG-Y model against segyio reading it and h5py writing it out.

usage: ingest_benchmark.py BINARY MODEL.segy     (needs segyio and h5py)

Exits 1 if ingest is slower, needs twice the model's size in memory, or stores other values.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 7
# The peer times itself, so that starting Python and importing are not held against it.
PEER = """
import sys, time, h5py, segyio
start = time.perf_counter()
with segyio.open(sys.argv[1], ignore_geometry=True) as file:
    vp = file.trace.raw[:]
with h5py.File(sys.argv[2], "w") as file:
    file["vp"] = vp
print(time.perf_counter() - start)
"""


def ingest(binary: str, model: str, output: Path) -> tuple[float, int]:
    """Wall time in seconds, and peak memory in bytes."""
    start = time.perf_counter()
    process = subprocess.Popen([binary, "ingest", model, "-o", output], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{binary} ingest {model} failed")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    binary, model = sys.argv[1:]
    ours, theirs, peak = [], [], 0
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder) / name for name in ("ours.h5", "theirs.h5")]
        for _ in range(ROUNDS):
            for output in outputs:
                output.unlink(missing_ok=True)
            seconds, memory = ingest(binary, model, outputs[0])
            ours.append(seconds)
            peak = max(peak, memory)
            theirs.append(float(subprocess.check_output([sys.executable, "-c", PEER, model, outputs[1]])))
        # Imported late, because a child's peak memory starts from its parent's.
        import h5py

        with h5py.File(outputs[0]) as first, h5py.File(outputs[1]) as second:
            size, same = first["vp"].nbytes, (first["vp"][:] == second["vp"][:]).all()
    ratio = statistics.median(ours) / statistics.median(theirs)
    print(f"ingest {statistics.median(ours):.3f} s, segyio and h5py {statistics.median(theirs):.3f} s: {ratio:.2f}")
    print(f"peak memory {peak / 1e6:.0f} MB for a model of {size / 1e6:.0f} MB: {peak / size:.2f}")
    print("the values are the same" if same else "the values differ")
    sys.exit(not (same and ratio <= 1 and peak < 2 * size))


if __name__ == "__main__":
    main()
