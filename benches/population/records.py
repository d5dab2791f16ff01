"""Shot records: spoiling them as the field does, and writing them as SEG-Y."""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]

SAMPLES = 224
INTERVAL = 0.012


def spoil(
    traces: Array, channels: Integers, offsets: Array, noise: str, faults: list[str], random: np.random.Generator
) -> Array:
    """`traces` are by shot, receiver and time. `channels` holds the channel of each, from 0."""
    level = np.median(traces[offsets > 400].std(axis=-1))
    frequencies = np.fft.rfftfreq(SAMPLES, INTERVAL)
    hiss, swell = {"none": (0, 0), "hiss": (0.2, 0), "swell": (0.1, 6), "loud": (1.2, 0)}[noise]
    gain = hiss + swell / (1 + (frequencies / 2.5) ** 4)
    traces = traces + level * np.fft.irfft(np.fft.rfft(random.normal(size=traces.shape)) * gain)

    def some_channels(count: int) -> NDArray[np.bool_]:
        return np.isin(channels, random.integers(2, 36, count))

    if "gains" in faults:
        traces *= random.uniform(0.75, 1.25, channels.max() + 1)[channels, None]
    if "reversed" in faults:
        traces[some_channels(2)] *= -1
    if "noisy" in faults:
        traces += some_channels(3)[..., None] * 6 * level * random.normal(size=traces.shape)
    if "spikes" in faults:
        traces += (random.random(traces.shape) < 0.03 / SAMPLES) * 200 * level
    if "clipped" in faults:
        limit = np.quantile(abs(traces).max(axis=-1), 0.8)
        traces = traces.clip(-limit, limit)
    if "dead" in faults:
        traces[some_channels(2)] = 0
    return traces[..., : SAMPLES * 2 // 5] if "short" in faults else traces


def write_segy(
    path: Path, traces: Array, sources: Array, receivers: Array, channels: Integers, live: NDArray[np.bool_]
) -> None:
    samples, microseconds = traces.shape[-1], round(INTERVAL * 1e6)
    with open(path, "wb") as file:
        file.write(b" " * 3200 + bytes(16) + struct.pack(">5h", microseconds, 0, samples, 0, 5) + bytes(374))
        for shot, receiver in np.argwhere(live):
            header, (source_x, source_z), (x, z) = bytearray(240), 100 * sources[shot], 100 * receivers[receiver]
            long = {9: shot + 1, 13: channels[shot, receiver] + 1, 41: -z, 49: source_z, 73: source_x, 81: x}
            for byte, value in long.items():
                struct.pack_into(">i", header, byte - 1, round(value))
            for byte, value in {29: 1, 69: -100, 71: -100, 115: samples, 117: microseconds}.items():
                struct.pack_into(">h", header, byte - 1, value)
            file.write(header + traces[shot, receiver].astype(">f4").tobytes())
