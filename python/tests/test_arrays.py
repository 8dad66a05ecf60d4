"""Every way of holding the same numbers gives the same model."""

import copy
import gc
import pickle
from fractions import Fraction

import numpy as np
import pytest
from support import MODEL, RECEIVERS, SOURCES, VP, Z

import besselwave as bw


def unaligned(array):
    return np.frombuffer(b"\0" + array.astype("f4").tobytes(), "f4", offset=1).reshape(array.shape)


FORMS = {
    "list": lambda a: a.tolist(),
    "tuples": lambda a: tuple(map(tuple, a)),
    "int16": lambda a: a.astype("i2"),
    "uint64": lambda a: a.astype("u8"),
    "big-endian": lambda a: a.astype(">f4"),
    "long double": lambda a: a.astype(np.longdouble),
    "Fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a.astype("f4"), 3, axis=1)[:, ::3],
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": unaligned,
    "masked": np.ma.masked_invalid,
    "fractions": lambda a: [[Fraction(value) for value in row] for row in a],
    "memoryview": memoryview,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_real_array_goes_in(form):
    model = bw.Model(form(VP), dx=np.int8(20), dz=np.array(20.0), rho=form(VP + 7))
    np.testing.assert_array_equal(model.vp, VP)
    np.testing.assert_array_equal(model.rho, VP + 7)
    data = bw.solve(MODEL, 3, form(SOURCES), form(RECEIVERS), tolerance=np.float32(0.0625), stencil=np.int64(15))
    np.testing.assert_array_equal(data, bw.solve(MODEL, 3, SOURCES, RECEIVERS, tolerance=0.0625))


def test_a_model_cannot_be_changed_and_its_arrays_outlive_it():
    given = VP.astype("f4")
    speeds = bw.Model(given, dx=20, dz=20).vp
    given[:] = 1
    gc.collect()
    np.testing.assert_array_equal(speeds, VP)
    for array in (speeds, speeds.base):
        with pytest.raises(ValueError):
            array.setflags(write=True)


def test_a_model_pickles_with_all_that_it_holds():
    ground = np.linspace(-60, 45, 41)
    model = bw.Model(VP.T, dx=20, dz=12.5, x0=0.1, z0=-70, rho=VP.T + 1, q=40, surface=ground, axes="zx")
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        for name in ("vp", "rho", "q", "surface", "x", "z", "axes"):
            np.testing.assert_array_equal(getattr(twin, name), getattr(model, name))
    with pytest.raises(TypeError, match="send its Model"):
        pickle.dumps(bw.Solver(MODEL, 3))


def test_zx_models_give_the_same_data_and_transposed_fields():
    ours, theirs = bw.Model(VP, 20, 25, rho=2000 + Z), bw.Model(VP.T, 20, 25, rho=2000 + Z.T, axes="zx")
    np.testing.assert_array_equal(theirs.vp, VP.T)
    first, second = bw.Solver(ours, 5), bw.Solver(theirs, 5)
    np.testing.assert_array_equal(second.record(SOURCES, RECEIVERS), first.record(SOURCES, RECEIVERS))
    np.testing.assert_array_equal(second.wavefields(SOURCES), first.wavefields(SOURCES).swapaxes(1, 2))


@pytest.mark.parametrize("speeds", [VP, VP[:26], np.where(Z > 300, 3000, 1500)])
def test_a_model_that_looks_transposed_draws_a_warning_unless_its_order_is_stated(speeds):
    with pytest.warns(bw.BesselwaveWarning, match='looks transposed.*axes="zx"'):
        bw.Model(speeds.T, dx=20, dz=20)
    for axes in ("xz", "zx"):
        assert bw.Model(speeds.T, dx=20, dz=20, axes=axes).shape == speeds.T.shape


def test_columns_named_x_and_z_are_taken_by_name():
    table = np.rec.fromarrays([SOURCES[:, 1], SOURCES[:, 0]], names="z,x")
    np.testing.assert_array_equal(bw.solve(MODEL, 3, table, RECEIVERS), bw.solve(MODEL, 3, SOURCES, RECEIVERS))
