"""Modelling as a PyTorch function, so that any loss or network can drive the speeds. It needs torch."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import torch
from numpy.typing import ArrayLike

from . import _arrays, _core, _survey
from ._call import Progress
from ._geometry import Receivers, geometry
from ._jacobian import Jacobian
from ._model import Model
from ._options import Options
from ._solver import Solver

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["solve"]

# Factors are kept for the backward pass while the memory that is free would hold this many more of them.
_SPARE = 4


def solve(
    vp: torch.Tensor,
    frequencies: ArrayLike,
    sources: ArrayLike,
    receivers: Receivers,
    *,
    dx: float,
    dz: float,
    x0: float = 0.0,
    z0: float = 0.0,
    rho: ArrayLike | None = None,
    q: ArrayLike | None = None,
    surface: ArrayLike | None = None,
    axes: Literal["xz", "zx"] | None = None,
    damping: float = 0.0,
    threads: int | None = None,
    progress: Progress = None,
    **options: Unpack[Options],
) -> torch.Tensor:
    """`besselwave.solve`, differentiable in the speeds.

    The work is done on the CPU. Each frequency's factors are kept for the backward pass while memory allows, and are
    otherwise made again. There is no second derivative.

    Parameters
    ----------
    vp : torch.Tensor
        Speeds in m/s, on any device.
    frequencies, sources, receivers, damping, threads, progress, **options
        As for `besselwave.solve`.
    dx, dz, x0, z0, rho, q, surface, axes
        As for `besselwave.Model`. None of them is differentiated.

    Returns
    -------
    torch.Tensor
        ``[frequency, source, receiver]`` on the device of `vp`: complex128 if that is float64, and otherwise complex64.
        After a shot's last receiver it is NaN, and has no gradient.

    Examples
    --------
    >>> import torch
    >>> import besselwave.torch
    >>> vp = torch.full((41, 21), 2000.0, requires_grad=True)
    >>> data = besselwave.torch.solve(vp, [3, 4], [[100, 50]], [[700, 50]], dx=20, dz=20)
    >>> data.abs().square().sum().backward()
    >>> vp.grad.shape
    torch.Size([41, 21])
    """
    if not isinstance(vp, torch.Tensor) or vp.is_complex():
        raise ValueError(f"`vp` is {getattr(vp, 'dtype', type(vp).__name__)}; give a real torch.Tensor")
    fixed = {"frequencies": frequencies, "sources": sources, "receivers": receivers, "dx": dx, "dz": dz}
    for name, value in (fixed | {"rho": rho, "q": q, "surface": surface}).items():
        if getattr(value, "requires_grad", False):
            raise ValueError(f"`{name}` requires a gradient, but only `vp` has one; detach it")
    rho, q, surface = _on_host(rho), _on_host(q), _on_host(surface)
    model = Model(_on_host(vp.detach().float()), dx, dz, x0=x0, z0=z0, rho=rho, q=q, surface=surface, axes=axes)
    hertz, sources, receivers = _arrays.hertz(_on_host(frequencies)), _on_host(sources), _on_host(receivers)
    settings: dict[str, Any] = {"damping": damping, "threads": threads, "progress": progress, **options}
    if not (vp.requires_grad and torch.is_grad_enabled()):
        return _like(vp, _survey.solve(model, hertz, sources, receivers, **settings))
    return _Solve.apply(vp, hertz, geometry(model, sources, receivers), lambda hz: Solver(model, hz, **settings))


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, vp: torch.Tensor, hertz: list[float], shots: _core.Geometry, factor: Callable[[float], Solver]
    ) -> torch.Tensor:
        _core.require_memory(48.0 * len(hertz) * shots.shape[0] * shots.shape[1], "the result", "give fewer sources")
        ctx.hertz, ctx.shots, ctx.factor, ctx.kept = hertz, shots, factor, {}
        ctx.shape, ctx.dtype, ctx.device = vp.shape, vp.dtype, vp.device
        data = np.empty((len(hertz), *shots.shape), np.complex128)
        # The highest first, so that one which is too large is refused at once.
        for index in np.argsort(hertz)[::-1].tolist():
            solver = factor(hertz[index])
            data[index] = solver._record(shots)
            if _core.free_memory() > _SPARE * max(it._core.bytes for it in [solver, *ctx.kept.values()]):
                ctx.kept[index] = solver
            del solver
        return _like(vp, data)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, *grad_outputs: Any) -> tuple[torch.Tensor, None, None, None]:
        # For a real loss L, torch gives dL/dRe + i dL/dIm of each datum, and the gradient is Re(J^H of that).
        weights, gradient = _on_host(grad_outputs[0]), np.zeros(ctx.shape.numel())
        for index in sorted(range(len(ctx.hertz)), key=lambda index: index not in ctx.kept):
            # Letting go, because a loss that is stored would otherwise keep all the factors alive.
            solver = ctx.kept.pop(index, None) or ctx.factor(ctx.hertz[index])
            jacobian = Jacobian(solver._core, solver.model._layout, ctx.shots, None, solver._call)
            gradient += jacobian.rmatvec(weights[index].ravel()).real
            del solver, jacobian
        return torch.from_numpy(gradient).reshape(ctx.shape).to(ctx.dtype).to(ctx.device), None, None, None


def _on_host(value: Any) -> Any:
    return value.cpu().resolve_conj().resolve_neg().numpy() if isinstance(value, torch.Tensor) else value


def _like(vp: torch.Tensor, data: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(data).to(torch.complex128 if vp.dtype == torch.float64 else torch.complex64).to(vp.device)
