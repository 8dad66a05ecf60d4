"""An inversion of waves that cross a lens, in which torch holds the unknowns, the loss and the optimiser."""

import numpy as np
import torch

import besselwave as bw
import besselwave.torch

x, z = np.meshgrid(20.0 * np.arange(41), 20.0 * np.arange(41), indexing="ij")
true = 2000 + 200 * np.exp(-((x - 450) ** 2 + (z - 350) ** 2) / 130**2)
frequencies = [4, 7]
sources = [point for at in range(100, 800, 200) for point in ([20, at], [at, 20])]
receivers = [point for at in range(40, 800, 60) for point in ([780, at], [at, 780])]
observed = torch.from_numpy(bw.solve(bw.Model(true, dx=20, dz=20), frequencies, sources, receivers))

# The unknowns are a coarse grid, in units of 100 m/s. A network could stand here as well.
coarse = torch.zeros(1, 1, 9, 9, requires_grad=True)


def speeds() -> torch.Tensor:
    return 2000 + 100 * torch.nn.functional.interpolate(coarse, true.shape, mode="bicubic", align_corners=True)[0, 0]


def loss() -> torch.Tensor:
    optimiser.zero_grad()
    data = besselwave.torch.solve(speeds(), frequencies, sources, receivers, dx=20, dz=20, axes="xz")
    misfit = (data - observed).abs().square().sum() / observed.abs().square().sum()
    misfit.backward()
    return misfit.detach()


optimiser = torch.optim.LBFGS([coarse], max_iter=10, line_search_fn="strong_wolfe")
optimiser.step(loss)

error = np.linalg.norm(speeds().detach().numpy() - true) / np.linalg.norm(2000 - true)
print(f"the model's error is {error:.0%} of the start's")
assert error < 0.5
