"""Data, wavefields and gathers, against exact solutions."""

import numpy as np
import pytest
from scipy.special import hankel1
from support import MODEL, RECEIVERS, SOURCES, SPREADS, VP, X, Z, error

import besselwave as bw

UNIFORM = bw.Model(np.full((41, 26), 2000), dx=20, dz=20)
DISTANCES = np.linalg.norm(SOURCES[:, None] - RECEIVERS, axis=2)


def green(wavenumber, distance):
    return 0.25j * hankel1(0, wavenumber * distance)


@pytest.mark.parametrize("frequencies", [[9], [9, 4, 6.5]])
def test_data_are_hankel_functions_in_the_order_given(frequencies):
    data = bw.solve(UNIFORM, frequencies, SOURCES, RECEIVERS)
    assert data.shape == (len(frequencies), 3, 7) and data.dtype == np.complex128
    for hz, values in zip(frequencies, data):
        assert error(values, green(2 * np.pi * hz / 2000, DISTANCES)) < 0.01


def test_origin_spacing_loss_damping_and_tolerance_reach_the_solver():
    model = bw.Model(np.full((33, 51), 2000), dx=25, dz=10, x0=7000, z0=-300, q=30)
    shift = [7000, -300]
    data = bw.solve(model, [8, 5], SOURCES + shift, RECEIVERS + shift, damping=2, tolerance=1e-4)
    assert error(data[0], green((2 * np.pi * 8 + 2j) * (1 + 0.5j / 30) / 2000, DISTANCES)) < 1e-4


def test_geophones_record_the_exact_velocity():
    model = bw.Model(UNIFORM.vp, dx=20, dz=20, rho=2200)
    omega, below = 2 * np.pi * 8, RECEIVERS[:, 1] - SOURCES[:, 1:]
    slope = -0.25j * omega / 2000 * hankel1(1, omega / 2000 * DISTANCES) * below / DISTANCES
    assert error(bw.solve(model, 8, SOURCES, RECEIVERS, component="vz")[0], slope / (1j * omega * 2200)) < 0.01


def test_a_wavefield_under_level_ground_is_a_source_less_its_image():
    model = bw.Model(np.where(Z < 70, 0, 2000), dx=20, dz=20, surface=70)
    field = bw.Solver(model, 8, top="free").wavefields([[310, 155], [610, 333]])[1]
    direct, ghost = (green(2 * np.pi * 8 / 2000, np.hypot(X - 610, Z - depth)) for depth in (333, 140 - 333))
    assert error(field, (direct - ghost) * (Z > 70)) < 0.01
    assert not field[Z < 70].any()


def test_a_solver_gives_the_numbers_of_solve_and_estimates_their_error():
    solver = bw.Solver(MODEL, 7, tolerance=0.05)
    data = solver.record(SOURCES, RECEIVERS)
    assert error(bw.solve(MODEL, [7, 3], SOURCES, RECEIVERS, tolerance=0.05)[0], data) < 1e-6
    truth = bw.solve(MODEL, 7, SOURCES, RECEIVERS, tolerance=1e-4)[0]
    worst = max(error(*pair) for pair in zip(data * DISTANCES**0.5, truth * DISTANCES**0.5))
    assert 0.5 * worst < solver.check(SOURCES, RECEIVERS) < 2 * worst


def test_receivers_may_differ_by_shot():
    whole, data = (bw.solve(MODEL, [5, 6], SOURCES, receivers) for receivers in (RECEIVERS, SPREADS))
    expected = np.full((2, 3, 6), np.nan, complex)
    expected[:, 0, :2], expected[:, 1], expected[:, 2, :4] = whole[:, 0, :2], whole[:, 1, 1:], whole[:, 2, 3:]
    np.testing.assert_allclose(data, expected, rtol=1e-3)
    padded = np.array([np.vstack([spread, np.full((6 - len(spread), 2), np.nan)]) for spread in SPREADS])
    for receivers in (padded, [spread.tolist() for spread in SPREADS]):
        np.testing.assert_array_equal(bw.solve(MODEL, [5, 6], SOURCES, receivers), data)
    assert np.isnan(bw.solve(MODEL, 5, SOURCES, [[], RECEIVERS, []])[0]).all(axis=1).tolist() == [True, False, True]


def ricker(time, peak=5):
    a = (np.pi * peak * (time - 1.2 / peak)) ** 2
    return (1 - 2 * a) * np.exp(-a)


@pytest.mark.parametrize(
    "wavelet",
    [
        {"peak_frequency": 5},
        {"wavelet": ricker(0.004 * np.arange(130))},
        {"wavelet": ricker(0.04 + 0.001 * np.arange(500)).tolist(), "wavelet_dt": 0.001, "delay": 0.04},
    ],
)
def test_gathers_are_the_wavelet_convolved_with_the_exact_response(wavelet):
    traces = bw.gathers(UNIFORM, SOURCES[:2], [RECEIVERS[5:], RECEIVERS[:1]], dt=0.004, duration=0.9, **wavelet)
    assert traces.shape == (2, 2, 226) and np.isnan(traces[1, 1]).all()
    # With t = (r/c) cosh(u), the response 1 / (2 pi sqrt(t^2 - r^2/c^2)) dt becomes du / (2 pi).
    time, u = 0.004 * np.arange(226), (np.arange(4000) + 0.5) / 1000
    for trace, distance in [(traces[0, 1], DISTANCES[0, 6]), (traces[1, 0], DISTANCES[1, 0])]:
        exact = ricker(time[:, None] - distance / 2000 * np.cosh(u)).sum(axis=1) / (2000 * np.pi)
        assert error(trace, exact) < 0.01


def test_the_gaussian_derivative_is_another_wavelet():
    b = np.sqrt(2) * np.pi * 4 * (0.004 * np.arange(150) - 0.3)
    survey = {"model": UNIFORM, "sources": SOURCES[0], "receivers": RECEIVERS, "dt": 0.004, "duration": 0.9}
    sampled = bw.gathers(**survey, wavelet=-np.sqrt(2 * np.e) * b * np.exp(-b * b))
    assert error(bw.gathers(**survey, wavelet="gaussian-derivative", peak_frequency=4), sampled) < 0.01


GATHER = {"dt": 0.004, "duration": 1, "peak_frequency": 4}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bw.solve(MODEL, [5, 6], SOURCES, RECEIVERS, ppw=3), "too few for 1%; use ppw=5"),
        (lambda: bw.solve(MODEL, 5, [[100, 0]], RECEIVERS, top="free"), "radiates nothing"),
        (lambda: bw.solve(MODEL, 5, SOURCES, [[100, 0]], top="free"), 'use component="vz"'),
        (lambda: bw.Solver(bw.Model(VP, 20, 20, surface=30), 5), 'use top="free"'),
        (lambda: bw.gathers(UNIFORM, SOURCES, RECEIVERS, **GATHER, max_frequency=8), "low-pass filtered"),
        (lambda: bw.gathers(UNIFORM, SOURCES, RECEIVERS, **GATHER, delay=0), "raise `delay`"),
        (lambda: bw.solve(bw.Model(VP, 20, 20, rho=2.2), 3, SOURCES, RECEIVERS, component="vz"), "g/cm3"),
        (lambda: bw.Solver(MODEL, 3).with_vp(0.85 * VP).with_vp(0.7 * VP), "falls to 70.0%.*make a new Solver"),
        (lambda: bw.Model(VP / 1000, 20, 20), "km/s"),
    ],
)
def test_warnings_name_keywords_and_point_at_the_caller(call, words):
    with pytest.warns(bw.BesselwaveWarning, match=words) as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]
