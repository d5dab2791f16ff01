"""Three ways to put an idea of your own in: a regulariser, a misfit, and a step of your own on the Jacobian."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.sparse import diags_array
from scipy.sparse.linalg import aslinearoperator, lsqr

import dualwave

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

# A fast block between two boreholes, with noisy data.
z, x = np.mgrid[0:901:30, 0:901:30]
truth = 2000 + 120.0 * ((abs(x - 450) < 160) & (abs(z - 450) < 160))
config = {
    "grid": {"nx": 31, "nz": 31, "spacing": 30},
    "model": {"velocity": 2000, "bounds": [1700, 2400]},
    "inversion": {"pass": [{"frequencies": [6, 11], "iterations": 8}]},
}
sources, receivers = ([(borehole, depth) for depth in range(30, 900, 60)] for borehole in (45, 855))
survey = {"sources": sources, "receivers": receivers, "frequencies": [6, 11], "snr_db": 15}
data = dualwave.simulate(config, model={"velocity": truth}, survey=survey)
known = {"file": data, "wavelet": "unit"}


def error(velocity: Real) -> float:
    """The share of the block that is missed."""
    return float(np.linalg.norm(velocity - truth) / np.linalg.norm(2000 - truth))


# 1. A denoiser as the regulariser of the augmented Lagrangian.
def denoise(velocity: Real, grid: dualwave.Grid) -> Real:
    return median_filter(velocity, size=2 * round(90 / grid.spacing) + 1)


plain, denoised = (dualwave.invert(config, data=known, regularizer=own).velocity for own in (None, denoise))
print(f"al leaves {error(plain):.0%} of the block, and with a median filter {error(denoised):.0%}")


# 2. A robust misfit for FWI, where a few traces have spikes.
def cauchy(modelled: Complex, observed: Complex) -> tuple[float, Complex]:
    width = 0.3 * np.median(abs(observed))
    residual = (modelled - observed) / width
    return 0.5 * np.log1p(abs(residual) ** 2).sum(), residual / (1 + abs(residual) ** 2) / width


spikes = 1 + 8 * (np.random.default_rng(0).random(data.values.shape) < 0.03)
spiky = {**known, "file": dualwave.Data(data.frequencies, sources, receivers, spikes * data.values)}
fwi = {"method": "fwi", "smoothing": 0.2}
squares, robust = (dualwave.invert(config, data=spiky, inversion=fwi, misfit=own).velocity for own in (None, cauchy))
print(f"with spikes, least squares leaves {error(squares):.0%}, and Cauchy's misfit {error(robust):.0%}")

# 3. One step of Gauss–Newton, by LSQR.
objective = dualwave.Objective(config, data=known, frequencies=6)
m, w = objective.start, objective.weights
residual = w * (objective.observed - objective.modelled(m))
weighted = aslinearoperator(diags_array(w.ravel())) @ objective.jacobian(m)
step = lsqr(weighted, residual.ravel(), iter_lim=6)[0]  # type: ignore[arg-type]  # SciPy's stubs know no complex data.
before, after = objective(m)[0], objective(m + step.real.reshape(m.shape))[0]
print(f"a step of Gauss–Newton takes the objective from {before:.3f} to {after:.3f}")
