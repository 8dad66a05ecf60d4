"""Born modelling and its adjoint, as a scipy operator."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from . import _arrays, _core
from ._call import Call
from ._geometry import listening
from ._samples import Layout


class Jacobian(LinearOperator):
    """The derivative of the receivers' data with respect to the speeds. `Solver.jacobian` makes one.

    ``matvec`` is Born modelling: it takes a flattened change of the speeds in m/s to flattened ``[source, receiver]``
    data. ``rmatvec`` is its conjugate transpose, whose real part for a residual is the gradient of half the residual's
    squared norm. Each costs two solves for every source. No matrix is formed.

    Density, Q and the surface are held fixed. The outer samples stand for all the medium beyond them. After a shot's
    last receiver ``matvec`` gives 0, and ``rmatvec`` ignores what it is given.
    """

    def __init__(
        self,
        solver: _core.Solver,
        layout: Layout,
        shots: _core.Geometry,
        mask: NDArray[np.bool_] | None,
        new_call: Callable[[], Call],
    ) -> None:
        with new_call() as call:
            self._core = _core.Jacobian(call, solver, shots, mask)
        self._layout, self._new_call, self._listening = layout, new_call, listening(shots).ravel()
        super().__init__(np.complex128, (self._listening.size, layout.shape[0] * layout.shape[1]))
        # PyLops stacks operators only if they have these.
        self.dims, self.dimsd = self.shape[1:], self.shape[:1]

    def _matvec(self, x: NDArray[Any]) -> NDArray[np.complex128]:
        change = self._layout.given(_arrays.numeric(x, "x", "biufc").reshape(self._layout.shape), "x", "biufc")
        if not np.isfinite(change).all():
            raise ValueError("the change of the speeds holds NaN or infinity; give finite m/s")
        return self._multiply(self._core.born, change)

    def _rmatvec(self, x: NDArray[Any]) -> NDArray[np.complex128]:
        data = np.where(self._listening, _arrays.numeric(x, "x", "biufc").ravel(), 0)
        if not np.isfinite(data).all():
            raise ValueError("the data hold NaN or infinity; give 0 for a trace that was not recorded")
        return self._layout.returned(self._multiply(self._core.transposed, data.conj()).conj()).ravel()

    def _multiply(self, product: Callable[[Call, Any], Any], vector: NDArray[Any]) -> NDArray[np.complex128]:
        with self._new_call() as call:
            return product(call, _arrays.flat(vector, np.complex128, "x"))
