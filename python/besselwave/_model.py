"""The medium."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _labels, _paths
from ._call import Call, warn
from ._options import plain
from ._samples import Grid, Layout, layout_of, looks_transposed

# No sound is this slow, in m/s.
_SLOWEST = 20
# No rock has a density above this in g/cm3, or below it in kg/m3.
_LIGHTEST = 25


class Model:
    """Speed, and optionally density, attenuation and topography, on a regular grid.

    A model never changes. It keeps its own copy of the samples, in single precision, and it pickles.

    Parameters
    ----------
    vp : array_like or xarray.Dataset
        Speeds in m/s, as ``[x, z]``. An xarray object's dimensions give the order, its coordinates the grid, and its
        ``units`` attributes the units. A Dataset holds ``vp``, and may hold ``rho``, ``q`` and ``surface``.
    dx, dz : float
        The spacing in metres, unless `vp` has coordinates.
    x0, z0 : float, default 0
        The place of the first sample. z is a depth.
    rho, q : array_like or float, optional
        The density in kg/m3, and the quality factor.
    surface : array_like or float, optional
        The ground's depth at each x. Samples above it are ignored. It reflects when a solve has ``top="free"``.
    axes : {"xz", "zx"}, optional
        The order of every unlabelled array on the grid, given or returned: the model's, wavefields, masks and the
        Jacobian's columns. Points are always (x, z). If it is left out it is "xz", and a model that looks transposed
        draws a warning.

    Attributes
    ----------
    notes : tuple of str
        What `read_model` inferred, and from where.

    Examples
    --------
    >>> vp = np.full((101, 51), 1500.0)
    >>> vp[:, 20:] = 2500
    >>> model = bw.Model(vp, dx=10, dz=10, q=80)
    >>> model
    <besselwave.Model: 101 by 51 samples, x = 0 to 1000 m, z = 0 to 500 m, 1500 to 2500 m/s, with q>
    >>> bw.Model(vp.T, dx=10, dz=10, axes="zx").vp.shape
    (51, 101)
    """

    def __init__(
        self,
        vp: ArrayLike,
        dx: float | None = None,
        dz: float | None = None,
        *,
        x0: float | None = None,
        z0: float | None = None,
        rho: ArrayLike | None = None,
        q: ArrayLike | None = None,
        surface: ArrayLike | None = None,
        axes: Literal["xz", "zx"] | None = None,
    ) -> None:
        if not (axes is None or (isinstance(axes, str) and axes in ("xz", "zx"))):
            raise ValueError(f'`axes` is {axes!r}; give "xz" or "zx"')
        if (variables := getattr(vp, "data_vars", None)) is not None:
            if "vp" not in variables:
                raise ValueError(
                    f"the Dataset holds {list(variables)}, but no `vp`; rename the speed, or give it alone"
                )
            given = {"rho": rho, "q": q, "surface": surface}
            rho, q, surface = (variables.get(name) if value is None else value for name, value in given.items())
            vp = variables["vp"]
        order = "".join(_labels.dimensions(vp, "vp"))
        layout = layout_of(
            vp if hasattr(vp, "coords") else (vp := _arrays.numeric(vp, "vp")), axes or "xz", (dx, dz), (x0, z0)
        )
        for name, value in [("rho", rho), ("q", q)]:
            # Unless it is square, its shape shows a wrong order.
            is_bare = value is not None and _arrays.numeric(value, name).ndim and not _labels.dimensions(value, name)
            if order == "zx" and axes is None and is_bare:
                raise ValueError(f"`vp` is labelled [z, x], but `{name}` is not labelled; give its order with `axes`")
        self._adopt(_compiled(layout, vp, rho, q, surface), layout.axes)

        if axes is None and not order and surface is None and looks_transposed(self.vp):
            warn(
                "`vp` looks transposed: it changes mostly along its first axis, which is taken as x. If it is [z, x], "
                'give axes="zx"; if it is [x, z], give axes="xz"'
            )
        fastest, length = self.vp.max(), max(self.x[-1] - self.x0, self.z[-1] - self.z0)
        if fastest < _SLOWEST and length > 10 * fastest:
            warn(f"`vp` is at most {fastest:g} in a model {length:g} m long; if that is km/s, multiply it by 1000")

    def _adopt(self, core: _core.Model, axes: str, datum: float | None = None, notes: Sequence[str] = ()) -> Model:
        self._core, self._layout, self._datum = core, Layout(core.grid, axes), datum
        self.notes = tuple(notes)
        return self

    def _with(self, core: _core.Model) -> Model:
        return object.__new__(Model)._adopt(core, self.axes, self._datum)

    def _options(self, options: Mapping[str, object]) -> dict[str, Any]:
        """A solve's keywords, for the compiled half."""
        keywords = plain(options)
        # The pressure depends only on ratios of densities.
        if keywords.get("component") == "vz" and self.rho is not None and self.rho.max() < _LIGHTEST:
            warn(
                f"`rho` is at most {self.rho.max():g}; if that is g/cm3, multiply it by 1000, or vz is that much too large"
            )
        return keywords

    def with_vp(self, vp: ArrayLike) -> Model:
        """The same model with other speeds, in m/s and shaped like `vp`.

        Examples
        --------
        >>> model = bw.Model(np.full((30, 20), 2000), dx=10, dz=10)
        >>> print(model.with_vp(model.vp + 100).vp.max())
        2100.0
        """
        return self._with(_compiled(self._layout, vp, self.rho, self.q, self.surface))

    def save(self, path: _paths.Path) -> None:
        """Writes a model file, as ``besselwave ingest`` does, for the stages, pipelines and `read_model`.

        Raises
        ------
        OSError
            If it cannot be written. Any old file is then left as it was.
        """
        with _paths.without_hdf5_locks():
            self._core.save(Call(), _paths.name_of(path), self._datum, list(self.notes))

    @property
    def vp(self) -> NDArray[np.float32]:
        """The speeds in m/s, read-only. Above the ground, they repeat the first sample below it."""
        return self._layout.returned(self._core.vp)

    @property
    def rho(self) -> NDArray[np.float32] | None:
        """The densities in kg/m3, if there are any."""
        return None if (values := self._core.rho) is None else self._layout.returned(values)

    @property
    def q(self) -> NDArray[np.float32] | None:
        """The quality factors, if there are any."""
        return None if (values := self._core.q) is None else self._layout.returned(values)

    @property
    def surface(self) -> NDArray[np.float64] | None:
        """The ground's depth at each x, if there is topography."""
        return self._core.surface

    @property
    def axes(self) -> str:
        """The order of arrays on the grid: "xz" or "zx"."""
        return self._layout.axes

    @property
    def shape(self) -> tuple[int, int]:
        """That of `vp`."""
        return self._layout.shape

    @property
    def x0(self) -> float:
        """The first sample's x, in metres."""
        return self._layout.grid[2]

    @property
    def z0(self) -> float:
        """The first sample's depth, in metres."""
        return self._layout.grid[3]

    @property
    def dx(self) -> float:
        """The step along x, in metres."""
        return self._layout.grid[4]

    @property
    def dz(self) -> float:
        """The step along z, in metres."""
        return self._layout.grid[5]

    @property
    def x(self) -> NDArray[np.float64]:
        """Each column's x, in metres."""
        return self.x0 + self.dx * np.arange(self._layout.grid[0], dtype=np.float64)

    @property
    def z(self) -> NDArray[np.float64]:
        """Each row's depth, in metres."""
        return self.z0 + self.dz * np.arange(self._layout.grid[1], dtype=np.float64)

    def __repr__(self) -> str:
        x, z = self.x, self.z
        extras = " and ".join(name for name in ("rho", "q", "surface") if getattr(self, name) is not None)
        return (
            f"<besselwave.Model: {len(x)} by {len(z)} samples, x = {x[0]:.7g} to {x[-1]:.7g} m, z = {z[0]:.7g} to "
            f"{z[-1]:.7g} m, {self.vp.min():g} to {self.vp.max():g} m/s{extras and ', with ' + extras}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        samples = {name: getattr(self, name) for name in ("vp", "rho", "q", "surface")}
        return {"grid": self._layout.grid, "axes": self.axes, "datum": self._datum, "notes": self.notes} | samples

    def __setstate__(self, state: dict[str, Any]) -> None:
        grid: Grid = state["grid"]
        core = _compiled(Layout(grid, state["axes"]), state["vp"], state["rho"], state["q"], state["surface"])
        self._adopt(core, state["axes"], state["datum"], state["notes"])


def _compiled(layout: Layout, vp: object, rho: object, q: object, surface: object) -> _core.Model:
    def samples(value: object, name: str, quantity: str | None) -> NDArray[np.float32]:
        values = _arrays.flat(layout.given(value, name), np.float32, name)
        unit = _labels.unit(value, name, quantity) if quantity else 1
        return values if unit == 1 else values * np.float32(unit)

    return _core.Model(
        layout.grid,
        samples(vp, "vp", "speed"),
        None if rho is None else samples(rho, "rho", "density"),
        None if q is None else samples(q, "q", None),
        None if surface is None else _depths(layout, surface),
    )


def _depths(layout: Layout, surface: object) -> NDArray[np.float64]:
    depths, columns = _arrays.numeric(surface, "surface"), layout.grid[0]
    if depths.shape not in [(), (columns,)]:
        raise ValueError(f"`surface` has the shape {depths.shape}; give a depth for each of the {columns} values of x")
    for dim in getattr(surface, "dims", ()) if hasattr(surface, "coords") else ():
        layout.require_axis(surface, "surface", dim, "x")
    depths = _arrays.flat(np.broadcast_to(depths, columns), np.float64, "surface")
    return depths * _labels.unit(surface, "surface", "length")


def require_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise ValueError(f"`model` is of type {type(model).__name__}; give a Model, as in Model(vp, dx=20, dz=20)")
    return model


def read_model(path: _paths.Path, *, threads: int | None = None, **options: Any) -> Model:
    """Reads a model in any format that ``besselwave ingest`` reads, or one that it or `Model.save` wrote.

    Parameters
    ----------
    path : str or os.PathLike
        SEG-Y, SU, RSF, raw binary, NumPy, HDF5, text and more, recognised by content.
    threads : int, optional
        The most threads to use.
    **options
        The options of ``ingest``, with underscores: ``dx=20``, ``units="km/s"``, ``x_range=(0, 9000)``,
        ``rho="density.segy"``, ``q=50``, ``surface="auto"`` and so on.

    Returns
    -------
    Model
        In SI units, as ``[x, z]``. Its ``notes`` say what was inferred from the file.

    Examples
    --------
    >>> np.save("vp.npy", np.full((30, 20), 2.5))
    >>> bw.read_model("vp.npy", dx=10, dz=5, units="km/s", x_range=(100, None))
    <besselwave.Model: 20 by 20 samples, x = 100 to 290 m, z = 0 to 95 m, 2500 to 2500 m/s>
    """
    name = _paths.name_of(path)
    os.stat(name)
    if "file" in options:
        raise ValueError("`file` repeats `path`; leave it out")
    with _paths.without_hdf5_locks():
        core, datum, notes = _core.read_model(Call(threads), name, plain(options))
    for note in notes:
        if note.startswith("warning: "):
            warn(note.removeprefix("warning: "))
    return object.__new__(Model)._adopt(core, "xz", datum, notes)
