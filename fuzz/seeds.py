"""Writes a few small valid files of each format into corpus/, for the fuzzer to start from. Needs SciPy."""

import gzip
import io
import struct
import tarfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import scipy.io

MODEL = (1500 + 100 * np.arange(5) + np.arange(4)[:, None]).astype("f4")
NO_OPTIONS = bytes(4)


def traces(order: str, extension: bytes = b"") -> bytes:
    out = b""
    for i, samples in enumerate(MODEL):
        header = bytearray(240)
        struct.pack_into(order + "2i", header, 8, 1, i + 1)
        struct.pack_into(order + "h4i", header, 70, -10, 125 * i, 0, 125 * i, 0)
        struct.pack_into(order + "2H", header, 114, len(samples), 5000)
        struct.pack_into(order + "2i", header, 188, 1 + i // 2 if extension else 0, 1 + i % 2)
        out += header + extension + samples.astype(order + "f4").tobytes()
    return out


def segy(order: str, revision: int) -> bytes:
    lines = ["axis z x y", "size 5 4 1", "origin 0 0 0", "delta 5 12.5 1", "unit meter", "values m/s"]
    header = bytearray("".join(f"C 1 {line:76}" for line in lines[revision:]).ljust(3200).encode("cp037") + bytes(400))
    struct.pack_into(order + "5H", header, 3216, 5000, 0, 5, 0, 5)
    if revision < 2:
        return bytes(header) + traces(order)
    struct.pack_into(order + "2B3h", header, 3500, 2, 1, 1, -1, 1)
    return bytes(header) + b"((SEG: EndText))".ljust(3200) + traces(order, bytes(232) + b"SEG00001")


def written(write: Callable[[io.BytesIO], object]) -> bytes:
    out = io.BytesIO()
    write(out)
    return out.getvalue()


def tar(out: io.BytesIO) -> None:
    member = tarfile.TarInfo("model.su")
    member.size = len(traces("<"))
    with tarfile.open(fileobj=out, mode="w") as archive:
        archive.addfile(member, io.BytesIO(traces("<")))


def netcdf(version: int, is_packed: bool) -> bytes:
    out = io.BytesIO()
    file = scipy.io.netcdf_file(out, "w", version=version)
    for name, values, length in (("z", 10.0 * np.arange(5), None if is_packed else 5), ("x", np.arange(4.0), 4)):
        file.createDimension(name, length)
        axis = file.createVariable(name, "d", (name,))
        axis[:], axis.units, axis.long_name = values, "km", name
    file.variables["z"].positive = "up"
    vp = file.createVariable("vp", "h" if is_packed else "f", ("z", "x"))
    vp[:], vp.units, vp.scale_factor, vp._FillValue, vp.valid_range = MODEL.T, "m s-1", 0.5, 1500, [0, 9000]
    file.flush()
    return out.getvalue()


def matlab(is_compressed: bool, **variables: object) -> bytes:
    return written(lambda out: scipy.io.savemat(out, variables, do_compression=is_compressed))


def lines(rows: Iterable[Iterable[object]], between: str = " ") -> bytes:
    return "".join(between.join(map(str, row)) + "\n" for row in rows).encode()


LIST = [(25 * i, 10 * j, MODEL[i, j]) for i in range(4) for j in range(5)]
X, Z = np.meshgrid(25.0 * np.arange(4), 10.0 * np.arange(5))
SPS = b"S      1.00    101.00  1E1   012.0   0 0   0.0 500200.0 6000000.0 172.0 45120000\n"
RSF = b'n1=5 d1=5 o1=0 unit1="m" label1=Depth\nn2=4 d2=-0.1 n3=1 in="stdin" esize=4 data_format='
SEEDS = {
    "traces": [segy(">", 0), segy("<", 1), segy(">", 2), traces("<"), traces(">")],
    "rsf": [RSF + b"native_float\n\f\f\x04" + MODEL.tobytes(), RSF + b"ascii_float\n\f\f\x04" + b"1 2 3 4 5\n" * 4],
    "arrays": [
        written(lambda out: np.save(out, MODEL.T)),
        written(lambda out: np.savez(out, vp=MODEL, x=np.arange(4.0), dz=5)),
        written(lambda out: np.savez_compressed(out, m=MODEL, n=[4, 5], d=[5, 5], o=[0, 0])),
        written(lambda out: np.save(out, np.stack([MODEL, MODEL])[:, None])),
        written(lambda out: np.savez(out, vp=MODEL.T, X=X, Z=Z, units="km/s")),
        gzip.compress(traces("<")) + bytes(40),
        written(tar)[:3072],
        gzip.compress(written(tar)),
    ],
    "raw": [MODEL.tobytes(), b"P\0\0\0" + MODEL.tobytes() + b"P\0\0\0"],
    "tables": [
        b"Line 1\n\nshot;x (km);depth\n;km;m\n1;1.234,5;20\n2;1,5;2e1 # deep\n",
        b'# z x\n1 2\n3 4\n"5" 6\n',
        "time,amplitude\r\n0,1\r\n0.004,-1\r\n".encode("utf-16"),
        b"1500\t1500\t1500\t1500\n1600\t1600\t1600\t1600\n",
        lines(LIST),
        b"x (km),depth,vp_km_s\n" + lines(LIST, ","),
        lines([["z\\x", *X[0]], *np.column_stack([Z[:, 0], MODEL.T])], ";"),
        lines([[4, *X[0]], *np.column_stack([Z[:, 0], MODEL.T])]),
    ],
    "points": [
        b"shot;x (km);y;depth\n;km;m;m\n1;1.234,5;3;0\n2;1,5;4;0 # deep\n",
        b"H00 SPS format version num.     SPS 2.1;\nH201Factor to metre             0.3048;\n" + 2 * SPS,
        b"R" + SPS[1:],
        b"1\nXSRC ZSRC YSRC TD FC AMP\n200.0 0.0 40.0 0.0 10.0 1.0\n",
        b"S0001 AA 100.0 110.0 0.0 0.0\n",
        b"source_surf = .false.\nxs = 2500.d0 # m\nzs = -30.\n",
        b"1e3 kg m**-3\n(s/km)^2\nkilometres per second\ng.cm^{-3}\n",
    ],
    "matlab": [
        matlab(False, vp=MODEL.T, n=[5, 4], d=[10.0, 25.0], units="m/s"),
        matlab(False, model={"vp": MODEL.T, "X": X, "Z": Z}),
        matlab(True, vp=np.dstack([MODEL, MODEL]).astype("i2"), z=Z[:, 0]),
    ],
    "netcdf": [netcdf(1, False), netcdf(2, True)],
    "surfer": [
        b"DSAA\n4 5\n0 75\n-40 0\n1500 1903\n" + lines(MODEL.T),
        struct.pack("<4s2h6d", b"DSBB", 4, 5, 0, 75, -40, 0, 1500, 1903) + MODEL.T.tobytes(),
        struct.pack("<4s2i4s3i8d4si", b"DSRB", 4, 1, b"GRID", 72, 5, 4, 0, -40, 25, 10, 0, 0, 0, 1e38, b"DATA", 160)
        + MODEL.T.astype("f8").tobytes(),
    ],
}

for target, files in SEEDS.items():
    folder = Path(__file__).parent / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, content in enumerate(files):
        (folder / f"seed-{number}").write_bytes(content if target == "points" else content + NO_OPTIONS)
