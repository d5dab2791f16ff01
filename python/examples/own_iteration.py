"""The augmented Lagrangian iteration in NumPy, on dualwave's operator and solver. Change it to try one of your own."""

import numpy as np

import dualwave

# A 6 % anomaly between two boreholes.
frequency, penalty, retention, iterations = 10.0, 1e-2, 1.0, 10
z, x = np.mgrid[0:1201:30, 0:1201:30]
truth = 2000 + 120 * np.exp(-((np.hypot(x - 600, z - 600) / 200) ** 2))
start, slowest, fastest = np.full(truth.shape, 2000.0), 1500.0, 2500.0
# At 5 points per wavelength of the lower bound, `invert` keeps to this very grid.
config = {"grid": {"spacing": 30}, "model": {"velocity": start, "bounds": [slowest, fastest]}}
sources, receivers = ([(borehole, depth) for depth in range(25, 1200, 50)] for borehole in (50, 1150))
survey = {"sources": sources, "receivers": receivers, "frequencies": [frequency]}
data = dualwave.simulate(config, model={"velocity": truth}, survey=survey)

A = dualwave.Helmholtz(config, frequency=frequency)
b, P, d = A.sources(sources), A.receivers(receivers), data.values[0].T
m, error = start**-2, np.zeros_like(b)
mu = penalty * np.linalg.eigvalsh(A.hessian(P))[-1]
for _ in range(iterations):
    A.factorize(m)
    # λ = Sᴴ (Q + μI)⁻¹ (δd + Sε)
    residual = d - P.read(A.solve(b - error))
    multiplier = A.solve_adjoint(P.inject(np.linalg.solve(A.hessian(P) + mu * np.eye(len(d)), residual)))
    # u = A⁻¹ (b + λ − ε)
    u = A.solve(b + multiplier - error)
    # m⁺ = m + Re Σ conj(κ′u) λ / Σ |κ′u|²
    virtual = A.mass_slope()[:, None] * u
    pull, weight = (A.fold((virtual.conj() * field).real.sum(axis=1)) for field in (multiplier, virtual))
    step = pull / (weight + 1e-6 * weight.mean())  # the floor guards cells that no wave reaches
    previous, m = m, np.clip(m + step, fastest**-2, slowest**-2)
    # ε = β (λ − φ)
    error = retention * (multiplier - (A.mass(m) - A.mass(previous))[:, None] * u)

passes = [{"frequencies": [frequency], "iterations": iterations}]
inversion = {"method": "al", "penalty": penalty, "retention": retention, "pass": passes}
built_in = dualwave.invert(config, data={"file": data, "wavelet": "unit"}, inversion=inversion).velocity
left = np.linalg.norm(m**-0.5 - truth) / np.linalg.norm(start - truth)
gap = np.linalg.norm(m**-0.5 - built_in) / np.linalg.norm(built_in - start)
print(f"{left:.0%} of the anomaly is left; dualwave.invert differs by {gap:.1e} of the model change")
assert gap < 1e-9
