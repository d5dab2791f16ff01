"""Scans a phantom in an ultrasound ring, and inverts the scan for the picture in docs/ultrasound.md.

python benches/ring.py target/release/dualwave target/ring
"""

import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np

SAMPLES = 128
INTERVAL = 1e-6
GRID = 'grid = { origin = ["-56 mm", "-56 mm"], spacing = "0.7 mm", nx = 161, nz = 161 }'
RING = '{ center = [0, 0], radius = "50 mm", count = 64 }'
# The centre and the radius in mm, and the speed: skin, fat, glands, and three lesions.
DISCS = [(0, 0, 38, 1540), (0, 0, 35, 1460), (-4, 2, 21, 1520), (6, 8, 6, 1570), (-12, -6, 4, 1470), (17, -20, 3, 1560)]


def main(binary: str, root: str) -> None:
    folder = Path(root)
    folder.mkdir(parents=True, exist_ok=True)
    z, x = 0.7 * np.indices((161, 161)) - 56
    phantom = np.full(x.shape, 1490.0)
    for centre_x, centre_z, radius, speed in DISCS:
        phantom += (speed - phantom) * np.clip(0.5 + radius - np.hypot(x - centre_x, z - centre_z), 0, 1)
    np.save(folder / "phantom.npy", phantom)

    frequencies = np.fft.rfftfreq(SAMPLES, INTERVAL)
    carried = (frequencies > 3e4) & (frequencies < 4.9e5)
    survey = f"survey = {{ sources = {RING}, receivers = {RING}, frequencies = {frequencies[carried].tolist()} }}"
    (folder / "scan.toml").write_text(f'{GRID}\nmodel.velocity = "phantom.npy"\n{survey}\n')
    subprocess.run([binary, "simulate", folder / "scan.toml", "--out", folder / "scan.h5"], check=True)
    ratio = frequencies[carried] / 2e5
    pulse = ratio**2 * np.exp(-(ratio**2) + 2j * np.pi * frequencies[carried] * 8e-6)
    spectra = np.zeros((len(frequencies), 64, 64), complex)
    with h5py.File(folder / "scan.h5") as file:
        spectra[carried] = np.asarray(file["data"]).transpose(0, 2, 1) * pulse[:, None, None]
    traces = np.fft.irfft(spectra.conj(), axis=0)
    noise = 0.01 * np.median(traces.std(axis=0)) * np.random.default_rng(0).normal(size=traces.shape)
    np.save(folder / "scan.npy", traces + noise)

    (folder / "ring.toml").write_text(f"""{GRID}
model = {{ velocity = 1490, bounds = [1420, 1620], free = {{ center = [0, 0], radius = "44 mm" }} }}
truth = {{ velocity = "phantom.npy", region = {{ center = [0, 0], radius = "44 mm" }} }}
inversion.band = ["150 kHz", "350 kHz"]

[data]
file = "scan.npy"
array = {{ axes = ["time", "receiver", "source"], interval = {INTERVAL} }}
sources = {RING}
receivers = {RING}
""")
    subprocess.run([binary, "invert", folder / "ring.toml", "--out", folder / "out", "--force"], check=True)


main(*sys.argv[1:])
