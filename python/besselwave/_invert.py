"""Full-waveform inversion."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core
from ._call import Call, Progress
from ._geometry import Receivers, geometry
from ._model import Model
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

Span: TypeAlias = tuple[float | None, float | None] | str


@dataclass(frozen=True)
class Iteration:
    """One line of an inversion's history.

    Attributes
    ----------
    stage : int
        Counted from 0.
    iteration : int
        0 for the model that the stage starts from.
    frequencies : tuple of float
        The stage's, in hertz.
    misfit : float
        Over those frequencies.
    residual : float
        The size of the weighted residual over that of the weighted data.
    step : float
        The largest change of a speed, in m/s.
    trials : int
        How many models were tried.
    stop : str or None
        Why the stage ended here, if it did.
    """

    stage: int
    iteration: int
    frequencies: tuple[float, ...]
    misfit: float
    residual: float
    step: float
    trials: int
    stop: str | None


@dataclass(frozen=True)
class Report(Iteration):
    """What the callback of `invert` is given: an `Iteration`, and the `model` that it reached."""

    model: Model


@dataclass
class Inverted:
    """The outcome of `invert`.

    Attributes
    ----------
    model : Model
        The start, with the speeds that explain the data.
    history : list of Iteration
        Every iteration. ``pandas.DataFrame(history)`` makes a table of them.
    source_factors : dict
        For each frequency of a stage that ended, every shot's complex factor.
    """

    model: Model
    history: list[Iteration] = field(default_factory=list, repr=False)
    source_factors: dict[float, NDArray[np.complex128]] = field(default_factory=dict, repr=False)


class Recorded(NamedTuple):
    """The observed data, with a flat array for each frequency."""

    hertz: list[float]
    damping: float
    values: list[NDArray[np.complex128]]
    point_sources: bool


def invert(
    model: Model,
    frequencies: ArrayLike,
    sources: ArrayLike,
    receivers: Receivers,
    observed: ArrayLike,
    *,
    min_speed: float | None = None,
    max_speed: float | None = None,
    x_range: Span | None = None,
    z_range: Span | None = None,
    mask: ArrayLike | None = None,
    stages: Sequence[Sequence[float]] | None = None,
    group: int | None = None,
    iterations: int | None = None,
    stop_early: bool = True,
    smoothing: float | None = None,
    source: Literal["estimate", "unit"] = "estimate",
    min_offset: float | None = None,
    max_offset: float | None = None,
    offset_power: float | None = None,
    misfit: Literal["least-squares", "robust"] = "least-squares",
    conjugate: bool = False,
    point_sources: bool = False,
    damping: float = 0.0,
    callback: Callable[[Report], object] | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Unpack[Options],
) -> Inverted:
    """Finds the speeds that explain observed data, in stages of rising frequency, as ``besselwave invert`` does.

    The misfit is the sum of ``|w (a p - d)|^2 / 2``, for modelled data p and observed data d. The keywords are the keys
    of a pipeline's ``[invert]`` and ``[observed]`` tables, with the same defaults.

    Parameters
    ----------
    model : Model
        The start. Its density, Q and surface stay as they are.
    frequencies, sources, receivers
        As for `solve`.
    observed : array_like
        Complex, ``[frequency, source, receiver]``, for the time factor exp(-i omega t). NaN means not recorded.
    min_speed, max_speed : float, optional
        Bounds, in m/s.
    x_range, z_range : pair of float, optional
        Only samples in these ranges change. None is an open end.
    mask : array_like of bool, optional
        Shaped like the model. Only samples where it is True change.
    stages : list of list of float, optional
        The frequencies of each stage. By default each has its own, lowest first, and near neighbours share one.
    group : int, optional
        Or: this many consecutive frequencies in each stage.
    iterations : int, optional
        The most in a stage.
    stop_early : bool, default True
        Whether a stage ends once it stalls or reaches the noise.
    smoothing : float, optional
        The width over which updates are smoothed, in local wavelengths.
    source : {"estimate", "unit"}
        Whether the factor a of each shot and frequency is fitted, or is 1.
    min_offset, max_offset : float, optional
        Receivers outside these distances from the source, in metres, have weight 0.
    offset_power : float, optional
        The weight w is the distance in kilometres to this power.
    misfit : {"least-squares", "robust"}
        With "robust", outliers pull little.
    conjugate : bool, default False
        Whether `observed` has the time factor exp(+i omega t), as ``numpy.fft.rfft`` of traces has.
    point_sources : bool, default False
        Whether `observed` comes from point sources in three dimensions, and is to be corrected to two.
    callback : callable, optional
        Called with a `Report` at each iteration. If it raises StopIteration, the inversion returns what it has.
    damping, threads, progress, **options
        As for `solve`.

    Returns
    -------
    Inverted
        The ``model`` and the ``history``.

    Examples
    --------
    >>> start = bw.Model(np.full((41, 31), 2000), dx=20, dz=20)
    >>> true = start.with_vp(2000 + 100 * np.exp(-np.hypot(start.x[:, None] - 400, start.z - 300) ** 2 / 100**2))
    >>> sources, receivers = [[20, z] for z in range(50, 600, 100)], [[780, z] for z in range(20, 600, 40)]
    >>> observed = bw.solve(true, [6], sources, receivers)
    >>> result = bw.invert(start, [6], sources, receivers, observed, min_speed=1400, iterations=5)
    >>> result.history[-1].misfit < 0.1 * result.history[0].misfit
    True
    """
    shots, hertz = geometry(model, sources, receivers), _arrays.hertz(frequencies)
    if not (callback is None or callable(callback)):
        raise ValueError(f"`callback` is {callback!r}; give a function that takes a Report")
    values = _spectra(observed, (len(hertz), *shots.shape))
    values = values.conj() if _flag(conjugate, "conjugate") else values
    recorded = Recorded(hertz, _arrays.number(damping, "damping"), list(values), _flag(point_sources, "point_sources"))
    keys: dict[str, object] = {
        "min_speed": min_speed,
        "max_speed": max_speed,
        "x_range": x_range,
        "z_range": z_range,
        "stages": stages,
        "group": group,
        "iterations": iterations,
        "stop_early": stop_early,
        "smoothing": smoothing,
        "source": source,
        "min_offset": min_offset,
        "max_offset": max_offset,
        "offset_power": offset_power,
        "misfit": misfit,
    }
    with _Inversion(threads, progress, Inverted(model), callback) as call:
        try:
            _core.invert(
                call, model._core, shots, recorded, model._layout.mask(mask), model._options({**keys, **options})
            )
        except StopIteration:
            pass
        return call.result


class _Inversion(Call):
    """The compiled half calls `report` after each iteration."""

    def __init__(
        self, threads: int | None, progress: Progress, result: Inverted, callback: Callable[[Report], object] | None
    ) -> None:
        super().__init__(threads, progress)
        self.result, self._callback = result, callback

    def report(self, line: dict[str, Any], core: _core.Model, factors: list[tuple[float, Any]], stages: int) -> None:
        result, last = self.result, Iteration(**line)
        result.model = result.model._with(core)
        result.history.append(last)
        result.source_factors.update(factors)
        self.heading = f"stage {last.stage + 1}/{stages}, residual {last.residual:.1%}: "
        if self._callback:
            self.wipe()
            self._callback(Report(**line, model=result.model))


def _spectra(observed: object, shape: tuple[int, int, int]) -> NDArray[np.complex128]:
    """A flat row for each frequency."""
    array = _arrays.numeric(observed, "observed", "iufc")
    if array.shape != shape and (1, *array.shape) != shape:
        raise ValueError(f"`observed` has the shape {array.shape}, not {shape}; give [frequency, source, receiver]")
    if array.dtype.kind != "c":
        raise ValueError(f"`observed` is an array of {array.dtype}; give complex spectra, as `solve` returns")
    values = _arrays.flat(array, np.complex128, "observed")
    if np.isinf(values).any():
        raise ValueError("`observed` holds infinity; give NaN for a trace that was not recorded")
    return values.reshape(shape[0], -1)


def _flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"`{name}` is {value!r}; give True or False")
    return bool(value)
