"""Opens the stage files in this folder with h5py and both of xarray's engines, then runs the manual's examples."""

import re
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

AXES = {
    ("model.h5", "/vp"): ("x", "z"),
    ("nodes.h5", "/x"): ("node",),
    ("nodes.h5", "/role"): ("node",),
    ("weights.h5", "/weight"): ("entry",),
    ("field.h5", "/sources/x"): ("source",),
    ("field.h5", "/receivers/pressure"): ("source", "receiver"),
    ("field.h5", "/nodes/pressure"): ("source", "node"),
    ("field.h5", "/grid/pressure"): ("source", "x", "z"),
    ("streamer.h5", "/receivers/x"): ("source", "receiver"),
    ("out/data.h5", "/receivers/pressure"): ("frequency", "source", "receiver"),
}


def check(name: str, path: str, axes: tuple[str, ...]) -> None:
    with h5py.File(name) as file:
        dataset = file[path]
        values = dataset[:]
        assert np.iscomplexobj(values) == path.endswith(("pressure", "weight")), (name, path)
        assert tuple(axis.label for axis in dataset.dims) == axes, (name, path)
        for index, axis in enumerate(dataset.dims):
            assert axis[0].is_scale and h5py.h5ds.is_attached(dataset.id, axis[0].id, index), (name, path)
        assert file.attrs["time_convention"] == "exp(-i omega t)" and file.attrs["format_version"] == 1
        assert file.attrs["history"].startswith("besselwave ") and file.attrs["kind"] and file.attrs["units"]
    group, variable = path.rsplit("/", 1)
    for options in ({"engine": "h5netcdf"}, {"engine": "netcdf4", "auto_complex": True}):
        with xr.open_dataset(name, group=group or None, **options) as data:
            assert data[variable].dims == axes, (name, path, options)
            np.testing.assert_array_equal(data[variable].values, values)
            assert variable != "pressure" or {"x", "z"} <= set(data[variable].coords), (name, path, options)


def main() -> None:
    for (name, path), axes in AXES.items():
        check(name, path, axes)
    examples = re.findall(r"```python\n(.*?)```", Path(sys.argv[1]).read_text(), re.DOTALL)
    assert examples
    for example in examples:
        subprocess.run([sys.executable, "-c", example], check=True)


if __name__ == "__main__":
    main()
