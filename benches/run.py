"""Benchmarks besselwave on two threads against finite differences, Devito, MUMPS, PARDISO and faer, on Linux x86-64.

example: BESSELWAVE_SHARED=/data/besselwave python3 benches/run.py marmousi threads

BESSELWAVE_SHARED names the folder with the public models (data/), reference fields (cases/) and gathers (gathers/).
The exit status is 1 if a target is missed.
"""

import argparse
import ctypes.util
import importlib
import importlib.metadata
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Each section's module and function. They are imported only once their packages are known to be there.
SECTIONS = {
    "marmousi": ("races", "marmousi"),
    "salt": ("races", "salt"),
    "gathers": ("gathers", "race"),
    "gather-growth": ("gathers", "growth"),
    "solvers": ("solvers", "small"),
    "solvers-large": ("solvers", "large"),
    "weights": ("stages", "weights"),
    "hard-media": ("stages", "hard_media"),
    "grid": ("stages", "grid"),
    "topography": ("land", "topography"),
    "threads": ("stages", "threads"),
    "scaling": ("stages", "scaling"),
}


def missing(sections: list[str], shared: Path) -> list[str]:
    """What to do before these sections can run."""
    steps = []
    requirements = ROOT / "benches/requirements.txt"
    if not all(any(importlib.metadata.distributions(name=name)) for name in requirements.read_text().split()):
        steps.append(f"{sys.executable} -m pip install -r {requirements}")
    # Without OpenBLAS, MUMPS would run on the reference BLAS, many times slower.
    has_mumps = shutil.which("cc") and all(map(ctypes.util.find_library, ["zmumps_seq", "openblas"]))
    if any(name.startswith("solvers") for name in sections) and not has_mumps:
        steps.append("sudo apt-get install gcc libmumps-seq-dev libopenblas0-pthread")
    if not set(sections) <= {"salt", "topography"} and not (shared / "data/models").is_dir():
        steps.append(
            "set BESSELWAVE_SHARED to the folder that holds data/, cases/ and gathers/ (`salt` and `topography` need none)"
        )
    return steps


def build() -> Path:
    """Builds the programs under test, and returns their folder."""
    targets = ["--workspace", "--bin", "besselwave", "--example", "timings"]
    subprocess.run(["cargo", "build", "--release", *targets], cwd=ROOT, check=True)
    metadata = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version", "1"], cwd=ROOT)
    return Path(json.loads(metadata)["target_directory"]) / "release"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small sizes, which only show that the benchmark works")
    parser.add_argument("--built", type=Path, metavar="FOLDER", help="use this build, such as target/debug, as it is")
    arguments = parser.parse_args()
    sections = arguments.sections or list(SECTIONS)
    if unknown := [name for name in sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]}; choose from {', '.join(SECTIONS)}")
    shared = Path(os.environ.get("BESSELWAVE_SHARED", "")).resolve()
    if steps := missing(sections, shared):
        parser.exit(2, "The benchmark needs more than is here. First:\n" + "".join(f"  {step}\n" for step in steps))

    from product import Product
    from report import Report

    built, report = arguments.built or build(), Report()
    with tempfile.TemporaryDirectory(prefix="besselwave-") as work:
        product = Product(built / "besselwave", built / "examples/timings", Path(work))
        for name in sections:
            module, function = SECTIONS[name]
            section, start = getattr(importlib.import_module(module), function), time.monotonic()
            print(f"{name}: {section.__doc__}", flush=True)
            section(product, shared, arguments.quick, report)
            print(f"  ({time.monotonic() - start:.0f} s)\n")
    print(*report.verdicts, sep="\n")
    sys.exit(1 if report.missed and not arguments.quick else 0)


if __name__ == "__main__":
    main()
