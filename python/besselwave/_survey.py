"""Whole surveys: data at many frequencies, and shot gathers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._call import Call, Progress
from ._geometry import Receivers, geometry
from ._model import Model
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve(
    model: Model,
    frequencies: ArrayLike,
    sources: ArrayLike,
    receivers: Receivers,
    *,
    damping: float = 0.0,
    threads: int | None = None,
    progress: Progress = None,
    **options: Unpack[Options],
) -> NDArray[np.complex128]:
    """What the receivers record of unit point sources, at each frequency.

    Parameters
    ----------
    model : Model
    frequencies : array_like
        In hertz.
    sources : array_like, shape (n, 2)
        x and z in metres, anywhere in the model.
    receivers : array_like, shape (n, 2), or a list of those
        One array for all the sources, or one for each. Those may differ in length, or end in rows of NaN.
    damping : float, default 0
        In 1/s: omega = 2 pi f + i `damping`.
    threads : int, optional
        The most threads to use. By default, every core that the process may use.
    progress : bool or callable, optional
        By default a long call shows a bar in a terminal or a notebook. A function is called instead, with the name of
        a step and the fraction of it that is done.
    **options
        `tolerance`, `top` and the other `Options`.

    Returns
    -------
    numpy.ndarray
        Complex, ``[frequency, source, receiver]``, with NaN after a shot's last receiver. In a uniform medium it is
        (i/4) H0(kr).

    Raises
    ------
    ValueError
        For bad input.
    MemoryError
        Before it starts, if a frequency or the result would not fit.

    Examples
    --------
    >>> model = bw.Model(np.full((61, 41), 2000), dx=20, dz=20)
    >>> receivers = [[x, 30] for x in range(0, 1201, 50)]
    >>> bw.solve(model, [3, 4, 5], [[200, 10], [600, 10]], receivers, top="free").shape
    (3, 2, 25)
    """
    shots, hertz = geometry(model, sources, receivers), _arrays.hertz(frequencies)
    damping = _arrays.number(damping, "damping")
    with Call(threads, progress) as call:
        if len(hertz) == 1:
            # The same numbers, with progress through each step.
            data = _core.Solver(call, model._core, hertz[0], damping, model._options(options)).record(call, shots)
        else:
            data = _core.data(call, model._core, shots, hertz, damping, model._options(options))
    return data.reshape(len(hertz), *shots.shape)


class Firing(NamedTuple):
    """A wavelet and a record. `shape` is a formula's name and its peak frequency, or samples and their step."""

    shape: tuple[str | NDArray[np.float64], float]
    delay: float | None
    max_frequency: float | None
    duration: float
    dt: float


def gathers(
    model: Model,
    sources: ArrayLike,
    receivers: Receivers,
    *,
    dt: float,
    duration: float,
    wavelet: Literal["ricker", "gaussian-derivative"] | ArrayLike = "ricker",
    peak_frequency: float | None = None,
    wavelet_dt: float | None = None,
    delay: float | None = None,
    max_frequency: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Unpack[Options],
) -> NDArray[np.float32]:
    """Fires a wavelet at each source in turn, and records the receivers in time.

    The frequencies are chosen to meet the tolerance. The time taken grows as the cube of the highest.

    Parameters
    ----------
    model, sources, receivers
        As for `solve`.
    dt, duration : float
        The time between samples, and that of the last one, in seconds. The first is at t = 0.
    wavelet : {"ricker", "gaussian-derivative"} or array_like
        A formula, or amplitudes from t = 0.
    peak_frequency : float
        That of a formula, in hertz.
    wavelet_dt : float, optional
        The time between the amplitudes. By default `dt`.
    delay : float, optional
        The time of a formula's centre, by default 1.2 periods; or what is added to the amplitudes' times.
    max_frequency : float, optional
        Low-pass filters the wavelet, with a warning, if it reaches higher.
    threads, progress, **options
        As for `solve`.

    Returns
    -------
    numpy.ndarray
        ``[source, receiver, time]`` in single precision, with NaN after a shot's last receiver. It solves
        p_tt / c^2 - rho div(1/rho grad p) = w(t) delta(x - x_s).

    Examples
    --------
    >>> model = bw.Model(np.full((41, 21), 2000), dx=20, dz=20)
    >>> bw.gathers(model, [[100, 50]], [[400, 50], [700, 50]], peak_frequency=5, dt=0.004, duration=1).shape
    (1, 2, 251)
    """
    shots, dt = geometry(model, sources, receivers), _arrays.number(dt, "dt")
    firing = Firing(
        _shape(wavelet, peak_frequency, wavelet_dt, dt),
        _arrays.optional_number(delay, "delay"),
        _arrays.optional_number(max_frequency, "max_frequency"),
        _arrays.number(duration, "duration"),
        dt,
    )
    with Call(threads, progress) as call:
        return _core.gathers(call, model._core, shots, firing, model._options(options)).reshape(*shots.shape, -1)


def _shape(wavelet: object, peak: object, step: object, dt: float) -> tuple[str | NDArray[np.float64], float]:
    if isinstance(wavelet, str):
        if wavelet not in ("ricker", "gaussian-derivative"):
            raise ValueError(f'`wavelet` is {wavelet!r}; give "ricker", "gaussian-derivative" or an array')
        if peak is None:
            raise ValueError("`peak_frequency` is missing; give it in hertz, or give `wavelet` as an array")
        if step is not None:
            raise ValueError("`wavelet_dt` has no use unless `wavelet` is an array; leave it out")
        return wavelet, _arrays.number(peak, "peak_frequency")
    samples = _arrays.numeric(wavelet, "wavelet")
    if samples.ndim != 1:
        raise ValueError(
            f"`wavelet` has the shape {samples.shape}; give one row of amplitudes, which every source fires"
        )
    if peak is not None:
        raise ValueError("`peak_frequency` has no use when `wavelet` is an array; leave one out")
    return _arrays.flat(samples, np.float64, "wavelet"), dt if step is None else _arrays.number(step, "wavelet_dt")
