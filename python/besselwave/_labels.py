"""What xarray's dimensions, coordinates and units say about an array. xarray itself is never imported."""

from typing import Any

import numpy as np

from . import _arrays, _core

_ACROSS = {"x", "distance", "offset", "easting"}
_DOWN = {"z", "depth"}
_NOT_DEPTH = {"t", "time", "twt", "elevation", "height", "altitude"}
_UNITS = {"length": "m", "speed": "m/s", "density": "kg/m3"}
# A coordinate may be this share of a step off an even grid, as rounding to single precision leaves it.
_UNEVENNESS = 0.01


def dimensions(array: Any, name: str) -> dict[str, Any]:
    """The dimensions that are x and z, in the array's order, or nothing if it does not say."""
    dims = getattr(array, "dims", None)
    if not hasattr(array, "coords") or not isinstance(dims, tuple) or len(dims) != 2:
        return {}
    first, second = (str(dim).lower() for dim in dims)
    if _NOT_DEPTH & {first, second}:
        raise ValueError(f"`{name}` has the dimensions {dims}; give it on x and on z, a depth in metres")
    is_xz, is_zx = first in _ACROSS or second in _DOWN, first in _DOWN or second in _ACROSS
    return {} if is_xz == is_zx else dict(zip("xz" if is_xz else "zx", dims, strict=True))


def unit(array: Any, name: str, quantity: str) -> float:
    """What turns the array's values into SI units."""
    attributes = getattr(array, "attrs", {}) if hasattr(array, "coords") else {}
    text = str(attributes.get("units", attributes.get("unit", "")))
    size = _core.unit_size(text, quantity)
    if size is None:
        raise ValueError(
            f"`{name}` is in {text!r}, which is no known unit of {quantity}; give it in {_UNITS[quantity]}"
        )
    return size


def axis(array: Any, dim: Any, name: str, is_depth: bool) -> tuple[float, float] | None:
    """The first coordinate along a dimension and the step, in metres, if it has coordinates."""
    if dim not in array.coords or array.coords[dim].size < 2:
        return None
    coordinate, label = array.coords[dim], f"{name}.{dim}"
    values = _arrays.numeric(coordinate, label).astype(float) * unit(coordinate, label, "length")
    positive = str(coordinate.attrs.get("positive", "")).lower()
    if is_depth and (positive == "up" or (positive != "down" and values.max() <= 0)):
        raise ValueError(f"`{label}` looks like a height; negate and sort it, or give it the attribute positive='down'")
    step = (values[-1] - values[0]) / (len(values) - 1)
    if step < 0:
        raise ValueError(f"`{label}` decreases, but x must run right and z down; if they do, use .sortby({dim!r})")
    if not np.all(abs(values - values[0] - step * np.arange(len(values))) < _UNEVENNESS * step):
        raise ValueError(f"`{label}` is not evenly spaced; resample the model, with .interp")
    return float(values[0]), float(step)


def agree(first: tuple[float, float], second: tuple[float, float], count: int) -> bool:
    """Whether two starts and steps put `count` samples in the same places."""
    return all(abs(first[0] - second[0] + n * (first[1] - second[1])) <= _UNEVENNESS * first[1] for n in (0, count - 1))
