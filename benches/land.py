"""Topography: the error beside that of a staircase on a grid, and the time beside that of a flat top."""

from pathlib import Path

import h5py
import numpy as np
from finite_difference import Baseline, Layer
from product import Product, read_model
from races import Race
from report import Report
from scipy.sparse.linalg import splu

HZ = 12.0
# Deep enough that the grid's sinc sources and receivers lie wholly below the ground, so that only the stairs count.
DEPTH = 150.0


def foothills(product: Product) -> tuple[Path, Path]:
    """`synth foothills` with its ground, and the same speeds under a flat top."""
    speeds, ground = product.work / "land.sgy", product.work / "ground.csv"
    product.stage("synth", "foothills", "--surface", ground, output=speeds.name)
    product.stage("ingest", speeds, "--surface", ground, output="land.h5")
    product.stage("ingest", product.work / "land.h5", "--surface", "none", output="flat.h5")
    return product.work / "land.h5", product.work / "flat.h5"


def staircase(race: Race, ground: np.ndarray, unknowns: int) -> tuple[int, np.ndarray]:
    """Tuned finite differences with p = 0 from the node nearest the ground up, and about this many unknowns in the
    model. Returns their number and the pressure."""
    x, z, speed = model = read_model(race.model)
    step = np.sqrt(np.mean(z[-1] - ground) * (x[-1] - x[0]) / unknowns)
    baseline = Baseline(model, race.hz, Layer(20, 1.5 + 2j), tuned=True)
    system, recording = baseline.system(speed.min() / race.hz / step, race.sources, race.receivers)
    across, down = system.points.T
    below = down > np.interp(across, x, ground) + step / 2
    kept = np.flatnonzero(below)
    fields = np.zeros((len(below), len(race.sources)), complex)
    fields[kept] = splu(system.matrix[kept][:, kept].tocsc()).solve(system.sources.toarray().T[kept].astype(complex))
    inside = below & (across >= x[0]) & (across <= x[-1]) & (down <= z[-1])
    return int(inside.sum()), (recording @ fields[system.wanted]).T


def topography(product: Product, _: Path, quick: bool, report: Report) -> None:
    """Foothills at 12 Hz, against the product at a tolerance of 0.0001."""
    land, flat = foothills(product)
    x, z, _speed = read_model(land)
    with h5py.File(land) as file:
        ground = file["surface"][:]

    def along(count: int, depth: float, top: np.ndarray) -> np.ndarray:
        across = np.linspace(x[0] + 100, x[-1] - 100, count).round(2)
        return np.column_stack([across, np.interp(across, x, top) + depth]).round(2)

    sources, receivers = along(3, DEPTH, ground), along(200, DEPTH, ground)
    product.survey(land, HZ, sources, receivers, "--top", "free", "--tolerance", 0.001 if quick else 0.0001)
    race = Race("foothills", land, HZ, sources, receivers, product.pressure(), 1)
    product.survey(land, HZ, sources, receivers, "--top", "free")
    count = int(np.all((product.points() >= [x[0], z[0]]) & (product.points() <= [x[-1], z[-1]]), axis=1).sum())
    report.at_most(f"foothills: error in % on {count:,} nodes", 100 * race.error(product.pressure()), 1)
    for factor in [1] if quick else [1, 16]:
        unknowns, pressure = staircase(race, ground, factor * count)
        report.note(f"staircase: {unknowns:,} unknowns, {race.error(pressure):.1%}")

    seconds: dict[Path, float] = {}
    for model, top in 3 * [(land, ground), (flat, np.full_like(ground, z[0]))]:
        stages = product.survey(model, HZ, along(20, 15, top), along(200, 2, top), "--top", "free")
        seconds[model] = min(seconds.get(model, np.inf), sum(stage.seconds for stage in stages))
    report.note(f"20 shots in holes: {seconds[land]:.2f} s under the ground, {seconds[flat]:.2f} s under a flat top")
    report.at_most("time with topography over that with a flat top", seconds[land] / seconds[flat], 1.5)
