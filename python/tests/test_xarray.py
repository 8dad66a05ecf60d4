"""xarray's dimensions, coordinates and units give the grid."""

import numpy as np
import pytest
from support import MODEL, RECEIVERS, SOURCES, VP

import besselwave as bw

xr = pytest.importorskip("xarray")
ACROSS, DOWN = 300 + 12.5 * np.arange(41), -40 + 8.0 * np.arange(26)
LABELLED = xr.DataArray(VP, coords={"x": ACROSS, "z": DOWN}, dims=["x", "z"])


def in_kilometres(array):
    return (array / 1000).assign_attrs(units="km/s").assign_coords(x=("x", ACROSS / 1000, {"units": "km"}))


@pytest.mark.parametrize(
    "array",
    [
        LABELLED,
        LABELLED.T,
        LABELLED.T.rename(x="Distance", z="depth"),
        LABELLED.T.rename(z="y"),
        in_kilometres(LABELLED),
        LABELLED.to_dataset(name="vp"),
    ],
)
def test_coordinates_give_the_grid_in_either_order(array):
    model = bw.Model(array)
    np.testing.assert_allclose(model.vp, VP, rtol=2e-7)
    np.testing.assert_allclose([model.x0, model.dx, model.z0, model.dz], [300, 12.5, -40, 8])


def test_a_dataset_brings_its_other_variables_and_axes_order_what_comes_back():
    ground = xr.DataArray(np.full(41, -0.04), coords={"x": ACROSS}, attrs={"units": "km"})
    rho = (LABELLED.T / 800).assign_attrs(units="g/cm3")
    model = bw.Model(xr.Dataset({"vp": LABELLED, "rho": rho, "surface": ground}), q=50, axes="zx")
    np.testing.assert_allclose(model.rho, 1.25 * VP.T, rtol=2e-7)
    assert (model.surface == -40).all() and (model.q == 50).all()


def test_an_array_without_labels_is_like_any_other():
    np.testing.assert_array_equal(bw.Model(xr.DataArray(VP), dx=20, dz=20).vp, VP)


def test_a_pandas_table_is_taken_by_its_columns():
    table = pytest.importorskip("pandas").DataFrame({"id": list("abc"), "Z": SOURCES[:, 1], "X": SOURCES[:, 0]})
    np.testing.assert_array_equal(bw.solve(MODEL, 3, table, RECEIVERS), bw.solve(MODEL, 3, SOURCES, RECEIVERS))


@pytest.mark.parametrize(
    ("array", "keywords", "words"),
    [
        (LABELLED.assign_coords(x=ACROSS**1.1), {}, "`vp.x` is not evenly spaced"),
        (LABELLED.assign_coords(x=np.zeros(41)), {}, "`vp.x` is not evenly spaced"),
        (LABELLED[:, ::-1], {}, "`vp.z` decreases"),
        (LABELLED.assign_coords(z=DOWN - DOWN[-1]), {}, "`vp.z` looks like a height"),
        (LABELLED.assign_coords(z=("z", DOWN, {"positive": "up"})), {}, "`vp.z` looks like a height"),
        (LABELLED.rename(z="twt"), {}, "a depth in metres"),
        (LABELLED.assign_attrs(units="s/m"), {}, "no known unit of speed"),
        (LABELLED.assign_coords(x=("x", ACROSS, {"units": "degrees_east"})), {}, "no known unit of length"),
        (LABELLED, {"dx": 20}, "`dx` contradicts"),
        (LABELLED, {"rho": LABELLED.assign_coords(z=DOWN + 8)}, "`rho.z` starts at -32"),
        (LABELLED[:26].T, {"rho": VP[:26]}, "`rho` is not labelled"),
        (LABELLED.to_dataset(name="speed"), {}, "no `vp`"),
        (LABELLED.rename(x="a", z="b"), {}, "`dx` is missing"),
    ],
)
def test_labels_that_cannot_be_trusted_are_refused(array, keywords, words):
    with pytest.raises(ValueError, match=words):
        bw.Model(array, **keywords)
