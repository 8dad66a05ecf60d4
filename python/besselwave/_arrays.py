"""From whatever the caller has to arrays and numbers of exact types."""

import decimal
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core


def numeric(value: object, name: str, kinds: str = "iuf") -> NDArray[Any]:
    """An array of one of numpy's `kinds`, copied only if need be. Masked values become NaN."""
    try:
        array = np.asanyarray(value)
        if array.dtype == object and all(isinstance(item, numbers.Real | decimal.Decimal) for item in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError, RuntimeError, OverflowError) as error:
        raise ValueError(f"`{name}` is not an array of numbers ({error}); give one, with rows of one length") from None
    if array.dtype.kind not in kinds:
        given = reprlib.repr(value) if array.ndim == 0 else f"an array of {array.dtype}"
        raise ValueError(f"`{name}` is {given}; give {'' if 'c' in kinds else 'real '}numbers")
    return (
        np.where(np.ma.getmaskarray(array), np.nan, np.asarray(array)) if np.ma.is_masked(array) else np.asarray(array)
    )


def flat(array: NDArray[Any], dtype: DTypeLike, name: str) -> NDArray[Any]:
    """The values in C order, aligned and in this machine's byte order, as the compiled half takes them."""
    # A view may stand for far more than it holds. There is one copy here, and one in the compiled half.
    _core.require_memory(2.0 * array.size * np.dtype(dtype).itemsize, f"`{name}`", "give a smaller array")
    # What overflows becomes infinite, and is refused with its place.
    with np.errstate(over="ignore"):
        return np.require(array, dtype, ["C", "A"]).reshape(-1)


def number(value: object, name: str) -> float:
    array = numeric(value, name)
    if array.ndim:
        raise ValueError(f"`{name}` has the shape {array.shape}; give one number")
    return float(array)


def optional_number(value: object, name: str) -> float | None:
    return None if value is None else number(value, name)


def hertz(frequencies: object) -> list[float]:
    array = numeric(frequencies, "frequencies")
    if array.ndim > 1 or array.size == 0:
        raise ValueError(f"`frequencies` has the shape {array.shape}; give a list of one or more, in hertz")
    _core.require_memory(100.0 * array.size, "`frequencies`", "give fewer")
    return array.astype(float).reshape(-1).tolist()
