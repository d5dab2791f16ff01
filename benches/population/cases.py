"""A seeded population of small surveys: models, starts, noise, faults, and physics that the inversion lacks."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from records import INTERVAL, SAMPLES, spoil, write_segy
from scipy.ndimage import gaussian_filter

Array = NDArray[np.float64]

SPACING = 20.0
BAND = [4.0, 9.5]
SURVEYS = ["land", "streamer", "land", "crosshole", "streamer", "ring"]
STARTS = ["smooth", "smooth", "smoother", "linear", "linear", "slow"]
# What the data hold and the config lacks; but "elastic" data are inverted as such.
LACKING = ["density", "loss", "shear", "point sources", "surface", "geometry", "statics", "time gain", "elastic"]
PHYSICS = ["acoustic"] * 6 + LACKING
VP_OVER_VS = 1.8
NOISES = ["none", "hiss", "hiss", "swell", "swell", "loud"]
FAULTS = ["reversed", "dead", "noisy", "gains", "spikes", "clipped", "misplaced", "short"]


@dataclass
class Case:
    seed: int
    survey: str
    model: str
    start: str
    physics: str
    noise: str
    faults: list[str]
    in_time: bool

    def __str__(self) -> str:
        parts = [self.survey, self.model, self.start, self.physics, self.noise, "+".join(self.faults) or "-"]
        return " ".join([*parts, "segy" if self.in_time else "hdf5"])


def draw(seed: int) -> Case:
    """Every tenth case is a thick salt body under a start that is far too slow, which must fail."""
    random = np.random.default_rng([seed, 0])
    survey = SURVEYS[seed % len(SURVEYS)]
    model = str(
        random.choice(
            ["bodies", "layers", "layers", "salt", "salt on slow rock"]
            if survey in ("land", "streamer")
            else ["bodies"]
        )
    )
    start, physics, noise = (str(random.choice(choices)) for choices in (STARTS, PHYSICS, NOISES))
    if seed % 10 == 9:
        survey, model, start = ["land", "streamer"][seed // 10 % 2], "thick salt", "slow"
    if physics == "elastic" and (survey not in ("land", "streamer") or "salt" in model):
        physics = "acoustic"
    faults = [str(fault) for fault in random.choice(FAULTS, random.integers(0, 4), replace=False)]
    return Case(seed, survey, model, start, physics, noise, faults, bool(random.random() < 0.75))


def models(case: Case, shape: tuple[int, int], random: np.random.Generator) -> tuple[Array, Array]:
    """The truth and the start."""
    z, x = np.indices(shape) * SPACING
    width, depth = x.max(), z.max()

    def blobs(size: float) -> Array:
        field = gaussian_filter(random.normal(size=shape), size / SPACING)
        return np.asarray(field / field.std())

    is_flat = case.survey in ("land", "streamer")
    trend = 1800 + random.uniform(0.9, 1.5) * z if is_flat else np.full(shape, 2200.0)
    truth = trend * (1 + random.uniform(0.03, 0.07) * blobs(random.uniform(80, 160)))
    if case.model == "layers":
        folded = z + 50 * blobs(400) + 80 * (x > width * random.uniform(0.3, 0.7) + 0.4 * z)
        steps = random.normal(size=40)[(folded / 110).astype(int) + 5]
        truth = (trend + 0.9 * (folded - z)) * (1 + 0.06 * steps + 0.02 * blobs(200))
    if "salt" in case.model:
        across, down = (0.33, 0.3) if case.model == "thick salt" else (0.14, 0.13)
        radius = np.hypot((x / width - random.uniform(0.4, 0.6)) / across, (z / depth - 0.55) / down)
        if case.model == "salt on slow rock":
            truth = np.where((z > 0.55 * depth) & (abs(x / width - 0.5) < 0.25), 1900.0, truth)
        truth = np.where(radius + 0.1 * blobs(120) < 1, 4400.0 if case.model == "thick salt" else 3600.0, truth)
    start = {
        "smooth": 1 / gaussian_filter(1 / truth, 160 / SPACING, mode="nearest"),
        "smoother": 1 / gaussian_filter(1 / truth, 400 / SPACING, mode="nearest"),
        "linear": trend * random.uniform(0.95, 1.05),
        "slow": 1750 + 0.35 * (trend - 1750) if is_flat else 0.82 * trend,
    }[case.start]
    water = (z < 170) & (case.survey == "streamer")
    return np.where(water, 1500, truth.clip(1520, 4500)), np.where(water, 1500, start)


def geometry(survey: str) -> tuple[tuple[int, int], Array, Array]:
    """The shape of the grid, the sources and the receivers."""
    if survey == "ring":
        angles = [2 * np.pi * (np.arange(count) + turn) / count for count, turn in ((16, 0), (56, 0.5))]
        sources, receivers = (np.c_[700 + 640 * np.cos(angle), 700 + 640 * np.sin(angle)] for angle in angles)
        return (71, 71), sources, receivers
    if survey == "crosshole":
        sources = np.c_[np.full(16, 50.0), np.linspace(70, 1530, 16)]
        return (81, 56), sources, np.c_[np.full(40, 1050.0), np.linspace(30, 1570, 40)]
    sources = np.c_[100 + 150.0 * np.arange(16), np.full(16, 22.0)]
    return (41, 125), sources, np.c_[25 + 50.0 * np.arange(49), np.full(49, 26.0)]


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value.tolist() if isinstance(value, np.ndarray) else value)


def write_config(path: Path, keys: dict[str, object]) -> None:
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in keys.items()))


def make(case: Case, folder: Path, binary: Path) -> None:
    """Writes the case's `config.toml`, with its models and data."""
    random = np.random.default_rng([case.seed, 1])
    shape, sources, receivers = geometry(case.survey)
    truth, start = models(case, shape, random)
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "start.npy", start)
    np.save(folder / "truth.npy", truth)
    is_towed, is_solid = case.survey == "streamer", case.physics in ("shear", "elastic")
    has_surface = is_towed or case.physics == "elastic"
    on_land = {"source_type": "vertical", "receiver_type": "vertical"} if has_surface and not is_towed else {}
    frequencies = np.fft.rfftfreq(SAMPLES, INTERVAL)
    carried = (frequencies > 1) & (frequencies < 16)
    true_receivers = receivers.copy()
    if "misplaced" in case.faults:
        true_receivers[random.integers(8, 36)] = receivers[random.integers(8, 36)] + [7, 0]
    if case.physics == "geometry":
        true_receivers += random.normal(size=receivers.shape).clip(-1.2, 1.2) * 18

    def simulate(velocity: Array, **model: object) -> NDArray[np.complex128]:
        np.save(folder / "medium.npy", velocity)
        grid: dict[str, object] = {"spacing": SPACING, "free_surface": has_surface != (case.physics == "surface")}
        # The highest frequencies hold next to nothing, and need not be exact.
        grid |= {"points_per_wavelength": 4} if is_solid else {}
        survey = {"sources": sources, "receivers": true_receivers, "frequencies": frequencies[carried]}
        medium = {"velocity": "medium.npy"} | model
        write_config(folder / "made.toml", {"grid": grid, "model": medium, "survey": survey, "data": on_land})
        command = [str(binary), "simulate", str(folder / "made.toml"), "--out", str(folder / "made.h5")]
        subprocess.run(command, check=True, capture_output=True)
        with h5py.File(folder / "made.h5") as file:
            return np.moveaxis(np.asarray(file["data"]), 0, -1)

    np.save(folder / "density.npy", np.where(truth == 1500, 1000, 310 * truth**0.25))
    np.save(folder / "vs.npy", np.where(truth == 1500, 0, truth / VP_OVER_VS))
    lacking: dict[str, dict[str, object]] = {"density": {"density": "density.npy"}, "loss": {"q": 40}}
    solid: dict[str, object] = {"vs": "vs.npy"} | lacking["density"]
    spectra = simulate(truth, **(solid if is_solid else lacking.get(case.physics, {})))
    offsets = np.linalg.norm(sources[:, None] - receivers, axis=-1)
    if case.physics == "statics":
        along = np.arange(len(receivers))
        delays = 0.012 * np.sin(2 * np.pi * along / random.uniform(6, 14)) + 0.003 * random.normal(size=along.shape)
        spectra *= np.exp(2j * np.pi * frequencies[carried] * delays[:, None])
    if case.physics == "point sources":
        spectra /= np.sqrt(offsets.clip(50) / 1000)[..., None]
    # A Ricker wavelet of 6 Hz, 0.2 s late, that differs from shot to shot.
    ratio = frequencies[carried] / 6
    wavelet = ratio**2 * np.exp(-(ratio**2) + 2j * np.pi * frequencies[carried] * 0.2)
    full = np.zeros((*offsets.shape, len(frequencies)), complex)
    full[..., carried] = spectra * wavelet * random.uniform(0.8, 1.2, (len(sources), 1, 1))

    # A streamer trails its shot, and a channel keeps its offset.
    behind = np.rint((sources[:, :1] - receivers[:, 0] - 125) / 50).astype(int)
    channels = behind if is_towed else np.broadcast_to(np.arange(len(receivers)), offsets.shape)
    live = (channels >= 0) & (channels < 44) if is_towed else np.full(offsets.shape, True)
    traces = spoil(np.fft.irfft(full.conj()), channels.clip(0), offsets, case.noise, case.faults, random)
    if case.physics == "time gain":
        traces = traces * (INTERVAL * np.arange(traces.shape[-1])) ** random.choice([1, 2])
    if case.in_time:
        write_segy(folder / "data.sgy", traces, sources, receivers, channels, live)
    else:
        kept = np.array([4, 4.7, 5.5, 6.2, 7, 7.6, 8.3, 9.5])
        kernel = np.exp(2j * np.pi * INTERVAL * np.arange(traces.shape[-1])[:, None] * kept)
        with h5py.File(folder / "data.h5", "w") as file:
            file.update(frequencies=kept, sources=sources, receivers=receivers, mask=live.astype("u1"))
            file["data"] = np.moveaxis(traces @ kernel, -1, 0)

    depth, width = (np.array(shape) - 1) * SPACING
    is_flat = case.survey in ("land", "streamer")
    region = {"x": [0.15 * width, 0.85 * width], "z": [180, 0.7 * depth] if is_flat else [0.15 * depth, 0.85 * depth]}
    model: dict[str, object] = {"velocity": "start.npy", "bounds": [1450, 4600]}
    model |= {"free": {"z": [170, 1e9]}} if is_towed else {}
    true_model: dict[str, object] = {"velocity": "truth.npy", "region": region}
    if case.physics == "elastic":
        np.save(folder / "start_vs.npy", np.where(start == 1500, 0, start / VP_OVER_VS / random.uniform(0.95, 1.05)))
        np.save(folder / "start_density.npy", np.where(start == 1500, 1000, 310 * start**0.25))
        model |= {"vs": "start_vs.npy", "density": "start_density.npy", "vs_bounds": [800, 2200]}
        true_model["vs"] = "vs.npy"
    keys: dict[str, object] = {
        "grid": {"spacing": SPACING, "free_surface": has_surface},
        "model": model,
        "truth": true_model,
        "data": {"file": "data.sgy" if case.in_time else "data.h5"} | on_land,
        "inversion": {"band": BAND},
    }
    write_config(folder / "config.toml", keys)
