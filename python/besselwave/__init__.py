"""2D frequency-domain seismic modelling and inversion: arrays in, arrays out.

Units are SI, x runs right, z runs down, arrays are ``[x, z]``, and the time factor is exp(-i omega t).

Examples
--------
Two wavelengths from a source in a uniform medium, the pressure is (i/4) H0(4 pi).

>>> import numpy as np
>>> import besselwave as bw
>>> model = bw.Model(np.full((61, 41), 2000), dx=20, dz=20)
>>> data = bw.solve(model, [10], sources=[[300, 400]], receivers=[[700, 400]])
>>> print(f"{data[0, 0, 0]:.3f}")
0.040+0.039j
"""

import importlib
from typing import TYPE_CHECKING

from ._core import VERSION as _VERSION

__version__: str = _VERSION
__all__ = [
    "BesselwaveWarning",
    "Inverted",
    "Iteration",
    "Jacobian",
    "Model",
    "Options",
    "Report",
    "Solver",
    "StageFile",
    "gathers",
    "invert",
    "read_model",
    "solve",
]

if TYPE_CHECKING:
    from ._call import BesselwaveWarning
    from ._invert import Inverted, Iteration, Report, invert
    from ._jacobian import Jacobian
    from ._model import Model, read_model
    from ._options import Options
    from ._solver import Solver
    from ._stage_file import StageFile
    from ._survey import gathers, solve
else:
    # Names load at first use. The command line starts through this file, and must not wait for numpy or have its threads.
    _HOMES = {
        "_call": ["BesselwaveWarning"],
        "_invert": ["Inverted", "Iteration", "Report", "invert"],
        "_jacobian": ["Jacobian"],
        "_model": ["Model", "read_model"],
        "_options": ["Options"],
        "_solver": ["Solver"],
        "_stage_file": ["StageFile"],
        "_survey": ["gathers", "solve"],
    }

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(importlib.import_module(f".{module}", __name__), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
