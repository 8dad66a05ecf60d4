"""Each kind of bad input raises ValueError in Python's words, and what is too large MemoryError."""

import re
import sys

import numpy as np
import pytest
from support import MODEL, RECEIVERS, SOURCES, VP, script

import besselwave as bw


def with_sample(value):
    changed = VP.copy()
    changed[3, 5] = value
    return changed


def refuses(call, words, kind=ValueError):
    with pytest.raises(kind, match=re.escape(words)) as caught:
        call()
    assert "--" not in str(caught.value)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"vp": with_sample(np.nan)}, "`vp` is NaN at x = 60 m, z = 100 m"),
        ({"vp": with_sample(0)}, "`vp` is 0 at"),
        ({"vp": with_sample(-1500)}, "`vp` is -1500 at"),
        ({"vp": with_sample(1e300)}, "`vp` is inf at"),
        ({"vp": np.ma.masked_equal(with_sample(9999), 9999)}, "`vp` is NaN at x = 60 m"),
        ({"vp": VP + 0j}, "`vp` is an array of complex128; give real numbers"),
        ({"vp": VP > 0}, "`vp` is an array of bool"),
        ({"vp": VP.astype(str)}, "`vp` is an array of <U"),
        ({"vp": "vp.segy"}, "`vp` is 'vp.segy'"),
        ({"vp": None}, "`vp` is None"),
        ({"vp": [[10**400] * 2] * 2}, "`vp` is not an array of numbers"),
        ({"vp": [[1500, 1500], [1500]]}, "`vp` is"),
        ({"vp": VP[0]}, "`vp` has the shape (26,)"),
        ({"vp": VP[None]}, "`vp` has the shape (1, 41, 26)"),
        ({"vp": VP[:1]}, "at least 2 in each direction"),
        ({"vp": VP[:0]}, "at least 2 in each direction"),
        ({"dx": None}, "`dx` is missing"),
        ({"dz": 0}, "give `dx` and `dz` in metres, above 0"),
        ({"dx": np.nan}, "give `dx` and `dz` in metres, above 0"),
        ({"dx": "20"}, "`dx` is '20'"),
        ({"dx": [20, 20]}, "`dx` has the shape (2,)"),
        ({"x0": np.inf}, "`x0`"),
        ({"rho": VP.T}, "`rho` has the shape (26, 41), not (41, 26), as [x, z]; transpose it"),
        ({"rho": -1}, "`rho` is -1"),
        ({"q": np.inf}, "use a large Q"),
        ({"surface": np.zeros(26)}, "each of the 41 values of x"),
        ({"surface": np.nan}, "the surface is at z = NaN"),
        ({"surface": -50}, "positive downward"),
        ({"axes": "xy"}, "`axes` is 'xy'"),
    ],
)
def test_bad_models(keywords, words):
    refuses(lambda: bw.Model(**{"vp": VP, "dx": 20, "dz": 20} | keywords), words)


SURVEY = {"model": MODEL, "sources": SOURCES, "receivers": RECEIVERS}
ENDLESS = []
ENDLESS.append(ENDLESS)


@pytest.mark.parametrize("frequencies", [[5], [5, 6]])
@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"model": VP}, "`model` is of type ndarray; give a Model"),
        ({"frequencies": []}, "`frequencies` has the shape (0,)"),
        ({"frequencies": [[3, 4]]}, "`frequencies` has the shape (1, 2)"),
        ({"frequencies": [3, 0]}, "the frequency is 0"),
        ({"frequencies": np.nan}, "the frequency is NaN"),
        ({"frequencies": [3 + 1j]}, "give real numbers"),
        ({"frequencies": 1e-12}, "wavelengths across"),
        ({"damping": -1}, "the damping is -1"),
        ({"sources": []}, "there are no sources"),
        ({"sources": SOURCES.T}, "`sources` has the shape (2, 3), not (n, 2); transpose it"),
        ({"sources": [[1, 2, 3]]}, "`sources` has the shape (1, 3)"),
        ({"sources": 5}, "`sources` has the shape ()"),
        ({"sources": [[10, 10], [10, -10]]}, "sources[1] at x = 10, z = -10 is outside the model"),
        ({"sources": [[10, np.nan]]}, "sources[0] is [10.0, nan]"),
        ({"model": bw.Model(VP, 20, 20, surface=40)}, "sources[0] at x = 110, z = 35 is 5 m above the ground"),
        ({"model": bw.Model(VP, 20, 20, q=with_sample(1e-6))}, "`q` falls to 0.000001"),
        ({"model": bw.Model(VP, 20, 20, q=with_sample(1)), "q_frequency": 1e-300}, "`q_frequency` in hertz"),
        ({"receivers": []}, "`receivers` is empty"),
        ({"receivers": None}, "`receivers` is None"),
        ({"receivers": RECEIVERS * 2}, "receivers[3] at"),
        ({"receivers": [RECEIVERS, RECEIVERS]}, "2 lists of receivers for 3 sources"),
        ({"receivers": [RECEIVERS, RECEIVERS, [[900, 0]]]}, "receivers[2][0] at x = 900"),
        ({"receivers": [[[np.nan, np.nan], [5, 5]]] * 3}, "receivers[0][0] is [nan, nan]"),
        ({"tolerance": 1}, "`tolerance` is 1; give a fraction"),
        ({"tolerance": np.nan}, "`tolerance` is NaN"),
        ({"tolerance": "1%"}, "tolerance='1%': give a number"),
        ({"tolerance": ENDLESS}, "`tolerance` takes no such list"),
        ({"top": "rigid"}, 'top=\'rigid\': give "absorbing" or "free"'),
        ({"top": True}, "top=True: give a string"),
        ({"stencil": -3}, "stencil=-3: give a whole number"),
        ({"stencil": 10**30}, "stencil=1000000000000000000000000000000: give"),
        ({"q_frequency": 0}, "`q_frequency` is 0"),
        ({"source_width": object}, "source_width=<class 'object'>: give a number"),
        ({"tolerence": 0.1}, "unknown keyword `tolerence`; did you mean `tolerance`?"),
        ({"threads": 0}, "`threads` is 0"),
        ({"threads": 10**6}, "`threads` is 1000000"),
        ({"threads": 1.5}, "`threads` is 1.5"),
        ({"progress": "yes"}, "`progress` is 'yes'"),
    ],
)
def test_bad_surveys(frequencies, keywords, words):
    refuses(lambda: bw.solve(**SURVEY | {"frequencies": frequencies} | keywords), words)


def test_an_unknown_keyword_is_a_type_error_too_and_lists_those_that_are_typed():
    with pytest.raises(TypeError, match="the options are") as caught:
        bw.Solver(MODEL, 5, zzz=1)
    assert set(str(caught.value).split("are ")[1].split(", ")) == {"threads", "progress", *bw.Options.__annotations__}


GATHER = SURVEY | {"dt": 0.004, "duration": 1, "peak_frequency": 5}


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"dt": 4}, "`dt` is 4 s and `duration` 1 s"),
        ({"dt": 0}, "`dt` is 0"),
        ({"duration": np.inf}, "`duration` is inf"),
        ({"dt": 0.05}, "lower `dt`"),
        ({"delay": 200}, "give `delay` in seconds"),
        ({"peak_frequency": None}, "`peak_frequency` is missing"),
        ({"peak_frequency": -5}, "`peak_frequency` is -5"),
        ({"wavelet": "ormsby"}, "`wavelet` is 'ormsby'"),
        ({"wavelet_dt": 0.001}, "`wavelet_dt` has no use"),
        ({"wavelet": [0, 1, 0]}, "`peak_frequency` has no use"),
        ({"wavelet": np.zeros(50), "peak_frequency": None}, "not all 0"),
        ({"wavelet": [0, np.nan], "peak_frequency": None}, "all finite"),
        ({"wavelet": np.ones((3, 50)), "peak_frequency": None}, "`wavelet` has the shape (3, 50)"),
    ],
)
def test_bad_gathers(keywords, words):
    refuses(lambda: bw.gathers(**GATHER | keywords), words)


def test_bad_derivatives():
    solver = bw.Solver(MODEL, 4)
    refuses(lambda: solver.jacobian(SOURCES, RECEIVERS, mask=VP.T > 0), "`mask` has the shape (26, 41)")
    refuses(lambda: solver.jacobian(SOURCES, RECEIVERS, mask=VP), "other than 0 and 1")
    refuses(lambda: solver.with_vp(VP[1:]), "`vp` has the shape (40, 26)")
    refuses(lambda: solver.with_vp(VP / 1000), "`vp` falls to 0.1% of the speed")
    jacobian = solver.jacobian(SOURCES, RECEIVERS)
    refuses(lambda: jacobian @ with_sample(np.nan).ravel(), "NaN or infinity")
    refuses(lambda: jacobian.rmatvec(np.full(21, np.nan)), "give 0 for a trace that was not recorded")
    with pytest.raises(ValueError):
        jacobian @ np.ones(5)


MANY = np.broadcast_to([400.0, 100.0], (300_000, 2))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bw.Solver(MODEL, 1e6), "solving at 1000000 Hz"),
        (lambda: bw.solve(MODEL, [3, 1e30], SOURCES, RECEIVERS), "check that the frequency is in hertz"),
        (lambda: bw.Solver(bw.Model(np.pad([[1e-5]], (1, 900), constant_values=2e3), 1, 1), 5), "solving at 5 Hz"),
        (lambda: bw.solve(MODEL, 3, MANY, MANY), "the result needs about"),
        (lambda: bw.solve(MODEL, [3, 4], MANY, MANY), "the result needs about"),
        (lambda: bw.Solver(MODEL, 3).jacobian(MANY, MANY), "the Jacobian needs about"),
        (lambda: bw.Solver(bw.Model(np.full((2000, 2000), 2e3), 1, 1), 1).wavefields(MANY), "the result needs about"),
        (lambda: bw.gathers(**GATHER | {"duration": 1e12}), "`duration` and `dt` are in seconds"),
        (lambda: bw.Model(np.broadcast_to(2000.0, (10**7, 10**7)), 1, 1), "`vp` needs about"),
    ],
)
def test_what_is_too_large_is_refused_before_it_starts(call, words):
    refuses(call, words, MemoryError)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_limit_on_the_process_is_heeded():
    code = """
        import resource
        from support import *
        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
        try:
            bw.Solver(MODEL, 900)
        except MemoryError as error:
            print(error)
        print(bw.solve(MODEL, 5, SOURCES, RECEIVERS, threads=2).shape)
    """
    refusal, shape = script(code, env={"OPENBLAS_NUM_THREADS": "1"}).splitlines()
    assert "ulimit -d" in refusal and shape == "(1, 3, 7)"
