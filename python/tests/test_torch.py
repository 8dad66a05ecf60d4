"""torch's gradients against the Jacobian's and against finite differences."""

import doctest

import numpy as np
import pytest
from support import MODEL, RECEIVERS, ROOT, SOURCES, SPREADS, VP, X, Z, error, python

import besselwave as bw

torch = pytest.importorskip("torch", reason="needs torch")
import besselwave.torch

FREQUENCIES = [4, 7, 5]


def solve(vp, receivers=RECEIVERS, **keywords):
    return besselwave.torch.solve(vp, FREQUENCIES, SOURCES, receivers, **{"dx": 20, "dz": 20, "top": "free"} | keywords)


def gradient(vp, receivers=RECEIVERS, **keywords):
    """That of half the squared distance from data that are all 0.03i."""
    vp = torch.tensor(vp, requires_grad=True)
    data = solve(vp, receivers, **keywords)
    ((data[~data.isnan()] - 0.03j).abs().square().sum() / 2).backward()
    return vp.grad.numpy()


@pytest.mark.parametrize("receivers", [RECEIVERS, SPREADS], ids=["fixed", "by shot"])
def test_the_gradient_is_the_jacobians(receivers, monkeypatch):
    expected = 0
    for hz in FREQUENCIES:
        solver = bw.Solver(MODEL, hz, top="free")
        residual = solver.record(SOURCES, receivers) - 0.03j
        expected += solver.jacobian(SOURCES, receivers).rmatvec(residual.ravel()).real.reshape(VP.shape)
    assert error(gradient(VP, receivers), expected) < 1e-6
    assert error(gradient(VP.T.astype("f4"), receivers, axes="zx"), expected.T) < 1e-4
    # With no memory to keep the factors in, they are made again.
    monkeypatch.setattr(bw._core, "free_memory", lambda: 0)
    assert error(gradient(VP, receivers), expected) < 1e-6


def test_any_loss_has_the_gradient_of_its_finite_differences():
    bump = torch.tensor(np.exp(-((X - 300) ** 2 + (Z - 280) ** 2) / 110**2))

    def loss(size):
        data = solve(torch.tensor(VP) + size * bump, tolerance=0.002, rho=torch.tensor(1800 + Z))
        return data.conj().imag.sum() + (data[1] * data[0].conj()).real.sum()

    size = torch.zeros((), dtype=torch.float64, requires_grad=True)
    value = loss(size)
    first, second = (torch.autograd.grad(value, size, retain_graph=True)[0].item() for _ in range(2))
    assert first == pytest.approx((loss(15) - loss(-15)).item() / 30, rel=0.01)
    assert second == pytest.approx(first, rel=1e-6)


@pytest.mark.parametrize("requires_grad", [False, True])
def test_data_are_those_of_solve_in_the_precision_of_the_speeds(requires_grad):
    expected = bw.solve(MODEL, FREQUENCIES, SOURCES, RECEIVERS, top="free")
    for real, complex_ in [(torch.float32, torch.complex64), (torch.float64, torch.complex128)]:
        data = solve(torch.tensor(VP, dtype=real, requires_grad=requires_grad), torch.tensor(RECEIVERS))
        assert data.dtype == complex_ and error(data.detach().numpy(), expected) < 1e-6


def test_what_cannot_be_differentiated_is_refused():
    vp = torch.tensor(VP, requires_grad=True)
    with pytest.raises(ValueError, match="`rho` requires a gradient"):
        solve(vp, rho=0.9 * vp)
    with pytest.raises(ValueError, match="give a real torch.Tensor"):
        solve(VP)
    (slope,) = torch.autograd.grad(solve(vp).abs().square().sum(), vp, create_graph=True)
    with pytest.raises(RuntimeError, match="differentiate twice"):
        slope.sum().backward()


def test_the_docstring_and_the_example_run():
    assert doctest.testmod(besselwave.torch) == (0, 6)
    assert "error is" in python(ROOT / "python/examples/torch_inversion.py").stdout
