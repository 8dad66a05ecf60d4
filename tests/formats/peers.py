"""Reads the files that export.rs wrote into a folder with other programs' readers, and checks them."""

import os
import sys

import h5py
import numpy as np
import obspy
import segyio
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader


def check_with_segyio(vp: np.ndarray, x: np.ndarray, z: np.ndarray) -> None:
    with segyio.open("model.sgy") as file:
        assert_array_equal(segyio.tools.cube(file)[0], vp)
        assert_array_equal(file.samples, z)
        assert_array_equal(file.attributes(segyio.su.cdpx)[:] / -file.header[0][segyio.su.scalco], x)
        assert b"delta 6.25 12.5" in bytes(file.text[0])
    with segyio.su.open("model.su", ignore_geometry=True, endian="little") as file:
        assert_array_equal(file.trace.raw[:], vp)
        assert_array_equal(file.attributes(segyio.su.sx)[:] / -file.header[0][segyio.su.scalco], x)
    expected = {"fldr": 2, "tracf": 7, "sx": 1000500, "gx": 400250, "scalco": -1000, "offset": -600}
    expected |= {"sdepth": 7500, "gelev": -12500, "scalel": -1000, "ns": 3, "dt": 4000}
    for opener, name, endian in [(segyio.open, "gather.sgy", "big"), (segyio.su.open, "gather.su", "little")]:
        with opener(name, ignore_geometry=True, endian=endian) as file:
            assert {key: file.header[0][getattr(segyio.su, key)] for key in expected} == expected
            assert_array_equal(file.trace[0], [0.5, -1, 2])


def check_with_obspy(vp: np.ndarray, x: np.ndarray) -> None:
    for suffix, kind in [("sgy", "segy"), ("su", "su")]:
        model = obspy.read(f"model.{suffix}", format=kind)
        headers = [trace.stats[kind].trace_header for trace in model]
        assert_array_equal([trace.data for trace in model], vp)
        assert_array_equal([h.group_coordinate_x / -h.scalar_to_be_applied_to_all_coordinates for h in headers], x)
        assert_allclose(model[0].stats.delta, 6.25e-3)
        (trace,) = obspy.read(f"gather.{suffix}", format=kind)
        header = trace.stats[kind].trace_header
        assert_array_equal(trace.data, [0.5, -1, 2])
        assert (trace.stats.delta, header.original_field_record_number) == (0.004, 2)
        assert (header.source_depth_below_surface, header.receiver_group_elevation) == (7500, -12500)


def read_vtp(name: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    reader = vtkXMLPolyDataReader(file_name=name)
    reader.Update()
    nodes = reader.GetOutput()
    assert nodes.GetNumberOfVerts() == nodes.GetNumberOfPoints() > 0
    arrays = [nodes.GetPointData().GetArray(i) for i in range(nodes.GetPointData().GetNumberOfArrays())]
    return vtk_to_numpy(nodes.GetPoints().GetData()), {array.GetName(): vtk_to_numpy(array) for array in arrays}


def check_with_vtk(field: h5py.File, x: np.ndarray, z: np.ndarray) -> None:
    nodes = np.stack([field["nodes/x"], -field["nodes/z"][:], np.zeros(len(field["nodes/x"]))], axis=1)
    points, arrays = read_vtp("nodes.vtp")
    assert_array_equal(points, nodes)
    assert arrays["spacing"].min() > 0
    inside = (nodes[:, 0] >= x[0]) & (nodes[:, 0] <= x[-1]) & (-nodes[:, 1] >= z[0]) & (-nodes[:, 1] <= z[-1])
    points, arrays = read_vtp("field.vtp")
    assert_array_equal(points, nodes[inside])
    assert_allclose(arrays["real_2"] + 1j * arrays["imag_2"], field["nodes/pressure"][1][inside], rtol=1e-6)


def check_with_numpy(field: h5py.File, vp: np.ndarray) -> None:
    grid = field["grid/pressure"][:]
    assert_array_equal(np.load("model.npy"), vp)
    assert_array_equal(np.load("grid.npy"), grid)
    assert_array_equal(np.load("receivers.npy"), field["receivers/pressure"])
    with open("grid.rsf", "rb") as file:
        header, data = file.read().split(b"\x0c\x0c\x04", 1)
    pairs = dict(word.split("=") for word in header.decode().split() if "=" in word)
    assert pairs["data_format"] == '"native_complex"'
    assert_array_equal(np.frombuffer(data, "<c8").reshape([int(pairs[n]) for n in ("n3", "n2", "n1")]), grid)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    with h5py.File("small.h5") as model_file, h5py.File("field.h5") as field_file:
        speeds, xs, zs = (model_file[key][:] for key in ("vp", "x", "z"))
        check_with_segyio(speeds, xs, zs)
        check_with_obspy(speeds, xs)
        check_with_vtk(field_file, xs, zs)
        check_with_numpy(field_file, speeds)
