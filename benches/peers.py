"""Times MUMPS or PARDISO on a saved system, in a process of its own so that its memory can be measured.

usage: peers.py mumps|pardiso|pardiso-single FOLDER
"""

import ctypes
import importlib.metadata
import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from systems import System

# Sources solved at one time. Each needs dense columns, and more at once is no faster.
BLOCK = 64
# Sources whose solution is left in the folder.
KEPT = 8


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def timed(call: Callable[..., int], *arguments: object) -> float:
    start = time.perf_counter()
    if status := call(*arguments):
        sys.exit(f"the solver failed with code {status}")
    return time.perf_counter() - start


def memory(key: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(key))


class Pardiso:
    """MKL's PARDISO with parallel METIS, and without the scaling, matching and refinement that only slow it here."""

    def __init__(self, matrix: csr_array, single: bool) -> None:
        files = importlib.metadata.files("mkl") or []
        self.library = ctypes.CDLL(next(str(file.locate()) for file in files if file.name.startswith("libmkl_rt.so")))
        self.matrix = matrix.astype(np.complex64 if single else np.complex128)
        self.matrix.sum_duplicates()
        self.handle = np.zeros(64, np.int64)
        self.iparm = np.zeros(64, np.int32)
        own_settings, ordering, pivot_exponent, precision, zero_based = 0, 1, 9, 27, 34
        self.iparm[[own_settings, ordering, pivot_exponent, precision, zero_based]] = (
            1,
            3,
            6 if single else 13,
            single,
            1,
        )

    def phase(self, number: int, sides: np.ndarray, solution: np.ndarray) -> int:
        complex_unsymmetric = 13
        status = np.zeros(1, np.int32)
        arguments = [self.handle, 1, 1, complex_unsymmetric, number, self.matrix.shape[0], self.matrix.data]
        arguments += [self.matrix.indptr, self.matrix.indices, 0, len(sides), self.iparm, 0, sides, solution, status]
        arrays = [np.asarray(value, np.int32 if isinstance(value, int) else None) for value in arguments]
        self.library.pardiso(*map(address, arrays))
        return int(status[0])

    def analyse(self) -> float:
        return timed(self.phase, 11, np.zeros(1), np.zeros(1))

    def factor(self) -> float:
        return timed(self.phase, 22, np.zeros(1), np.zeros(1))

    def solve(self, sources: csr_array) -> tuple[np.ndarray, float]:
        # Both arrays are touched first, so that PARDISO is not charged for their page faults.
        sides = sources.astype(self.matrix.dtype).toarray() + 0
        solution = np.ones_like(sides)
        return solution, timed(self.phase, 33, sides, solution)


class Mumps:
    def __init__(self, matrix: csr_array, folder: Path) -> None:
        source, built = Path(__file__).with_name("mumps.c"), folder / "mumps.so"
        subprocess.run(["cc", "-shared", "-fPIC", source, "-lzmumps_seq", "-o", built], check=True)
        self.library = ctypes.CDLL(str(built))
        self.size, entries = matrix.shape[0], matrix.tocoo()
        self.arrays = [entries.row.astype(np.int32) + 1, entries.col.astype(np.int32) + 1, entries.data]

    def analyse(self) -> float:
        return timed(self.library.analyse, self.size, len(self.arrays[0]), *map(address, self.arrays))

    def factor(self) -> float:
        return timed(self.library.factor)

    def solve(self, sources: csr_array) -> tuple[np.ndarray, float]:
        solution = np.ones(sources.shape, np.complex128)
        arrays = [sources.indptr.astype(np.int32) + 1, sources.indices.astype(np.int32) + 1, sources.data, solution]
        return solution, timed(self.library.solve, len(solution), *map(address, arrays))


def main(name: str, folder: Path) -> None:
    system = System.load(folder)
    solver = Mumps(system.matrix, folder) if name == "mumps" else Pardiso(system.matrix, name == "pardiso-single")
    before = memory("VmRSS:")
    result = {"analyse": solver.analyse(), "factor": solver.factor(), "memory": memory("VmHWM:") - before, "solve": 0.0}
    for first in range(0, system.sources.shape[0], BLOCK):
        solution, seconds = solver.solve(system.sources[first : first + BLOCK])
        result["solve"] += seconds
        if first == 0:
            solution[:KEPT, system.wanted].T.astype(np.complex128).tofile(folder / "solution")
    print(json.dumps(result | {"solve_everywhere": result["solve"]}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
