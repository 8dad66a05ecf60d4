"""A 12 Hz wavefield under a free surface, checked against the exact one and then bent by a fast layer."""

import numpy as np
from scipy.special import hankel1

import besselwave as bw

water = bw.Model(np.full((201, 101), 1500), dx=10, dz=10)
x, z = np.meshgrid(water.x, water.z, indexing="ij")
source = [505, 95]
field = bw.Solver(water, 12, top="free").wavefields([source])[0]

# The surface adds the field of a mirror image with the opposite sign.
wavenumber = 2 * np.pi * 12 / 1500
direct, ghost = (0.25j * hankel1(0, wavenumber * np.hypot(x - source[0], z - side * source[1])) for side in (1, -1))
error = np.linalg.norm(field - (direct - ghost)) / np.linalg.norm(direct - ghost)
print(f"error in water: {error:.2%}")
assert error < 0.01

layered = water.with_vp(np.where(z > 500 + 0.1 * x, 2800, 1500))
field = bw.Solver(layered, 12, top="free").wavefields([source])[0]
np.save("wavefield.npy", field)  # to see it: matplotlib.pyplot.imshow(field.real.T)
print(f"wrote wavefield.npy, {field.shape[0]} by {field.shape[1]} samples")
