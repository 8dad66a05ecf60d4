"""Arrays on a model's grid: their order, their shape and their likely mistakes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _labels

Grid = tuple[int, int, float, float, float, float]


@dataclass(frozen=True)
class Layout:
    """Where the samples lie, and the order of the axes in arrays that do not name theirs."""

    grid: Grid
    axes: str

    @property
    def shape(self) -> tuple[int, int]:
        nx, nz = self.grid[:2]
        return (nx, nz) if self.axes == "xz" else (nz, nx)

    def given(self, value: object, name: str, kinds: str = "iuf") -> NDArray[Any]:
        """The caller's array, or one number, as [x, z]."""
        array, dims = _arrays.numeric(value, name, kinds), _labels.dimensions(value, name)
        if array.ndim == 0:
            return np.broadcast_to(array, self.grid[:2])
        order = "".join(dims) or self.axes
        expected = Layout(self.grid, order).shape
        if array.shape != expected:
            fix = "transpose it" if array.shape[::-1] == expected else "give it on the model's grid"
            raise ValueError(f"`{name}` has the shape {array.shape}, not {expected}, as {_named(order)}; {fix}")
        for letter, dim in dims.items():
            self.require_axis(value, name, dim, letter)
        return array if order == "xz" else array.T

    def require_axis(self, value: object, name: str, dim: object, letter: str) -> None:
        """Refuses coordinates other than the model's."""
        count, start, step = self.grid["xz".index(letter) :: 2]
        own = _labels.axis(value, dim, name, is_depth=False)
        if own and not _labels.agree((start, step), own, int(count)):
            raise ValueError(
                f"`{name}.{dim}` starts at {own[0]} m in steps of {own[1]}, but the model's {letter} at {start} m in "
                f"steps of {step}; give both on one grid"
            )

    def mask(self, value: object) -> NDArray[np.bool_] | None:
        if value is None:
            return None
        array = self.given(value, "mask", "biuf")
        if not np.isin(array, [0, 1]).all():
            raise ValueError("`mask` holds values other than 0 and 1; give True where the speed may change")
        return _arrays.flat(array != 0, np.bool_, "mask")

    def returned(self, values: NDArray[Any], *leading: int) -> NDArray[Any]:
        """Flat values of [..., x, z], shaped as the caller's arrays are."""
        array = values.reshape(*leading, *self.grid[:2])
        return array if self.axes == "xz" else array.swapaxes(-2, -1)


def layout_of(vp: object, axes: str, steps: tuple[object, object], starts: tuple[object, object]) -> Layout:
    """The grid, from the keywords and from the speeds' coordinates, which must not disagree."""
    shape, dims = _arrays.numeric(vp, "vp").shape, _labels.dimensions(vp, "vp")
    if len(shape) != 2:
        raise ValueError(f"`vp` has the shape {shape}; give an array with two axes, {_named(axes)}")
    nx, nz = shape if ("".join(dims) or axes) == "xz" else shape[::-1]
    found = []
    for letter, count, given_step, given_start in zip("xz", (nx, nz), steps, starts, strict=True):
        step = _arrays.optional_number(given_step, f"d{letter}")
        start = _arrays.optional_number(given_start, f"{letter}0")
        own = _labels.axis(vp, dims[letter], "vp", is_depth=letter == "z") if dims else None
        if own:
            given = (own[0] if start is None else start, own[1] if step is None else step)
            if not _labels.agree(own, given, count):
                raise ValueError(
                    f"`vp.{dims[letter]}` starts at {own[0]} m in steps of {own[1]}, which `{letter}0` or `d{letter}` "
                    "contradicts; leave those out"
                )
            found.append(given)
        elif step is None:
            raise ValueError(f"`d{letter}` is missing; give it in metres, or give `vp` coordinates named x and z")
        else:
            found.append((start or 0.0, step))
    (x0, dx), (z0, dz) = found
    return Layout((nx, nz, x0, z0, dx, dz), axes)


def looks_transposed(speeds: NDArray[np.float32]) -> bool:
    """Whether an array that should be [x, z] changes mostly along x. The Earth changes mostly with depth."""
    if min(speeds.shape) < 4:
        return False
    probe = speeds[np.ix_(*(np.linspace(0, n - 1, min(n, 64)).astype(int) for n in speeds.shape))].astype(float)
    # Medians, so that a salt body does not outweigh the sediments round it. Failing those: the top edge is water or
    # soil, and a side edge cuts through every layer.
    for profiles, factor in [((np.median(probe, 1), np.median(probe, 0)), 2), ((probe[:, 0], probe[0]), 10)]:
        across, down = (abs(profile - np.median(profile)).mean() for profile in profiles)
        if max(across, down) > max(factor * min(across, down), 1e-3 * probe.mean()):
            return bool(across > down)
    return False


def _named(order: str) -> str:
    return f"[{order[0]}, {order[1]}]"
