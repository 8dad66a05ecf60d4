"""One frequency, factored once."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._call import Call, Progress, warn
from ._geometry import Receivers, geometry, sources_alone
from ._model import Model, require_model
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._jacobian import Jacobian

# Shares of the speed that nodes were placed for. The error grows as about the fifth power of the fall.
_SLOW, _TOO_SLOW = 0.8, 0.5


class Solver:
    """A model at one frequency. The matrix is factored once, here, and further sources then cost little.

    Threads may share a solver, and a forked process may use its parent's.

    Parameters
    ----------
    model : Model
    frequency : float
        In hertz.
    damping : float, default 0
        In 1/s: omega = 2 pi `frequency` + i `damping`.
    threads, progress
        As for `solve`. They hold for the solver's methods and its Jacobians too.
    **options
        `tolerance`, `top` and the other `Options`.

    Attributes
    ----------
    model, frequency, damping
        As given.

    Examples
    --------
    >>> solver = bw.Solver(bw.Model(np.full((61, 41), 2000), dx=20, dz=20), 10, tolerance=0.001)
    >>> print(f"{solver.record([[300, 400]], [[700, 400]])[0, 0]:.4f}")
    0.0402+0.0394j
    >>> print(f"{solver.wavefields([[300, 400]])[0, 35, 20]:.4f}")
    0.0402+0.0394j
    """

    def __init__(
        self,
        model: Model,
        frequency: float,
        *,
        damping: float = 0.0,
        threads: int | None = None,
        progress: Progress = None,
        **options: Unpack[Options],
    ) -> None:
        self.model = self._placed_for = require_model(model)
        self.frequency, self.damping = _arrays.number(frequency, "frequency"), _arrays.number(damping, "damping")
        self._threads, self._progress = threads, progress
        with self._call() as call:
            self._core = _core.Solver(call, model._core, self.frequency, self.damping, model._options(options))

    def _call(self) -> Call:
        return Call(self._threads, self._progress)

    def record(self, sources: ArrayLike, receivers: Receivers) -> NDArray[np.complex128]:
        """What the receivers record of unit point sources.

        Parameters
        ----------
        sources, receivers
            As for `solve`.

        Returns
        -------
        numpy.ndarray
            ``[source, receiver]``, with NaN after a shot's last receiver.
        """
        return self._record(geometry(self.model, sources, receivers))

    def _record(self, shots: _core.Geometry) -> NDArray[np.complex128]:
        with self._call() as call:
            return self._core.record(call, shots).reshape(shots.shape)

    def wavefields(self, sources: ArrayLike) -> NDArray[np.complex128]:
        """The pressure of unit point sources at each of the model's samples.

        Parameters
        ----------
        sources : array_like, shape (n, 2)
            x and z, in metres.

        Returns
        -------
        numpy.ndarray
            ``[source, x, z]``, or ``[source, z, x]`` if the model's `axes` are "zx". It is 0 above the ground.
        """
        shots = sources_alone(self.model, sources)
        with self._call() as call:
            return self.model._layout.returned(self._core.wavefields(call, shots), shots.shape[0])

    def jacobian(self, sources: ArrayLike, receivers: Receivers, *, mask: ArrayLike | None = None) -> Jacobian:
        """The derivative of `record` with respect to the speed at each sample.

        Parameters
        ----------
        sources, receivers
            As for `solve`.
        mask : array_like of bool, optional
            Shaped like the model, and True where the speed may change. The other columns are 0, and cost nothing.

        Returns
        -------
        Jacobian
            A complex scipy ``LinearOperator``, from ``model.vp.ravel()`` to ``record(...).ravel()``.

        Examples
        --------
        The gradient of half the squared norm of a residual:

        >>> solver = bw.Solver(bw.Model(np.full((61, 41), 2000), dx=20, dz=20), 5)
        >>> sources, receivers = [[300, 400]], [[700, 400], [900, 100]]
        >>> residual = solver.record(sources, receivers) - [[0.05, 0.02j]]
        >>> solver.jacobian(sources, receivers).rmatvec(residual.ravel()).real.reshape(solver.model.shape).shape
        (61, 41)
        """
        # scipy takes longer to import than many a solve.
        from ._jacobian import Jacobian

        shots = geometry(self.model, sources, receivers)
        return Jacobian(self._core, self.model._layout, shots, self.model._layout.mask(mask), self._call)

    def check(self, sources: ArrayLike, receivers: Receivers) -> float:
        """Estimates the relative error of `record`, by solving up to four of the sources again on finer nodes.

        It needs about 2.5 times the solver's memory, beside it.
        """
        shots = geometry(self.model, sources, receivers)
        with self._call() as call:
            return self._core.check(call, shots)

    def with_vp(self, vp: ArrayLike) -> Solver:
        """A solver for other speeds on the same nodes, so that its data differ smoothly from this one's.

        Use it for line searches and finite differences. The nodes suit speeds down to about those that they were placed
        for: a fall of a fifth draws a warning, and one of a half is refused. For those, make a new `Solver`.
        """
        other = copy.copy(self)
        other.model = self.model.with_vp(vp)
        share = np.min(other.model.vp / self._placed_for.vp)
        doubt = f"`vp` falls to {share:.1%} of the speed that the nodes were placed for; make a new Solver"
        if share < _TOO_SLOW:
            raise ValueError(doubt)
        if share < _SLOW:
            warn(f"{doubt}, or this one may miss its tolerance")
        with self._call() as call:
            other._core = self._core.with_model(call, other.model._core)
        return other

    def __copy__(self) -> Solver:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        return other

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver does not pickle; send its Model, and make the Solver in the other process")

    def __repr__(self) -> str:
        return f"<besselwave.Solver: {self.frequency:g} Hz, {self._core.nodes:,} nodes>"
