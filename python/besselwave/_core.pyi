from os import PathLike
from typing import Any, Final, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ._call import Call
from ._invert import Recorded
from ._survey import Firing

__all__ = [
    "VERSION",
    "Geometry",
    "Jacobian",
    "Model",
    "Solver",
    "command_line",
    "data",
    "describe_file",
    "free_memory",
    "gathers",
    "invert",
    "read_dataset",
    "read_model",
    "require_memory",
    "unit_size",
]

VERSION: Final[str]

@final
class Model:
    def __new__(
        cls,
        grid: tuple[int, int, float, float, float, float],
        vp: NDArray[np.float32],
        rho: NDArray[np.float32] | None,
        q: NDArray[np.float32] | None,
        surface: NDArray[np.float64] | None,
    ) -> Self: ...
    @property
    def grid(self) -> tuple[int, int, float, float, float, float]: ...
    @property
    def vp(self) -> NDArray[np.float32]: ...
    @property
    def rho(self) -> NDArray[np.float32] | None: ...
    @property
    def q(self) -> NDArray[np.float32] | None: ...
    @property
    def surface(self) -> NDArray[np.float64] | None: ...
    def save(self, call: Call, path: str, datum: float | None, notes: list[str]) -> None: ...

@final
class Geometry:
    def __new__(cls, model: Model, sources: NDArray[np.float64], receivers: list[NDArray[np.float64]]) -> Self: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def counts(self) -> list[int]: ...

@final
class Solver:
    def __new__(cls, call: Call, model: Model, hz: float, damping: float, options: dict[str, Any]) -> Self: ...
    @property
    def nodes(self) -> int: ...
    @property
    def bytes(self) -> float: ...
    def with_model(self, call: Call, model: Model) -> Solver: ...
    def record(self, call: Call, geometry: Geometry) -> NDArray[np.complex128]: ...
    def wavefields(self, call: Call, geometry: Geometry) -> NDArray[np.complex128]: ...
    def check(self, call: Call, geometry: Geometry) -> float: ...

@final
class Jacobian:
    def __new__(cls, call: Call, solver: Solver, geometry: Geometry, mask: NDArray[np.bool_] | None) -> Self: ...
    def born(self, call: Call, change: NDArray[np.complex128]) -> NDArray[np.complex128]: ...
    def transposed(self, call: Call, data: NDArray[np.complex128]) -> NDArray[np.complex128]: ...

def data(
    call: Call, model: Model, geometry: Geometry, hertz: list[float], damping: float, options: dict[str, Any]
) -> NDArray[np.complex128]: ...
def gathers(
    call: Call, model: Model, geometry: Geometry, firing: Firing, options: dict[str, Any]
) -> NDArray[np.float32]: ...
def invert(
    call: Call,
    model: Model,
    geometry: Geometry,
    recorded: Recorded,
    mask: NDArray[np.bool_] | None,
    options: dict[str, Any],
) -> None: ...
def read_model(call: Call, path: str, options: dict[str, Any]) -> tuple[Model, float | None, list[str]]: ...
def describe_file(call: Call, path: str) -> tuple[str | None, dict[str, float], dict[str, list[int]]]: ...
def read_dataset(call: Call, path: str, name: str, row: int | None) -> NDArray[Any]: ...
def unit_size(text: str, quantity: str) -> float | None: ...
def free_memory() -> float: ...
def require_memory(size: float, what: str, fix: str) -> None: ...
def command_line(program: str | PathLike[str], arguments: list[str]) -> int: ...
