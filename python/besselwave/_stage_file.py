"""The program's HDF5 files, read without h5py."""

import json
import numbers
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _paths
from ._call import Call


class StageFile(Mapping[str, NDArray[Any]]):
    """Any HDF5 file that the command line writes, as a mapping from the names of its datasets to arrays.

    A dataset is read, and its checksum tested, each time that it is asked for. No file stays open.

    Parameters
    ----------
    path : str or os.PathLike

    Attributes
    ----------
    kind : str or None
        Such as "model", "nodes", "weights", "field", "data" or "gradient". Gathers have none.
    history : tuple of str
        The commands that led to the file, if it has a kind.
    attrs : dict
        The numbers among its attributes, such as ``frequency``, ``damping`` and ``estimated_error``.
    shapes : dict
        The shape of each dataset.

    Examples
    --------
    >>> bw.Model(np.full((30, 20), 2000), dx=10, dz=10).save("model.h5")
    >>> file = bw.StageFile("model.h5")
    >>> file.kind, list(file), file["vp"].shape
    ('model', ['vp', 'x', 'z'], (30, 20))
    """

    def __init__(self, path: _paths.Path) -> None:
        self._path = os.path.abspath(_paths.name_of(path))
        self._stamp = _stamp(self._path)
        with _paths.without_hdf5_locks():
            text, attributes, shapes = _core.describe_file(Call(), self._path)
        record = json.loads(text or "{}")
        self.kind: str | None = record.get("kind")
        self.history: tuple[str, ...] = tuple(record.get("history", ()))
        self.attrs: dict[str, float] = attributes
        self.shapes: dict[str, tuple[int, ...]] = {name: tuple(shape) for name, shape in shapes.items()}

    def read(self, name: str, row: int | None = None) -> NDArray[Any]:
        """A dataset, or one `row` of its first axis, such as one source's wavefield."""
        if name not in self:
            raise KeyError(f"{self._path} has no dataset {name!r}; it has {', '.join(self)}")
        shape = self.shapes[name.lstrip("/")]
        if row is not None:
            rows = shape[0] if shape else 0
            if not isinstance(row, numbers.Integral) or not -rows <= row < rows:
                raise ValueError(f"`row` is {row!r}, but {name} has {rows}; give a whole number under that")
            row, shape = int(row) % rows, shape[1:]
        with _paths.without_hdf5_locks():
            values = _core.read_dataset(Call(), self._path, name, row)
        if _stamp(self._path) != self._stamp:
            raise ValueError(f"{self._path} has changed since it was opened; open it again")
        return values.reshape(shape)

    @property
    def sources(self) -> NDArray[np.float64]:
        """``[source, 2]``, as `solve` takes them."""
        return np.stack([self["sources/x"], self["sources/z"]], axis=-1)

    @property
    def receivers(self) -> NDArray[np.float64]:
        """``[receiver, 2]``, or ``[source, receiver, 2]`` if they differ by shot, as `solve` takes them."""
        return np.stack([self["receivers/x"], self["receivers/z"]], axis=-1)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.read(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name.lstrip("/") in self.shapes

    def __iter__(self) -> Iterator[str]:
        return iter(self.shapes)

    def __len__(self) -> int:
        return len(self.shapes)

    def __repr__(self) -> str:
        return f"<besselwave.StageFile {self._path}: {', '.join(self)}>"


def _stamp(path: str) -> tuple[int, int, int]:
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns
