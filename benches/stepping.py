"""Times `dualwave simulate` in the time domain beside Devito. Usage: stepping.py DUALWAVE [THREADS]

dualwave's time is that of the whole command, from the config to a SEG-Y file. Devito's is that of its compiled time
loop alone, with no receivers: a stencil as wide as ours, single precision, two time levels, coefficients divided
beforehand, and a sponge as thick as our layers. Both cover the same record with their longest stable step. On one
thread the times are CPU seconds.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

THREADS = int(sys.argv[2]) if len(sys.argv) > 2 else 1
# The libraries read these as they load.
os.environ.update(
    OMP_NUM_THREADS=str(THREADS), DEVITO_LANGUAGE="openmp" if THREADS > 1 else "C", DEVITO_LOGGING="ERROR"
)

import devito  # noqa: E402
import numpy as np  # noqa: E402

SPACING, SLOWEST, FASTEST, PEAK = 10.0, 1500.0, 4500.0, 12.0
BORDER = 16
# A step reads u and a coefficient, and reads and writes the other time level.
BYTES_PER_UPDATE = 16


@dataclass
class Case:
    shape: tuple[int, ...]
    seconds: float
    shots: int
    runs: int

    @property
    def padded(self) -> tuple[int, ...]:
        return tuple(count + 2 * BORDER for count in self.shape)

    @property
    def step(self) -> float:
        return float(0.98 * 2 * SPACING / FASTEST / np.sqrt(6.502 * len(self.shape)))

    @property
    def steps(self) -> int:
        return round(self.seconds / self.step)


def clock() -> float:
    if THREADS > 1:
        return time.perf_counter()
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_of(runs: int, work: Callable[[], object]) -> float:
    times = []
    for _ in range(runs):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def ours(case: Case) -> float:
    *across, depth = [SPACING * (count - 1) for count in case.shape]
    middle = [end / 2 for end in across[1:]]
    counts = zip(["nx", "ny", "nz"] if middle else ["nx", "nz"], case.shape, strict=True)
    config = f"""
        grid = {{ {", ".join(f"{name} = {count}" for name, count in counts)}, spacing = {SPACING} }}
        model.velocity = {{ depth = [0, {depth}], value = [{SLOWEST}, {FASTEST}] }}
        data.wavelet = {{ ricker = {PEAK}, delay = {1 / PEAK} }}
        solver.domain = "time"
        [survey]
        sources = {[[across[0] * (shot + 0.5) / case.shots, *middle, 25.0] for shot in range(case.shots)]}
        receivers = {{ from = {[5.0, *middle, 35.0]}, to = {[across[0] - 5, *middle, 35.0]}, count = 200 }}
        record = {{ samples = {round(case.seconds / 0.004) + 1}, interval = 0.004 }}
    """
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.toml").write_text(config)
        command = [str(Path(sys.argv[1]).resolve()), "simulate", "config.toml", "--out", "shots.sgy", "--force"]
        return best_of(
            case.runs,
            lambda: subprocess.run([*command, f"--threads={THREADS}"], cwd=folder, check=True, capture_output=True),
        )


def theirs(case: Case) -> float:
    # The longest axis goes last, where Devito's vectors run.
    shape = case.padded[::-1]
    grid = devito.Grid(shape=shape, extent=[count - 1.0 for count in shape], dtype=np.float32)
    u = devito.TimeFunction(name="u", grid=grid, time_order=2, space_order=8, save=devito.Buffer(2))
    keep, factor = (devito.Function(name=name, grid=grid, space_order=0) for name in ["keep", "factor"])
    indices = np.ogrid[tuple(slice(count) for count in shape)]
    depths = [np.maximum(BORDER - np.minimum(at, count - 1 - at), 0) for at, count in zip(indices, shape, strict=True)]
    loss = 1 + 0.1 * sum((depth / BORDER) ** 2 for depth in depths)
    velocity = np.interp(indices[0], [BORDER, shape[0] - 1 - BORDER], [SLOWEST, FASTEST])
    keep.data[:], factor.data[:] = 2 / loss, (velocity * case.step / SPACING) ** 2 / loss
    source = devito.SparseTimeFunction(name="source", grid=grid, npoint=1, nt=case.steps + 1)
    source.coordinates.data[0] = [BORDER + 2.5, *(count / 2 for count in shape[1:])]
    phase = (np.pi * (PEAK * case.step * np.arange(case.steps + 1) - 1)) ** 2
    source.data[:, 0] = (1 - 2 * phase) * np.exp(-phase)
    step = devito.Eq(u.forward, u.backward + keep * (u - u.backward) + factor * u.laplace)
    operator = devito.Operator([step, source.inject(u.forward, source)], subs=grid.spacing_map)
    operator.apply(time_M=8, autotune=len(shape) == 3)
    seconds = best_of(case.runs, lambda: operator.apply(time_M=case.steps - 1))
    if not 0 < np.abs(u.data).max() < np.inf:
        raise RuntimeError("Devito's field is zero or not finite")
    return case.shots * seconds


def bandwidth() -> float:
    """The bytes a second that one thread reads and writes in adding two large arrays in place."""
    a, b = np.ones((2, 1 << 26), np.float32)
    return 3 * a.nbytes / best_of(5, lambda: np.add(a, b, out=a))


def main() -> None:
    available = bandwidth()
    print(f"Devito {devito.__version__}; {THREADS} threads; one thread streams {available / 1e9:.0f} GB/s")
    print("| Nodes | Steps | dualwave | Devito | Ratio | Updates a second | Share of that bandwidth |")
    print("|---|---|---|---|---|---|---|")
    for case in [Case((1000, 400), 4.0, 4, 3), Case((224, 224, 224), 0.8, 1, 1)]:
        own, other = ours(case), theirs(case)
        rate = case.shots * case.steps * np.prod(case.padded) / own
        share = BYTES_PER_UPDATE * rate / available
        print(
            f"| {' × '.join(map(str, case.padded))} | {case.shots} × {case.steps} | {own:.2f} s | {other:.2f} s "
            f"| {other / own:.2f} | {rate / 1e9:.2f}e9 | {100 * share:.0f} % |",
            flush=True,
        )


if __name__ == "__main__":
    main()
