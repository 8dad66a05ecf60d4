"""Measures `invert` and `gradient` at their default settings.

usage: inversion.py BINARY SHARED [overthrust|cylinders|marine|traces|cost ...] [--keep FOLDER]

SHARED is the folder of public models and data. Needs numpy, scipy and h5py.
"""

import argparse
import resource
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from product import run
from scipy.ndimage import gaussian_filter
from scipy.special import hankel1

SEA = '[nodes]\ntop = "free"\n'


@dataclass
class Bench:
    binary: Path
    shared: Path
    work: Path

    def public(self, name: str, nx: int) -> np.ndarray:
        return np.fromfile(self.shared / "data/models" / name, "<f4").reshape(nx, -1).astype(float)

    def command(self, command: str, name: str, speed: np.ndarray, step: float, tables: str) -> tuple[float, float]:
        """Runs a pipeline whose output folder is `name`. Returns the seconds on the clock and on the cores."""
        np.save(self.work / f"{name}.npy", speed)
        model = f'[model]\nfile = "{name}.npy"\ndx = {step}\ndz = {step}\nunits = "m/s"\nfastest = "z"\n'
        (self.work / f"{name}.toml").write_text(f'output = "{name}"\ncache = false\n{model}{tables}')
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        seconds = run(self.binary, command, self.work / f"{name}.toml").seconds
        return seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    def invert(self, name: str, start: np.ndarray, step: float, tables: str) -> tuple[np.ndarray, str]:
        """The speeds, and what they cost in words."""
        seconds, busy = self.command("invert", name, start, step, tables)
        lines = np.loadtxt(self.work / name / "inversion/history.csv", delimiter=",", skiprows=1, usecols=2)
        with h5py.File(self.work / name / "inverted.h5") as file:
            return file["vp"][:].astype(float), f"{np.sum(lines > 0)} iterations, {seconds:.0f} s, {busy:.0f} core-s"


def wrong(speed: np.ndarray, truth: np.ndarray) -> str:
    return f"{np.linalg.norm(speed - truth) / np.linalg.norm(truth):.2%}"


def overthrust(bench: Bench) -> str:
    """190 shots at 8 frequencies, from spectral elements."""
    truth, start = bench.public("overthrust_true.vp", 800), bench.public("overthrust_start_smooth2.vp", 800)
    tables = (
        f'[observed]\nfile = "{bench.shared}/inversion/overthrust.h5"\n[invert]\nmin-speed = 2000\nmax-speed = 7000'
    )
    speed, spent = bench.invert("overthrust", start, 25, tables)
    return f"from {wrong(start, truth)} to {wrong(speed, truth)} wrong; {spent}"


def cost(bench: Bench) -> str:
    """A gradient beside the modelling of the same 190 shots."""
    start, observed = bench.public("overthrust_start_smooth2.vp", 800), bench.shared / "inversion/overthrust.h5"
    tables = f'[observed]\nfile = "{observed}"\n'
    forward, gradient = (bench.command(command, command, start, 25, tables)[1] for command in ["run", "gradient"])
    return f"{gradient:.1f} core-s against {forward:.1f}, or {gradient / forward:.2f} times"


def cylinders(bench: Bench) -> str:
    """Institut Fresnel's FoamDielExtTM from 2 to 6 GHz. A millimetre becomes a metre, and light goes at 1500 m/s."""
    table = np.loadtxt(bench.shared / "inversion/FoamDielExtTM.exp", encoding="latin-1")
    hertz, views = np.arange(2, 7) * 1500 / 299.792458, 8
    ring = 1670 * np.exp(1j * np.radians(np.arange(360)))
    sources, pressure = ring[:: 360 // views], np.full((len(hertz), views, 360), np.nan, complex)
    for index, view in np.ndindex(len(hertz), views):
        rows = table[(table[:, 2] == index + 2) & (table[:, 0] == view + 1)]
        angles = (rows[:, 1].astype(int) - 1) % 360
        total, empty = rows[:, 3] - 1j * rows[:, 4], rows[:, 5] - 1j * rows[:, 6]
        line_source = 0.25j * hankel1(0, 2 * np.pi * hertz[index] / 1500 * abs(ring[angles] - sources[view]))
        # The horn is no line source, so only the scattered field is kept, at the scale of the wave through the centre.
        across = np.argmax(abs(ring[angles] - sources[view]))
        pressure[index, view, angles] = line_source + (total - empty) * line_source[across] / empty[across]
    with h5py.File(bench.work / "cylinders.h5", "w") as file:
        file["frequency"], file["receivers/pressure"] = hertz, pressure
        for name, points in [("sources", sources), ("receivers", ring)]:
            file[f"{name}/x"], file[f"{name}/z"] = 1700 + points.real, 1700 + points.imag
    keys = 'min-speed = 600\nmax-speed = 1500\nx-range = "1600:1800"\nz-range = "1600:1800"'
    tables = f'[observed]\nfile = "cylinders.h5"\n[invert]\n{keys}'
    speed, spent = bench.invert("cylinders", np.full((851, 851), 1500.0), 4, tables)
    axis = 4.0 * np.arange(851) - 1700
    place, permittivity = axis[:, None] + 1j * axis, (1500 / speed) ** 2
    foam, rod = (abs(place) < 33) & (abs(place + 55.5) > 24), abs(place + 55.5) < 10
    return f"foam {permittivity[foam].mean():.2f}, plastic {permittivity[rod].mean():.2f}; {spent}"


def marine(bench: Bench) -> str:
    """Marmousi2 under a free surface: a 6 km streamer, unknown sources, and noise of a fifth of the median trace."""
    truth, start = bench.public("marmousi_II_marine.vp", 500), bench.public("marmousi_II_smooth2.vp", 500)
    survey = 'source-line = "400:9800:200@20"\nstreamer = "-100:-6000:50@30"\nfrequencies = [2.5, 3.3, 4.3, 5.5, 7, 9]'
    bench.command("run", "truth", truth, 20, f"{SEA}tolerance = 0.001\n[survey]\n{survey}")
    random = np.random.default_rng(1)
    with h5py.File(bench.work / "truth/data.h5") as data, h5py.File(bench.work / "marine.h5", "w") as file:
        for name in ["frequency", "sources/x", "sources/z", "receivers/x", "receivers/z"]:
            file[name] = data[name][:]
        clean = data["receivers/pressure"][:]
        level = 0.2 * np.nanmedian(abs(clean), axis=(1, 2), keepdims=True)
        noise = level * (random.normal(size=clean.shape) + 1j * random.normal(size=clean.shape)) / np.sqrt(2)
        shots = (*clean.shape[:2], 1)
        file["receivers/pressure"] = (clean + noise) * np.exp(
            0.3 * random.normal(size=shots) + 7j * random.random(shots)
        )
    keys = 'min-speed = 1400\nmax-speed = 5000\nz-range = "440:"'
    speed, spent = bench.invert("marine", start, 20, f'{SEA}[observed]\nfile = "marine.h5"\n[invert]\n{keys}')
    upper = np.s_[:, :100]
    return (
        f"from {wrong(start, truth)} to {wrong(speed, truth)} wrong, and above 2 km from "
        f"{wrong(start[upper], truth[upper])} to {wrong(speed[upper], truth[upper])}; {spent}"
    )


def traces(bench: Bench) -> str:
    """A part of Marmousi2 under a free surface: gathers in SEG-Y beside exact spectra at the same frequencies."""
    truth = bench.public("marmousi_II_marine.vp", 500)[180:380, 12:90]
    start = 1 / gaussian_filter(1 / truth, 8, mode="nearest")
    start[:, :10] = truth[:, :10]
    survey = f'{SEA}[survey]\nsource-line = "100:3900:200@20"\nreceiver-line = "0:3980:40@30"\n'
    gather = '[gather]\nwavelet = "gaussian-derivative"\npeak-frequency = 4\ndelay = 0.4\nduration = 4\ndt = 0.008'
    bench.command("run", "gathers", truth, 20, survey + gather)
    invert = f'{SEA}[invert]\nmin-speed = 1400\nmax-speed = 5000\nz-range = "200:"\n[observed]\n'
    from_traces, spent = bench.invert("traces", start, 20, f'{invert}file = "gathers/gathers.sgy"')
    with h5py.File(bench.work / "traces/inversion/fit.h5") as fit:
        hertz = fit["frequency"][:].tolist()
    bench.command("run", "exact", truth, 20, f"{survey}frequencies = {hertz}")
    from_spectra, _ = bench.invert("spectra", start, 20, f'{invert}file = "exact/data.h5"')
    errors = [wrong(speed, truth) for speed in [start, from_traces, from_spectra]]
    return "from {} to {} wrong with SEG-Y, and to {} with data.h5".format(*errors) + f"; {hertz} Hz, {spent}"


def main() -> None:
    cases = {case.__name__: case for case in [overthrust, cylinders, marine, traces, cost]}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("shared", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--keep", type=Path, help="work in this folder, where finished inversions are not repeated")
    args = parser.parse_args()
    if unknown := set(args.names) - set(cases):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.binary.resolve(), args.shared.resolve(), args.keep or Path(scratch))
        bench.work.mkdir(parents=True, exist_ok=True)
        for name in args.names or cases:
            print(f"{name}: {cases[name](bench)}", flush=True)


if __name__ == "__main__":
    main()
