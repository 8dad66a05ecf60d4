"""File names, and HDF5's locks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

Path: TypeAlias = str | os.PathLike[str]

_LOCKING = "HDF5_USE_FILE_LOCKING"


def name_of(path: Path) -> str:
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in os.fsdecode(path):
        raise ValueError(f"`path` is {path!r}; give a file's name")
    return os.fsdecode(path)


@contextmanager
def without_hdf5_locks() -> Iterator[None]:
    """Hides a variable that would make HDF5 lock a file that the writer has locked already.

    HDF5 may read it only once, so every use of a file hides it.
    """
    if os.environ.get(_LOCKING, "FALSE") in ("FALSE", "0"):
        yield
        return
    value = os.environ.pop(_LOCKING)
    try:
        yield
    finally:
        os.environ[_LOCKING] = value
