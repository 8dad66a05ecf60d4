"""Least-squares migration: lsqr finds the change of speed whose Born data match the reflections."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

import besselwave as bw

background = bw.Model(np.full((81, 41), 2000), dx=15, dz=15)
x, z = np.meshgrid(background.x, background.z, indexing="ij")
bed = 60 * np.exp(-(((z - 300 - 0.1 * (x - 600)) / 25) ** 2) - ((x - 600) / 400) ** 6)

frequencies = [4, 7, 10, 13, 16]
sources = [[at, 10] for at in range(50, 1200, 150)]
receivers = [[at, 10] for at in range(15, 1200, 30)]
solvers = [bw.Solver(background, hz) for hz in frequencies]
# On the same nodes, the method's own errors in the direct wave cancel.
reflections = np.array(
    [it.with_vp(background.vp + bed).record(sources, receivers) - it.record(sources, receivers) for it in solvers]
)
# The outer samples stand for all the medium beyond them, so they are held.
inside = (z > 100) & (z < z.max()) & (x > 0) & (x < x.max())
jacobians = [it.jacobian(sources, receivers, mask=inside) for it in solvers]


# The change is real, so real and imaginary parts are separate data.
def born(change: np.ndarray) -> np.ndarray:
    return np.concatenate([jacobian @ change for jacobian in jacobians]).view(float)


def migrate(data: np.ndarray) -> np.ndarray:
    parts = np.ascontiguousarray(data).view(complex).reshape(len(jacobians), -1)
    return np.sum([jacobian.rmatvec(part).real for jacobian, part in zip(jacobians, parts, strict=True)], axis=0)


operator = LinearOperator((2 * reflections.size, bed.size), matvec=born, rmatvec=migrate, dtype=float)
image = lsqr(operator, reflections.ravel().view(float), iter_lim=10)[0].reshape(bed.shape)
np.save("image.npy", image)

likeness = np.corrcoef(image.ravel(), bed.ravel())[0, 1]
print(f"wrote image.npy: its peak is {image.max():.0f} m/s of 60, and its correlation with the bed {likeness:.2f}")
assert likeness > 0.8
