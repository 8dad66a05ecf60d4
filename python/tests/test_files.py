"""Model files and stage files, to and from the command line, which must give the same numbers."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import (
    ENVIRONMENT,
    MODEL,
    RECEIVERS,
    SOURCES,
    VP,
    X,
    Z,
    error,
    program,
    script,
    write_pipeline,
    write_survey,
)

import besselwave as bw

LAND = bw.Model(VP.T, 20, 20.1, x0=-0.3, z0=-10, rho=1800 + Z.T, q=40, surface=8 * np.sin(X[:, 0] / 90), axes="zx")


def test_the_stages_give_the_same_numbers():
    write_survey()
    LAND.save("model.h5")
    program("nodes model.h5 --freq 7 --top free --tolerance 0.003 -o nodes.h5")
    program("weights nodes.h5 --q-frequency 20 -o weights.h5")
    program("solve weights.h5 --sources sources.csv --receivers receivers.csv --component vz --check -o field.h5")
    field, options = bw.StageFile("field.h5"), {"top": "free", "tolerance": 0.003, "q_frequency": 20, "component": "vz"}
    solver = bw.Solver(LAND, field.attrs["frequency"], **options)
    assert error(solver.record(field.sources, field.receivers), field["/receivers/vz"]) < 1e-6
    assert solver.check(SOURCES, RECEIVERS) == pytest.approx(field.attrs["estimated_error"])
    assert (
        field.kind == "field"
        and field.history[1] == "besselwave nodes model.h5 --freq 7 --top free --tolerance 0.003 -o nodes.h5"
    )

    h5py = pytest.importorskip("h5py")
    for name in ("model.h5", "nodes.h5", "weights.h5", "field.h5"):
        with h5py.File(name) as theirs:
            for dataset, values in (ours := bw.StageFile(name)).items():
                assert values.dtype == theirs[dataset].dtype
                np.testing.assert_array_equal(values, theirs[dataset])
                np.testing.assert_array_equal(ours.read(dataset, -1), theirs[dataset][-1])
    assert "nodes/pressure" in field and "node" not in field


def test_a_run_gives_the_same_data_and_wavefields():
    write_pipeline("frequencies = [6, 3]", "[solve]\ngrid = 20\nwavefields = true")
    program("run pipeline.toml")
    data = bw.StageFile("out/data.h5")
    assert error(bw.solve(MODEL, data["frequency"], SOURCES, RECEIVERS, top="free"), data["receivers/pressure"]) < 1e-6
    field = bw.StageFile(next(Path("out/fields").iterdir()))
    assert (
        error(bw.Solver(MODEL, field.attrs["frequency"], top="free").wavefields(SOURCES), field["grid/pressure"]) < 1e-6
    )


def test_a_run_gives_the_same_gathers():
    write_pipeline(tables='[gather]\npeak-frequency = 4\nduration = 1\ndt = 0.008\nformat = "hdf5"')
    program("run pipeline.toml")
    theirs = bw.StageFile("out/gathers.h5")["pressure"]
    assert (
        error(bw.gathers(MODEL, SOURCES, RECEIVERS, peak_frequency=4, duration=1, dt=0.008, top="free"), theirs) < 1e-5
    )


def test_the_gradient_command_gives_the_same_gradient():
    write_pipeline("frequencies = [6]")
    program("run pipeline.toml")
    observed = bw.StageFile("out/data.h5")["receivers/pressure"][0]
    Path("out/data.h5").rename("observed.h5")
    write_pipeline(tables='[observed]\nfile = "observed.h5"\nsource = "unit"')
    MODEL.with_vp(VP + 30).save("model.h5")
    program("gradient pipeline.toml")
    solver, theirs = bw.Solver(bw.read_model("model.h5"), 6, top="free"), bw.StageFile("out/gradient.h5")
    residual = (solver.record(SOURCES, RECEIVERS) - observed).ravel()
    assert np.linalg.norm(residual) ** 2 / 2 == pytest.approx(theirs.attrs["misfit"], rel=1e-4)
    assert error(solver.jacobian(SOURCES, RECEIVERS).rmatvec(residual).real, theirs["gradient"].ravel()) < 1e-4


def test_read_model_is_ingest():
    program("init .")
    program("ingest salt.sgy --x-range 1000: --q 50 -o model.h5")
    model, stored = bw.read_model(Path("salt.sgy"), x_range=(1000, None), q=np.int64(50)), bw.StageFile("model.h5")
    for name in ("vp", "q", "x", "z"):
        np.testing.assert_array_equal(getattr(model, name), stored[name])
    assert any("m/s" in note for note in model.notes) and not any("--" in note for note in model.notes)


@pytest.mark.parametrize("locking", ["TRUE", "FALSE"])
def test_a_saved_model_comes_back_exactly(locking):
    code = """
        from test_files import *
        LAND.save(Path("model.h5"))
        back = bw.read_model("model.h5")
        print(all(np.array_equal(getattr(back, name), getattr(LAND, name).T) for name in "vp rho q surface x z".split()))
    """
    assert script(code, env={"HDF5_USE_FILE_LOCKING": locking}) == "True"


def test_the_readers_messages_name_keywords():
    VP.astype("f4").tofile("my--model.bin")
    with pytest.raises(ValueError, match="my--model.bin: .*`nx`"):
        bw.read_model("my--model.bin")
    np.save("vp.npy", 1500 + Z.T)
    with pytest.warns(bw.BesselwaveWarning, match='look swapped.*give fastest="x"'):
        bw.read_model("vp.npy", dx=20, dz=20)
    np.testing.assert_array_equal(bw.read_model("vp.npy", dx=20, dz=20, fastest="x").vp, 1500 + Z)
    for keywords, words in [({"units": "mph"}, "units='mph': give .*\"km/s\""), ({"xrange": (0, 1)}, "mean `x_range`")]:
        with pytest.raises(ValueError, match=words):
            bw.read_model("vp.npy", **keywords)


def test_files_that_are_missing_foreign_damaged_or_replaced_are_refused():
    for reader in (bw.read_model, bw.StageFile):
        with pytest.raises(FileNotFoundError):
            reader("absent.h5")
        with pytest.raises(ValueError, match="give a file's name"):
            reader(0)
    with pytest.raises(OSError, match="there is no folder"):
        MODEL.save("absent/model.h5")
    write_pipeline("frequencies = [3]")
    with pytest.raises(ValueError, match="not an HDF5 file that besselwave wrote"):
        bw.StageFile("sources.csv")

    program("run pipeline.toml")
    for name, dataset in [("model.h5", "vp"), ("out/data.h5", "receivers/pressure")]:
        whole, values = Path(name).read_bytes(), bw.StageFile(name)[dataset].tobytes()[:64]
        for damaged in (whole[: len(whole) // 2], whole.replace(values, values[::-1])):
            Path("damaged.h5").write_bytes(damaged)
            with pytest.raises(ValueError, match="damaged|checksum"):
                bw.StageFile("damaged.h5")[dataset]

    file = bw.StageFile("model.h5")
    with pytest.raises(KeyError, match="it has vp, x, z"):
        file["rho"]
    with pytest.raises(ValueError, match="`row` is 41"):
        file.read("vp", 41)
    MODEL.with_vp(VP + 1).save("model.h5")
    with pytest.raises(ValueError, match="has changed since it was opened"):
        file["vp"]


def test_the_program_has_its_own_name_and_statuses():
    assert program("--version").stdout == f"besselwave {bw.__version__}\n"
    assert "Usage: besselwave nodes" in program("nodes", status=2).stderr
    assert "no such file" in program("info absent.h5", status=1).stderr
    write_pipeline("frequencies = [3]")
    program("slurm pipeline.toml")
    assert any("/besselwave run " in path.read_text() for path in Path("out/slurm").glob("*.*"))


def test_ctrl_c_ends_the_program_and_leaves_no_unfinished_file():
    write_pipeline("frequencies = { from = 50, to = 90, step = 0.5 }")
    running = subprocess.Popen(
        [sys.executable, "-m", "besselwave", "run", "pipeline.toml"],
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        # A shell's background jobs inherit the order to ignore it.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    )
    while running.poll() is None and not list(Path().glob("out/fields/.*.partial")):
        time.sleep(0.002)
    running.send_signal(signal.SIGINT)
    assert b"Traceback" not in running.communicate()[1]
    assert running.returncode == -signal.SIGINT and not list(Path().rglob("*.partial"))
