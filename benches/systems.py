"""A linear system in the flat files that every solver under test reads (see sparse/examples/timings.rs)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array


@dataclass
class System:
    matrix: csr_array
    points: np.ndarray
    sources: csr_array
    """One right-hand side a row."""
    wanted: np.ndarray
    """The unknowns that the receivers read."""

    def save(self, folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        arrays = {
            "starts": (self.matrix.indptr, np.uint64),
            "columns": (self.matrix.indices, np.uint32),
            "values": (self.matrix.data, np.complex128),
            "points": (self.points, np.float64),
            "source_starts": (self.sources.indptr, np.uint64),
            "source_rows": (self.sources.indices, np.uint32),
            "source_values": (self.sources.data, np.complex128),
            "wanted": (self.wanted, np.uint32),
        }
        for name, (values, kind) in arrays.items():
            values.astype(kind).tofile(folder / name)
        return folder

    @staticmethod
    def load(folder: Path) -> "System":
        points = np.fromfile(folder / "points").reshape(-1, 2)

        def rows(values: str, columns: str, starts: str) -> csr_array:
            ends = np.fromfile(folder / starts, np.uint64).astype(np.int32)
            parts = np.fromfile(folder / values, np.complex128), np.fromfile(folder / columns, np.int32), ends
            return csr_array(parts, shape=(len(ends) - 1, len(points)))

        matrix, sources = rows("values", "columns", "starts"), rows("source_values", "source_rows", "source_starts")
        return System(matrix, points, sources, np.fromfile(folder / "wanted", np.uint32))

    def solution(self, folder: Path) -> np.ndarray:
        """What the last solver left in the folder: `[wanted][source]`, for the first few sources."""
        return np.fromfile(folder / "solution", np.complex128).reshape(len(self.wanted), -1)
