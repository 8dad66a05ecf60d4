"""Runs the built programs, and measures them from outside."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse

Word = str | int | float | Path


@dataclass
class Finished:
    seconds: float
    command: tuple[Word, ...]
    output: str


def run(*command: Word) -> Finished:
    """Runs a program to its end, on two threads unless told otherwise. A failure carries what it printed."""
    pools = ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"]
    environment = os.environ | dict.fromkeys(pools, "2")
    words = [str(word) for word in command]
    start = time.perf_counter()
    process = subprocess.run(words, capture_output=True, text=True, env=environment, check=False)
    seconds = time.perf_counter() - start
    if process.returncode:
        raise RuntimeError(f"{' '.join(words)} ended with {process.returncode}: {process.stderr}")
    return Finished(seconds, command, process.stdout)


def peak_bytes(*command: Word) -> int:
    """Linux starts a child's count of peak memory at its parent's size, so a fresh interpreter stands between."""
    script = (
        "import resource as r, subprocess, sys; subprocess.check_call(sys.argv[1:]); print(r.getrusage(-1).ru_maxrss)"
    )
    return 1024 * int(run(sys.executable, "-c", script, *command).output.split()[-1])


def line(start: float, end: float, count: int, depth: float) -> np.ndarray:
    return np.column_stack([np.linspace(start, end, count), np.full(count, depth)]).round(2)


@dataclass
class Product:
    """The `besselwave` program and the sparse crate's `timings` example, working in one folder."""

    binary: Path
    timings: Path
    work: Path

    def stage(self, *words: Word, output: str, threads: int = 2) -> Finished:
        (self.work / output).unlink(missing_ok=True)
        return run(self.binary, *words, "-o", self.work / output, "--threads", threads)

    def marmousi(self, shared: Path) -> Path:
        """Marmousi2, 10 by 3.5 km at 20 m."""
        if not (self.work / "marmousi.h5").exists():
            shape = ["--nx", "500", "--nz", "174", "--dx", "20", "--dz", "20"]
            self.stage("ingest", shared / "data/models/marmousi_II_marine.vp", *shape, output="marmousi.h5")
        return self.work / "marmousi.h5"

    def fine_marmousi(self, shared: Path) -> Path:
        """The whole of Marmousi2, 17 by 3.5 km, sampled more finely than the nodes are."""
        if not (self.work / "fine.h5").exists():
            self.stage("ingest", shared / "data/models/Vp.segy.tar.gz", output="fine.h5")
        return self.work / "fine.h5"

    def salt(self) -> Path:
        """The synthetic salt model at the size of the 2004 BP benchmark, 67 by 12 km."""
        if not (self.work / "salt.h5").exists():
            self.stage("synth", "salt-bp", output="salt.sgy")
            self.stage("ingest", self.work / "salt.sgy", output="salt.h5")
        return self.work / "salt.h5"

    def nodes(self, model: Path, hz: float, *options: Word, threads: int = 2) -> Finished:
        return self.stage("nodes", model, "--freq", hz, *options, output="nodes.h5", threads=threads)

    def weights(self, *options: Word, threads: int = 2) -> Finished:
        return self.stage("weights", self.work / "nodes.h5", *options, output="weights.h5", threads=threads)

    def write_tables(self, sources: np.ndarray, receivers: np.ndarray) -> list[Word]:
        """Writes sources.csv and receivers.csv, and returns the options that name them."""
        tables: list[Word] = []
        for name, points in [("sources", sources), ("receivers", receivers)]:
            np.savetxt(self.work / f"{name}.csv", points, "%.2f", ",", header="x,z", comments="")
            tables += [f"--{name}", self.work / f"{name}.csv"]
        return tables

    def solve(self, sources: np.ndarray, receivers: np.ndarray, *options: Word, threads: int = 2) -> Finished:
        tables = self.write_tables(sources, receivers)
        return self.stage("solve", self.work / "weights.h5", *tables, *options, output="field.h5", threads=threads)

    def survey(
        self, model: Path, hz: float, sources: np.ndarray, receivers: np.ndarray, *options: Word, threads: int = 2
    ) -> list[Finished]:
        """The three stages from a model file to the receivers' pressure. `options` go to `nodes`."""
        return [
            self.nodes(model, hz, *options, threads=threads),
            self.weights(threads=threads),
            self.solve(sources, receivers, "--no-wavefields", threads=threads),
        ]

    def frequency_for(self, model: Path, count: int) -> float:
        """The frequency that gives about `count` nodes. Its nodes are left in the folder."""
        hz = 10.0
        for _ in range(6):
            self.nodes(model, hz)
            shortfall = count / len(self.points())
            if abs(shortfall - 1) < 0.01:
                break
            hz = round(hz * shortfall**0.52, 3)
        return hz

    def points(self) -> np.ndarray:
        with h5py.File(self.work / "nodes.h5") as file:
            return np.column_stack([file["x"][:], file["z"][:]])

    def matrix(self) -> scipy.sparse.csr_array:
        with h5py.File(self.work / "weights.h5") as file:
            indices = [file[name][:].astype(np.int32) for name in ["column", "row_start"]]
            return scipy.sparse.csr_array((file["weight"][:], *indices))

    def pressure(self) -> np.ndarray:
        with h5py.File(self.work / "field.h5") as file:
            return file["receivers/pressure"][:]

    def time_solver(self, name: str, *folder: Path) -> dict[str, Any]:
        """What peers.py or the `timings` example measures of a solver on a saved system."""
        is_peer = name.startswith(("mumps", "pardiso"))
        program: list[Word] = [sys.executable, Path(__file__).with_name("peers.py")] if is_peer else [self.timings]
        return json.loads(run(*program, name, *folder).output)


def read_model(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, z and the speed."""
    with h5py.File(path) as file:
        return file["x"][:], file["z"][:], file["vp"][:].astype(float)
