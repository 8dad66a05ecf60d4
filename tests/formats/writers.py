"""Writes the small model of support.rs into the current folder with other programs' libraries, for collections.rs."""

import sys

import h5py
import netCDF4
import numpy as np
import scipy.io
import xarray as xr

X, Z = 1000 + 20.0 * np.arange(6), 50 + 10.0 * np.arange(9)
ROWS = 1500 + 200.0 * np.arange(9)[:, None] + 3 * np.arange(6)
HOLE = (np.arange(9)[:, None] == 4) & (np.arange(6) == 2)


def section(rows=ROWS, x=X, z=Z, names=("z", "x"), x_attrs=None, z_attrs=None, **attrs):
    coords = {names[0]: (names[0], z, z_attrs or {}), names[1]: (names[1], x, x_attrs or {})}
    return xr.DataArray(rows, coords, names, "vp", attrs)


def netcdf(form):
    def save(name, array, unlimited=(), **encoding):
        array.to_netcdf(name, format=form, engine="netcdf4", encoding={array.name: encoding}, unlimited_dims=unlimited)

    save("plain", section())
    save("x-first", section().T)
    save("records", section(), unlimited=["z"])
    save("falling", section()[::-1, ::-1])
    save("one-time", section().expand_dims(time=[0.0]))
    save("cube", xr.concat([section() + 100, section()], xr.Variable("y", [0.0, 5.0])).transpose("z", "y", "x"))
    save("packed", section(), dtype="i2", scale_factor=0.25, add_offset=2000.0, _FillValue=-32768)
    save("unsigned", section((20 * ROWS).astype("u2").view("i2"), _Unsigned="true", scale_factor=0.05))
    save("up", section(z=-Z, z_attrs={"positive": "up"}))
    save("elevation", section(ROWS[::-1], z=-Z[::-1], names=("elevation", "distance")))
    save("gmt", section(ROWS[::-1], z=-Z[::-1], names=("y", "x")).rename("z"))
    save("inverted", section(ROWS[::-1], z_attrs={"positive": "down"}))
    in_km, in_feet = {"units": "Kilometers"}, {"units": "international_foot"}
    save("units", section(ROWS / 1e3, X / 1e3, Z / 0.3048, x_attrs=in_km, z_attrs=in_feet, units="km.s-1"))
    save("slowness", section(1e6 / ROWS, units="microseconds per metre"))
    save("knots", section(units="knots"))
    save("cubits", section(z_attrs={"units": "cubits"}))
    save("degrees", section(x=X / 100, names=("depth", "lon"), x_attrs={"units": "degrees_east"}))
    save("time", section(names=("twt", "x"), z_attrs={"units": "ms"}))
    save("numbered", section(x=np.arange(101, 107), x_attrs={"long_name": "CDP number"}))
    save("described", section(z_attrs={"long_name": "two-way time"}))
    save("fill", section(np.where(HOLE, np.nan, ROWS)), dtype="i2", scale_factor=0.5, _FillValue=9000)
    save("missing", section(np.where(HOLE, 4000, ROWS), missing_value=4000.0), _FillValue=None)
    save("invalid", section(np.where(HOLE, 4000, ROWS), valid_range=[1000.0, 3500.0]))
    with netCDF4.Dataset("unwritten", "w", format=form) as file:
        vp = file.createVariable("vp", "f4", (file.createDimension("nz", 9), file.createDimension("nx", 6)))
        vp[:8] = ROWS[:8]
    with netCDF4.Dataset("square", "w", format=form) as file:
        vp = file.createVariable("vp", "f4", (file.createDimension("nz", 6), file.createDimension("nx", 6)))
        vp[:] = ROWS[:6].T
        file.setncatts({"dx": 20, "dz": 10})


def hdf5():
    with h5py.File("scales", "w") as file:
        vp = file.create_dataset("model/vp", data=ROWS[:6])
        for dimension, name, values in zip(vp.dims, ["depth", "offset"], [Z[:6], X]):
            scale = file.create_dataset(f"axes/{name}", data=values)
            scale.make_scale()
            dimension.attach_scale(scale)
    with h5py.File("labels", "w") as file:
        vp = file.create_dataset("vp", data=ROWS[:6])
        vp.dims[0].label, vp.dims[1].label = "z", "x"
        vp.attrs.update(dx=0.02, dz=0.01, x0=1, z0=0.05, spacing_units="km")
    with h5py.File("half", "w") as file:
        file["vp"] = np.full((6, 9), 2002, "f2")
        file.create_dataset("x", data=X, compression="lzf", chunks=(600,), maxshape=(None,))
    texts = ["ft/s", np.bytes_("ft/s"), np.array([b"ft/s"]), np.array(["ft/s"], h5py.string_dtype())]
    for number, text in enumerate(texts):
        with h5py.File(f"string-{number}", "w") as file:
            file["vp"], file["x"], file["z"] = ROWS / 0.3048, X, Z
            file["vp"].attrs["units"], file["x"].attrs["units"], file["z"].attrs["units"] = text, "m", "m"
    section().to_netcdf("h5netcdf", engine="h5netcdf", group="survey/model")
    with h5py.File("lzf", "w") as file:
        file.create_dataset("vp", data=np.full((60, 90), 2000.0), compression="lzf")


def matlab():
    meshes = dict(zip("XZ", np.meshgrid(X, Z)))
    scipy.io.savemat("vectors", {"vp": ROWS, "x": X, "z": Z[:, None], "title": "a model"}, False)
    scipy.io.savemat("compressed", {"Vp": ROWS.astype("i2"), "x": X, "z": Z}, False, do_compression=True)
    scipy.io.savemat("meshgrid", {"c0": ROWS.astype("f4")} | meshes, False)
    scipy.io.savemat("x-first", {"vp": ROWS.T, "x": X, "z": Z}, False)
    fields = {"vel": ROWS / 1e3, "units": "km/s", "length_units": "m", "dx": 20, "dz": 10, "x0": 1000, "z0": 50}
    scipy.io.savemat("structure", {"model": fields, "cells": np.array([1, "a"], object)}, False, do_compression=True)
    scipy.io.savemat("bare", {"vp": ROWS}, False)
    scipy.io.savemat("stack", {"vp": np.dstack([ROWS + 100, ROWS])}, False)
    scipy.io.savemat("level-4", {"vp": ROWS}, False, format="4")
    for name, order in [("z-first-7.3", 1), ("x-first-7.3", -1)]:
        with h5py.File(name, "w", userblock_size=512) as file:
            pairs = {"n": [9, 6], "d": [10, 20], "o": [50, 1000]}
            file["v"] = ROWS.T if order == 1 else ROWS
            for key, pair in pairs.items():
                file[key] = np.array(pair[::order], float)[:, None]
            for array in file.values():
                array.attrs["MATLAB_class"] = np.bytes_("double")


if __name__ == "__main__":
    if sys.argv[1].startswith("NETCDF"):
        netcdf(sys.argv[1])
    else:
        {"hdf5": hdf5, "matlab": matlab}[sys.argv[1]]()
