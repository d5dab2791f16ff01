"""Recovers two anomalies between boreholes from noisy data, and plots them. Usage: inversion.py [PICTURE]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import dualwave

z, x = np.mgrid[0:1001:20, 0:1401:20]
start = 2000 + 0.3 * z
fast, slow = (np.exp(-((np.hypot(x - x0, z - z0) / 130) ** 2)) for x0, z0 in [(500, 400), (900, 600)])
truth = start + 250 * fast - 200 * slow

# Sources in the left borehole and at the surface; receivers in the right one and at the surface.
sources = [(40, depth) for depth in range(40, 1000, 80)] + [(offset, 20) for offset in range(120, 1400, 80)]
receivers = [(1360, depth) for depth in range(40, 1000, 40)] + [(offset, 20) for offset in range(80, 1360, 40)]
frequencies = [4, 7, 10, 14]

data = dualwave.simulate(
    grid={"spacing": 20},
    model={"velocity": truth},
    survey={"sources": sources, "receivers": receivers, "frequencies": frequencies, "snr_db": 30},
)
result = dualwave.invert(
    grid={"spacing": 20},
    model={"velocity": start, "bounds": [1800, 2600]},
    truth={"velocity": truth},  # only scores the run
    data={"file": data, "wavelet": "unit"},
    inversion={"method": "al", "pass": [{"frequencies": frequencies, "iterations": 8, "smoothing": 0.2}]},
    callback=lambda row, _: print(f"{row.iteration:3} at {row.frequency:2g} Hz: data misfit {row.data_misfit:.1%}"),
)
print(f"model error: {result.summary.model_error_start:.2%} to {result.summary.model_error:.2%}")

figure, ((left, right), (below, curves)) = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
for axes, title, velocity in [(left, "Truth", truth), (right, "Start", start), (below, "Result", result.velocity)]:
    image = axes.pcolormesh(result.grid.x, result.grid.z, velocity, vmin=truth.min(), vmax=truth.max())
    axes.set(title=title, xlabel="x (m)", ylabel="z (m)", aspect="equal")
    axes.invert_yaxis()
right.plot(*data.sources.T, "r*", *data.receivers.T, "wv", markersize=4)
figure.colorbar(image, ax=right, label="velocity (m/s)")
iterations = [row.iteration for row in result.history]
curves.semilogy(iterations, [row.data_misfit for row in result.history], label="data misfit")
curves.semilogy(iterations, [row.model_error for row in result.history], label="model error")
curves.set(title="Convergence", xlabel="iteration", ylabel="relative size")
curves.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "inversion.png")
