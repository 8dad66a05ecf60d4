"""Inversion: what it recovers, what it reports, and that it is the command line's."""

import inspect
import re

import numpy as np
import pytest
from support import X, Z, error, program, write_pipeline

import besselwave as bw

START = bw.Model(1800 + 0.4 * Z, dx=20, dz=20)
LENS = 90 * np.exp(-((X - 450) ** 2 + (Z - 230) ** 2) / 100**2)
RING = np.array([400, 250]) + np.array([370, 220]) * np.exp(2j * np.pi * np.arange(40) / 40).view(float).reshape(-1, 2)
SOURCES, RECEIVERS, FREQUENCIES = RING[::5] + 3, RING[1::2], [9, 5]
OBSERVED = bw.solve(START.with_vp(START.vp + LENS), FREQUENCIES, SOURCES, RECEIVERS)


def invert(model=START, observed=OBSERVED, **keywords):
    return bw.invert(model, FREQUENCIES, SOURCES, RECEIVERS, observed, **{"iterations": 2} | keywords)


def test_a_lens_and_the_sources_are_recovered_and_each_iteration_is_reported():
    factors, reports = 3 * np.exp(1j * np.arange(16)).reshape(2, 8), []
    observed = OBSERVED * factors[..., None]
    observed[:, 2, 5:9] = np.nan
    result = invert(observed=observed, iterations=12, callback=reports.append)
    assert error(result.model.vp - START.vp, LENS) < 0.25
    assert error(np.array([result.source_factors[hz] for hz in FREQUENCIES]), factors) < 0.01

    assert [(it.stage, it.iteration, it.misfit) for it in reports] == [
        (it.stage, it.iteration, it.misfit) for it in result.history
    ]
    assert [it.frequencies for it in result.history if it.stop] == [(5,), (9,)]
    np.testing.assert_array_equal(reports[0].model.vp, START.vp)
    np.testing.assert_array_equal(reports[-1].model.vp, result.model.vp)
    assert reports[1].step == pytest.approx(abs(reports[1].model.vp - START.vp).max())


def test_bounds_ranges_and_a_mask_hold_in_the_models_own_axes():
    start, mask = bw.Model(START.vp.T, 20, 20, axes="zx"), X + Z < 750
    result = invert(start, mask=mask.T, x_range=(300, None), z_range="100:400", max_speed=2000, stages=[[9, 5]])
    np.testing.assert_array_equal(result.model.vp.T != START.vp, mask & (X >= 300) & (Z >= 100) & (Z <= 400))
    assert result.model.vp.max() <= 2000 and {it.frequencies for it in result.history} == {(9, 5)}


def test_data_may_have_the_other_time_factor_or_come_from_point_sources():
    expected = invert(source="unit", group=2).model.vp - START.vp
    assert (
        error(invert(observed=OBSERVED.conj(), conjugate=True, source="unit", group=2).model.vp - START.vp, expected)
        == 0
    )
    # Far from the source, a line's field is a point's times sqrt(2 pi i r / k).
    distance, speed = np.linalg.norm(SOURCES[:, None] - RECEIVERS, axis=2), 1800 + 8 * np.round(SOURCES[:, 1:] / 20)
    points = OBSERVED / np.sqrt(1j * distance * speed / np.reshape(FREQUENCIES, (2, 1, 1)))
    assert (
        error(invert(observed=points, point_sources=True, source="unit", group=2).model.vp - START.vp, expected) < 0.01
    )
    with pytest.warns(bw.BesselwaveWarning) as caught:
        invert(observed=OBSERVED.conj(), stages=[[9]], iterations=1)
    assert any("conjugate=True" in str(warning.message) for warning in caught)


def test_a_callback_may_stop_it_or_fail():
    def stop(report):
        if report.iteration == 1:
            raise StopIteration

    result = invert(callback=stop)
    assert len(result.history) == 2 and (result.model.vp != START.vp).any()
    with pytest.raises(ZeroDivisionError):
        invert(callback=lambda report: 1 / 0)


def test_the_command_line_reaches_the_same_model():
    write_pipeline("frequencies = [4, 6]")
    program("run pipeline.toml")
    truth, data = bw.read_model("model.h5"), bw.StageFile("out/data.h5")
    start = truth.with_vp(truth.vp - 0.5 * LENS)
    start.save("start.h5")
    with open("invert.toml", "w") as file:
        file.write(
            'output = "fitted"\n[model]\nfile = "start.h5"\n[nodes]\ntop = "free"\n'
            '[observed]\nfile = "out/data.h5"\nmisfit = "robust"\nmin-offset = 100\nmax-offset = 700\noffset-power = 0.5\n'
            "[invert]\nmin-speed = 1400\niterations = 3\nsmoothing = 0.1\nstop-early = false\n"
        )
    program("invert invert.toml")
    assert bw.StageFile("fitted/inversion/fit.h5").kind == "fit"
    keys = {"misfit": "robust", "min_offset": 100, "max_offset": 700, "offset_power": 0.5, "top": "free"}
    keys |= {"min_speed": 1400, "iterations": 3, "smoothing": 0.1, "stop_early": False}
    result = bw.invert(start, data["frequency"], data.sources, data.receivers, data["receivers/pressure"], **keys)
    assert error(result.model.vp - start.vp, bw.read_model("fitted/inverted.h5").vp - start.vp) < 1e-4


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"observed": OBSERVED.swapaxes(1, 2)}, "`observed` has the shape (2, 20, 8), not (2, 8, 20)"),
        ({"observed": OBSERVED.real}, "give complex spectra"),
        ({"observed": OBSERVED + np.inf}, "`observed` holds infinity"),
        ({"observed": OBSERVED * np.nan}, "every observed trace is missing"),
        ({"min_speed": 3000, "max_speed": 2000}, "`max_speed` is 2000"),
        ({"min_speed": 1.4, "max_speed": 5}, "give `min_speed` and `max_speed` in m/s"),
        ({"x_range": (500, 100)}, "x_range=[500, 100]: give a range"),
        ({"mask": False}, "no sample of the model is free"),
        ({"mask": X.T > 0}, "`mask` has the shape (26, 41)"),
        ({"stages": [[7.5]]}, "`stages` lists 7.5 Hz"),
        ({"stages": [5, 9]}, "stages=[5, 9]: give a list"),
        ({"iterations": 0}, "`iterations` is 0"),
        ({"source": "known"}, 'give "estimate" or "unit"'),
        ({"conjugate": "yes"}, "`conjugate` is 'yes'"),
        ({"callback": 3}, "`callback` is 3"),
        ({"max_sped": 3}, "did you mean `max_speed`?"),
    ],
)
def test_bad_inversions(keywords, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        invert(**keywords)


def test_every_key_of_the_pipelines_tables_is_a_documented_keyword():
    with pytest.raises(TypeError, match="the options are") as caught:
        invert(zzz=1)
    keys = set(str(caught.value).split("are ")[1].split(", ")) - set(bw.Options.__annotations__)
    assert "smoothing" in keys and keys <= set(inspect.signature(bw.invert).parameters)


def test_a_stage_that_is_too_large_is_refused_before_the_first():
    with pytest.raises(MemoryError, match="the stage at"):
        bw.invert(START, [5, 1e6], SOURCES, RECEIVERS, OBSERVED, callback=pytest.fail)
