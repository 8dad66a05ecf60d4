"""Keywords that go on to the stages' own settings, which check them."""

import math
import os
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

import numpy as np


class Options(TypedDict, total=False):
    """The keywords that every solve takes. They are the options of the stages `nodes`, `weights` and `solve`.

    Attributes
    ----------
    tolerance : float
        The relative error to stay under at the receivers, from 0.1 down to 0.0001. By default 0.01.
    top : {"absorbing", "free"}
        Whether waves leave through the top, or the pressure is zero on the ground or the top row.
    component : {"pressure", "vz"}
        What receivers record: the pressure, or the vertical particle velocity.
    q_frequency : float
        The frequency at which the speeds hold. It turns on the dispersion that goes with `q`.
    ppw : float
        Nodes per wavelength. By default, what the tolerance needs.
    precision : {"auto", "single", "double"}
        That of the factors.
    source_width : float
        Spreads each source as a Gaussian with this standard deviation, in metres.
    layout, boundary, scheme, stencil, boundary_stencil, local_solver, local_condition
        For studying the method: see ``besselwave nodes --help`` and ``besselwave weights --help``.
    """

    tolerance: float | None
    top: Literal["absorbing", "free"]
    component: Literal["pressure", "vz"]
    q_frequency: float | None
    ppw: float | None
    precision: Literal["auto", "single", "double"]
    source_width: float | None
    layout: Literal["adaptive", "square", "hex"]
    boundary: Literal["pml", "abc1", "abc2", "abc3"]
    scheme: Literal["medium", "paper"]
    stencil: int | None
    boundary_stencil: int | None
    local_solver: Literal["ldlt", "mdi", "itmdi"] | None
    local_condition: Literal["smooth", "rough"] | float | None


class KeywordError(TypeError, ValueError):
    """An unknown keyword, which is a TypeError by Python's custom and a ValueError like all other bad input."""


def plain(options: Mapping[str, object]) -> dict[str, Any]:
    """The same keywords with builtin values: numbers, strings and lists."""
    return {
        name: _builtin(_closed(value) if name.endswith("_range") else value, name) for name, value in options.items()
    }


def _closed(span: object) -> object:
    """In a pair, None stands for an open end."""
    if isinstance(span, tuple | list) and len(span) == 2:
        return [-math.inf if span[0] is None else span[0], math.inf if span[1] is None else span[1]]
    return span


def _builtin(value: object, name: str, depth: int = 0) -> object:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    is_list = isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)
    if not is_list:
        return value.item() if isinstance(value, np.generic | np.ndarray) else value
    # Stages are the longest and deepest that any keyword takes.
    if depth == 2 or len(value) > 100_000:  # type: ignore[arg-type]
        raise ValueError(f"`{name}` takes no such list or array")
    return [_builtin(item, name, depth + 1) for item in value]  # type: ignore[attr-defined]
