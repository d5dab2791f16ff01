"""Tests the error bars over true models that are drawn from their prior, and prints how often those lie within them.

    python benches/calibration.py target/release/dualwave target/calibration [TRUTHS [CASE…]]

Waveforms come from a grid twice as fine, with an unknown wavelet for each shot; picks from shortest paths on that grid.
"""

import json
import resource
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

Real = NDArray[np.float64]
WAVES = 2000
PICK_ERROR = 5e-4


@dataclass(frozen=True)
class Case:
    nx: int
    nz: int
    spacing: float
    # For each unknown, its initial value at the top and at the bottom.
    initial: dict[str, tuple[float, float]]
    deviation: float
    length: tuple[float, float]
    # The shots and the receivers, which lie along the top at this depth.
    counts: tuple[int, int]
    depth: float
    frequencies: tuple[float, ...] = ()
    snr_db: float = 20
    inversion: str = ""

    def grid(self, refinement: int) -> str:
        nx, nz = (refinement * (count - 1) + 1 for count in (self.nx, self.nz))
        surface = str("vs" in self.initial).lower()
        return f"grid = {{ nx = {nx}, nz = {nz}, spacing = {self.spacing / refinement}, free_surface = {surface} }}\n"

    def stations(self, count: int) -> Real:
        """At nodes of the grid."""
        return self.spacing * np.round(np.linspace(2, self.nx - 3, count))


def marine(snr_db: float) -> Case:
    band = "inversion.band = [3, 9]"
    return Case(101, 41, 25, {"velocity": (1800, 3000)}, 0.04, (150, 80), (12, 49), 50, (3, 5, 7, 9), snr_db, band)


PASSES = 'inversion.pass = [{ method = "fwi", frequencies = [12, 17, 24, 32], iterations = 8, smoothing = 0.2 }]'
SOIL = {"vs": (180.0, 380.0), "velocity": (400.0, 850.0)}
CASES = {
    "acoustic": marine(20),
    "acoustic-40dB": marine(40),
    "elastic": Case(81, 41, 0.75, SOIL, 0.05, (8, 3), (8, 39), 0, (12, 17, 24, 32), 20, PASSES),
    "tomography": Case(81, 41, 1.5, {"velocity": (600, 2400)}, 0.1, (12, 5), (12, 39), 0),
}


def draw(case: Case, top_and_bottom: tuple[float, float], random: np.random.Generator) -> Real:
    """A true model on the finer grid. Plane waves with Gaussian wavenumbers have the prior's covariance."""
    z, x = (case.spacing / 2 * np.arange(2 * count - 1) for count in (case.nz, case.nx))
    kx, kz = (random.standard_normal(WAVES) / length for length in case.length)
    phases = np.exp(2j * np.pi * random.random(WAVES))
    field = ((np.exp(1j * np.outer(z, kz)) * phases) @ np.exp(1j * np.outer(kx, x))).real * np.sqrt(2 / WAVES)
    return np.asarray(np.linspace(*top_and_bottom, len(z))[:, None] * np.exp(case.deviation * field))


def shortest_times(velocity: Real, spacing: float, sources: NDArray[np.int64]) -> Real:
    """From nodes of the top row to all of it, along straight steps of up to five cells."""
    index, (nz, nx) = np.arange(velocity.size).reshape(velocity.shape), velocity.shape
    starts, ends, times = [], [], []
    for dz, dx in [(dz, dx) for dz in range(6) for dx in range(-5, 6) if np.gcd(dz, dx) == 1 and (dz or dx > 0)]:
        start = index[: nz - dz, max(0, -dx) : nx - max(0, dx)].ravel()
        starts.append(start)
        ends.append(start + dz * nx + dx)
        slow, fast = np.sort([velocity.flat[start], velocity.flat[ends[-1]]], axis=0)
        times.append(spacing * np.hypot(dz, dx) * (1 / slow + 8 / (slow + fast) + 1 / fast) / 6)
    graph = coo_array((np.concatenate(times), (np.concatenate(starts), np.concatenate(ends))), (index.size,) * 2)
    return np.asarray(dijkstra(graph.tocsr(), directed=False, indices=sources)[:, :nx])


def run(binary: str, folder: Path, *arguments: str) -> float:
    """The processor time of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([binary, *arguments, "--force", "--threads", "1"], cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def record(case: Case, truth: dict[str, Real], binary: str, folder: Path, seed: int) -> str:
    """Makes the data, and returns the keys that name them."""
    random, (sources, receivers) = np.random.default_rng([seed, 1]), map(case.stations, case.counts)
    if not case.frequencies:
        shots, channels = (np.round(2 * x / case.spacing).astype(np.int64) for x in (sources, receivers))
        times = shortest_times(truth["velocity"], case.spacing / 2, shots)[:, channels]
        times += PICK_ERROR * random.standard_normal(times.shape)
        rows = [[a, 0, b, 0, times[i, j]] for i, a in enumerate(sources) for j, b in enumerate(receivers) if a != b]
        header = "source_x,source_z,receiver_x,receiver_z,time"
        np.savetxt(folder / "picks.csv", rows, delimiter=",", header=header, comments="")
        return 'data.picks = "picks.csv"\n'
    kind = "vertical" if "vs" in truth else "pressure"
    types = f'data.source_type = "{kind}"\ndata.receiver_type = "{kind}"\n'
    text = case.grid(2) + types + f"survey.frequencies = {list(case.frequencies)}\n"
    for name, values in truth.items():
        np.save(folder / f"{name}.npy", values)
        text += f'model.{name} = "{name}.npy"\n'
    for name, places in ("sources", sources), ("receivers", receivers):
        text += f"survey.{name} = {[[x, case.depth] for x in places.tolist()]}\n"
    (folder / "simulate.toml").write_text(text)
    run(binary, folder, "simulate", "simulate.toml", "--out", "data.csv")
    table = np.genfromtxt(folder / "data.csv", delimiter=",", names=True, dtype=None)
    values = (table["real"] + 1j * table["imag"]).reshape(len(case.frequencies), *case.counts)
    apart = sources[:, None] != receivers
    level = 10 ** (-case.snr_db / 20) * np.sqrt(np.mean(np.abs(values[:, apart]) ** 2, axis=1) / 2)[:, None, None]
    values *= np.exp(2j * np.pi * random.random((*values.shape[:2], 1)))
    values += level * (random.standard_normal(values.shape) + 1j * random.standard_normal(values.shape))
    table["real"], table["imag"] = values.real.ravel(), values.imag.ravel()
    np.savetxt(folder / "data.csv", table, "%s", ",", header=",".join(table.dtype.names or ()), comments="")
    return f'{types}data.file = "data.csv"\ndata.wavelet = "estimate"\n{case.inversion}\n'


def trial(case: Case, binary: str, folder: Path, seed: int) -> tuple[dict[str, Real], list[float]]:
    """For each unknown, every cell's deviation and error; and the processor times of the run and of its bars."""
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(seed)
    truth = {name: draw(case, initial, random) for name, initial in case.initial.items()}
    text = case.grid(1) + f"model.prior = {{ deviation = {case.deviation}, length = {list(case.length)} }}\n"
    for name, initial in case.initial.items():
        text += f"model.{name} = {{ depth = [0, {case.spacing * (case.nz - 1)}], value = {list(initial)} }}\n"
    if not case.frequencies:
        text += "model.bounds = [300, 4500]\n"
    (folder / "config.toml").write_text(text + record(case, truth, binary, folder, seed))
    verb = "invert" if case.frequencies else "tomography"
    commands = [verb, "config.toml", "--out", "run"], ["uncertainty", "run", "--out", "bars"]
    seconds, found = [run(binary, folder, *command) for command in commands], {}
    with h5py.File(folder / "bars/result.h5") as bars:
        for name, values in truth.items():
            deviation = bars[f"{name}_deviation".removeprefix("velocity_")][()]
            found[name] = np.stack([deviation, np.abs(np.log(values[::2, ::2] / bars[name][()]))]).reshape(2, -1)
    for warning in json.loads((folder / "bars/summary.json").read_text())["warnings"]:
        print(f"{folder}: {warning}", file=sys.stderr)
    return found, seconds


def main(binary: str, root: str, truths: str = "20", *names: str) -> None:
    print("| Case | Seen cells | Within one, two there | Elsewhere | Bars there, of the prior's | Cost, in runs |")
    print("|---|---|---|---|---|---|")
    for name in names or CASES:
        case, program = CASES[name], str(Path(binary).resolve())
        trials = [trial(case, program, Path(root, name, str(seed)), seed) for seed in range(int(truths))]
        run_seconds, bar_seconds = np.sum([seconds for _, seconds in trials], axis=0)
        for unknown in case.initial:
            deviation, error = np.hstack([found[unknown] for found, _ in trials])
            seen = deviation < 0.5 * case.deviation
            within = [
                ", ".join(f"{100 * np.mean(error[cells] <= count * deviation[cells]):.0f} %" for count in (1, 2))
                for cells in (seen, ~seen)
            ]
            bars, cost = np.mean(deviation[seen]) / case.deviation, bar_seconds / run_seconds
            print(f"| {name}, {unknown} | {seen.mean():.0%} | {' | '.join(within)} | {bars:.2f} | {cost:.1f} |")


main(*sys.argv[1:])
