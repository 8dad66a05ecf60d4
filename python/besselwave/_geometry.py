"""Sources and receivers."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._model import Model, require_model

Receivers: TypeAlias = ArrayLike | Sequence[ArrayLike]

# What each shot's own list of receivers takes, beside its points.
_SPREAD_BYTES = 400.0


def geometry(model: Model, sources: ArrayLike, receivers: Receivers) -> _core.Geometry:
    """Refuses points that are outside the model, and a survey without receivers."""
    result = _core.Geometry(require_model(model)._core, _points(sources, "sources"), _spreads(receivers))
    if result.shape[1] == 0:
        raise ValueError("`receivers` is empty; give at least one")
    return result


def sources_alone(model: Model, sources: ArrayLike) -> _core.Geometry:
    return _core.Geometry(model._core, _points(sources, "sources"), [np.empty(0)])


def listening(shots: _core.Geometry) -> NDArray[np.bool_]:
    """Which of the [source, receiver] data have a receiver."""
    return np.arange(shots.shape[1]) < np.array(shots.counts)[:, None]


def _spreads(receivers: Any) -> list[NDArray[np.float64]]:
    is_list = isinstance(receivers, list | tuple) or getattr(receivers, "dtype", None) == np.dtype(object)
    if is_list and np.iterable(receivers) and any(_is_spread(item) for item in receivers):
        return [_points(spread, f"receivers[{shot}]", is_padded=True) for shot, spread in enumerate(receivers)]
    array = _by_columns(receivers, "receivers")
    if array.ndim != 3:
        return [_points(array, "receivers")]
    _core.require_memory(24.0 * array.size + _SPREAD_BYTES * len(array), "`receivers`", "give fewer shots at a time")
    return [_points(spread, f"receivers[{shot}]", is_padded=True) for shot, spread in enumerate(array)]


def _is_spread(item: object) -> bool:
    """Whether an item of a list is itself a list of points."""
    if isinstance(item, list | tuple):
        return any(isinstance(inner, list | tuple) or getattr(inner, "ndim", 0) == 1 for inner in item[:1])
    return getattr(item, "ndim", 0) == 2


def _by_columns(value: Any, name: str) -> NDArray[Any]:
    """A table's columns named x and z, wherever they stand, or any other array as it is."""
    names = getattr(getattr(value, "dtype", None), "names", None) or getattr(value, "columns", ())
    known = {str(column).lower(): column for column in names}
    if "x" in known and "z" in known:
        return np.stack([_arrays.numeric(value[known[letter]], name) for letter in "xz"], axis=-1)
    return _arrays.numeric(value, name)


def _points(value: object, name: str, is_padded: bool = False) -> NDArray[np.float64]:
    """x and z in turn. A padded list may end in rows of NaN, as in stage files."""
    array = _by_columns(value, name)
    if array.size and (array.ndim not in (1, 2) or array.shape[-1] != 2):
        fix = "transpose it" if array.ndim == 2 and len(array) == 2 else "give x and z in metres for each point"
        raise ValueError(f"`{name}` has the shape {array.shape}, not (n, 2); {fix}")
    points = _arrays.flat(array, np.float64, name).reshape(-1, 2)
    if is_padded:
        points = points[: np.max(np.flatnonzero(~np.isnan(points).all(axis=1)), initial=-1) + 1]
    if not np.isfinite(points).all():
        index = np.flatnonzero(~np.isfinite(points).all(axis=1))[0]
        raise ValueError(f"{name}[{index}] is {points[index].tolist()}; give a finite x and z, in metres")
    return points.reshape(-1)
