"""The Jacobian against finite differences, and in the hands of scipy and PyLops."""

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, lsqr
from support import MODEL, RECEIVERS, SOURCES, SPREADS, VP, X, Z, error

import besselwave as bw

BUMP = np.exp(-((X - 300) ** 2 + (Z - 280) ** 2) / 110**2)
LAND = bw.Model(VP, dx=20, dz=20, rho=1800 + Z, q=40, surface=10 + 8 * np.sin(X[:, 0] / 90))
# On the ground, and off its bends: see the limits of derivatives in docs/python.md.
GEOPHONES = np.column_stack([LAND.x + 10, np.interp(LAND.x + 10, LAND.x, LAND.surface)])[2::6]
CASES = {"plain": (MODEL, {}), "land": (LAND, {"top": "free", "component": "vz"})}


@pytest.fixture(params=CASES.values(), ids=CASES, scope="module")
def solver(request):
    model, options = request.param
    return bw.Solver(model, 7, **options)


def test_born_data_are_the_derivative_of_the_data(solver):
    receivers = RECEIVERS if solver.model.surface is None else GEOPHONES
    plus, minus = (solver.with_vp(VP + step * BUMP).record(SOURCES, receivers) for step in (10, -10))
    assert error(solver.jacobian(SOURCES, receivers) @ BUMP.ravel(), (plus - minus).ravel() / 20) < 0.01


def test_the_real_part_of_the_adjoint_is_the_gradient():
    solver = bw.Solver(LAND, 7, top="free")
    observed = solver.with_vp(VP + 80 * BUMP).record(SOURCES, SPREADS)
    residual = solver.record(SOURCES, SPREADS) - observed
    gradient = solver.jacobian(SOURCES, SPREADS).rmatvec(residual.ravel()).real
    plus, minus = (solver.with_vp(VP + step * BUMP).record(SOURCES, SPREADS) - observed for step in (10, -10))
    assert gradient @ BUMP.ravel() == pytest.approx(np.nansum(abs(plus) ** 2 - abs(minus) ** 2) / 40, rel=0.01, abs=0)


@pytest.mark.parametrize("receivers", [RECEIVERS, SPREADS], ids=["fixed", "by shot"])
def test_pylops_dottest_passes(solver, receivers):
    pylops = pytest.importorskip("pylops")
    jacobian = solver.jacobian(SOURCES, receivers)
    np.random.seed(1)
    for operator in (jacobian, pylops.aslinearoperator(jacobian), pylops.VStack([jacobian, jacobian])):
        assert pylops.utils.dottest(operator, complexflag=3, rtol=1e-3, atol=0)


def test_lsqr_fits_born_data():
    jacobian = bw.Solver(MODEL, 7).jacobian(SOURCES, RECEIVERS)
    assert isinstance(jacobian, LinearOperator) and jacobian.shape == (21, VP.size) and jacobian.dtype == complex
    data = jacobian @ BUMP.ravel()
    assert error(jacobian @ lsqr(jacobian, data, iter_lim=25)[0], data) < 0.01


def test_columns_follow_the_models_axes():
    mask, data = X > 250, np.exp(1j * np.arange(21))
    ours = bw.Solver(MODEL, 7).jacobian(SOURCES, RECEIVERS, mask=mask)
    theirs = bw.Solver(bw.Model(VP.T, 20, 20, axes="zx"), 7).jacobian(SOURCES, RECEIVERS, mask=mask.T)
    np.testing.assert_array_equal(theirs @ BUMP.T.ravel(), ours @ BUMP.ravel())
    np.testing.assert_array_equal(theirs.rmatvec(data).reshape(26, 41), ours.rmatvec(data).reshape(41, 26).T)


def test_a_mask_holds_the_other_samples():
    solver, mask = bw.Solver(MODEL, 7), X > 250
    jacobian = solver.jacobian(SOURCES, RECEIVERS, mask=mask)
    plus, minus = (solver.with_vp(VP + step * mask * BUMP).record(SOURCES, RECEIVERS) for step in (10, -10))
    assert error(jacobian @ BUMP.ravel(), (plus - minus).ravel() / 20) < 0.01
    np.testing.assert_array_equal(jacobian.rmatvec(np.ones(21)) != 0, mask.ravel())


@pytest.mark.parametrize("scale", [0, 1e-60, 1e60])
def test_products_are_linear_far_outside_single_precision(scale):
    jacobian, data = bw.Solver(MODEL, 4).jacobian(SOURCES, RECEIVERS), np.exp(1j * np.arange(21))
    for operator, vector in [(jacobian, BUMP.ravel()), (jacobian.H, data)]:
        expected = scale * (operator @ vector)
        assert np.linalg.norm(operator @ (scale * vector[:, None]) - expected[:, None]) <= 1e-4 * np.linalg.norm(
            expected
        )
