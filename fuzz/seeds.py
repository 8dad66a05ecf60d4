"""Writes a few small valid files of each format into corpus/, for the fuzzer to start from. Needs numpy."""

import gzip
import io
import struct
import tarfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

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


RSF = b'n1=5 d1=5 o1=0 unit1="m" label1=Depth\nn2=4 d2=-0.1 n3=1 in="stdin" esize=4 data_format='
SEEDS = {
    "traces": [segy(">", 0), segy("<", 1), segy(">", 2), traces("<"), traces(">")],
    "rsf": [RSF + b"native_float\n\f\f\x04" + MODEL.tobytes(), RSF + b"ascii_float\n\f\f\x04" + b"1 2 3 4 5\n" * 4],
    "arrays": [
        written(lambda out: np.save(out, MODEL.T)),
        written(lambda out: np.savez(out, vp=MODEL, x=np.arange(4.0), dz=5)),
        written(lambda out: np.savez_compressed(out, m=MODEL, n=[4, 5], d=[5, 5], o=[0, 0])),
        written(tar)[:3072],
        gzip.compress(written(tar)),
    ],
    "raw": [MODEL.tobytes(), b"P\0\0\0" + MODEL.tobytes() + b"P\0\0\0"],
    "tables": [
        b"Line 1\n\nshot;x (km);depth\n;km;m\n1;1.234,5;20\n2;1,5;2e1 # deep\n",
        b'# z x\n1 2\n3 4\n"5" 6\n',
        "time,amplitude\r\n0,1\r\n0.004,-1\r\n".encode("utf-16"),
        b"1500\t1500\t1500\t1500\n1600\t1600\t1600\t1600\n",
    ],
}

for target, files in SEEDS.items():
    folder = Path(__file__).parent / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, content in enumerate(files):
        (folder / f"seed-{number}").write_bytes(content + NO_OPTIONS)
