"""Ctrl-C, forks, threads, progress, and what importing brings in."""

import os
import pty
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import ENVIRONMENT, MODEL, RECEIVERS, SOURCES, script

import besselwave as bw

# Each of these would outlast the test's time limit, or nearly.
LONG_CALLS = [
    "bw.solve(MODEL, np.linspace(100, 150, 5000), SOURCES, RECEIVERS, progress=hear)",
    "bw.gathers(MODEL, SOURCES, RECEIVERS, peak_frequency=60, dt=0.001, duration=10, progress=hear)",
    "bw.invert(MODEL, 9, SOURCES, RECEIVERS, np.exp(1j * np.arange(21)).reshape(3, 7), stages=[[9]] * 10**4, progress=hear)",
    "bw.Solver(MODEL, 40, progress=hear).record(np.random.rand(10**6, 2) * 500, RECEIVERS)",
]


@pytest.mark.parametrize("call", LONG_CALLS, ids=["solve", "gathers", "invert", "record"])
def test_ctrl_c_stops_the_work_and_leaves_the_package_usable(call):
    code = f"""
        import signal, threading, time
        from support import *

        def threads():
            return len(os.listdir("/proc/self/task")) if sys.platform == "linux" else 0

        def hear(step, done):
            if step.startswith("solving"):
                solving.set()

        def interrupt():
            solving.wait()
            time.sleep(0.2)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        before, solving, idle = bw.solve(MODEL, 5, SOURCES, RECEIVERS), threading.Event(), threads()
        threading.Thread(target=interrupt).start()
        try:
            {call}
        except KeyboardInterrupt:
            print("stopped")
        while threads() > idle:
            time.sleep(0.01)
        print(np.array_equal(bw.solve(MODEL, 5, SOURCES, RECEIVERS), before))
    """
    assert script(code).split() == ["stopped", "True"]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_pool_works_after_its_parent_has(method):
    code = """
        import multiprocessing
        from support import *

        SOLVER = bw.Solver(MODEL, 5)

        def work(model, hz):
            model.save(f"{hz}.h5")
            data = bw.solve(bw.read_model(f"{hz}.h5"), [hz, 2], SOURCES, RECEIVERS)
            return data[0] + SOLVER.record(SOURCES, RECEIVERS)

        if __name__ == "__main__":
            jobs = [(MODEL.with_vp(VP + 10 * hz), hz) for hz in (3, 4, 6)]
            alone = [work(*job) for job in jobs]
            with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
                print(np.array_equal(pool.starmap(work, jobs), alone))
    """
    assert script(code, method) == "True"


def test_other_threads_run_during_a_call():
    started, answered = threading.Event(), []

    def hear(step, done):
        started.set()
        if answered:
            raise InterruptedError

    # With no switching, the other thread can have the interpreter only when the call gives it up.
    other = threading.Thread(target=lambda: answered.append(started.wait()))
    interval = sys.getswitchinterval()
    other.start()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(InterruptedError):
            bw.solve(MODEL, np.linspace(30, 40, 300), SOURCES, RECEIVERS, progress=hear)
    finally:
        sys.setswitchinterval(interval)


def test_threads_may_share_a_solver():
    solver = bw.Solver(MODEL, 6)
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda source: solver.record(source, RECEIVERS), SOURCES))
    np.testing.assert_array_equal(together, [solver.record(source, RECEIVERS) for source in SOURCES])


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_threads_are_limited_and_none_outlives_a_call():
    code = """
        import time
        from support import *

        def threads():
            return len(os.listdir("/proc/self/task"))

        idle = threads()
        for limit in (1, 5):
            counts, hear = [], lambda step, done: counts.append(threads())
            bw.solve(MODEL, np.linspace(20, 25, 10), SOURCES, RECEIVERS, threads=limit, progress=hear)
            # The kernel lists a thread for a moment after it has been joined.
            while threads() > idle:
                time.sleep(0.01)
            print(max(counts) - idle)
    """
    # One more starts the others, and sleeps.
    assert script(code).split() == ["2", "6"]


def test_a_function_hears_of_progress():
    heard = []
    bw.solve(MODEL, [3, 4, 5], SOURCES, RECEIVERS, progress=lambda *report: heard.append(report))
    assert heard == sorted(heard) and heard[-1] == ("solving frequencies", pytest.approx(1))


BAR = """
import io, sys, besselwave._call
from support import *
besselwave._call._DELAY = 0
class Cell(io.TextIOWrapper):
    __module__ = "ipykernel.iostream"
if sys.argv[1] == "notebook":
    sys.stderr = Cell(sys.stderr.buffer)
bw.solve(MODEL, [3, 4], SOURCES, RECEIVERS, progress=eval(sys.argv[2]))
"""


@pytest.mark.parametrize(
    ("place", "progress", "is_shown"),
    [
        ("terminal", None, True),
        ("notebook", None, True),
        ("pipe", None, False),
        ("pipe", True, True),
        ("terminal", False, False),
    ],
)
def test_a_bar_shows_where_somebody_is_watching_and_is_wiped(place, progress, is_shown):
    ours, theirs = pty.openpty() if place == "terminal" else os.pipe()
    subprocess.run([sys.executable, "-c", BAR, place, str(progress)], stderr=theirs, env=ENVIRONMENT, check=True)
    os.write(theirs, b"end\n")
    text = ""
    while "end" not in text:
        text += os.read(ours, 4096).decode()
    assert ("solving frequencies [" in text and " \rend" in text) if is_shown else text.strip() == "end"


def test_importing_brings_in_nothing_heavy():
    code = """
        import sys, besselwave.__main__
        print("numpy" in sys.modules)
        from besselwave import *
        print(Model.__name__, {"torch", "xarray", "h5py"} & set(sys.modules))
    """
    assert script(code).splitlines() == ["False", "Model set()"]


@pytest.mark.parametrize("order", ["besselwave, h5py, netCDF4", "netCDF4, h5py, besselwave"])
def test_it_works_beside_other_copies_of_hdf5(order):
    pytest.importorskip("h5py"), pytest.importorskip("netCDF4")
    code = f"""
        import {order}
        from support import *
        MODEL.save("ours.h5")
        with h5py.File("ours.h5") as first, netCDF4.Dataset("ours.h5") as second, h5py.File("theirs.h5", "w") as third:
            third["vp"] = first["vp"][:] + second["vp"][:] - besselwave.StageFile("ours.h5")["vp"]
        print(np.array_equal(besselwave.read_model("theirs.h5", dx=20, dz=20).vp, VP))
    """
    assert script(code) == "True"
