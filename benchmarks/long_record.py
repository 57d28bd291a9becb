"""Build a long two-lead 360 Hz WFDB record from real ones: `long_record.py FOLDER HOURS`."""

import sys
from pathlib import Path

import numpy as np
from harness import data_folder

FS = 360
GAIN = 200  # ADC counts a mV


def build(folder: Path, hours: int) -> Path:
    """Write the record and return its header's path.

    Each half hour is the next record of mitdb, with a gain that drifts between 0.6 and 1.4 and one
    of the three recorded noises at a strength that drifts too. So the day holds 48 patients' beats.
    """
    import wfdb

    records = sorted(data_folder("mitdb").glob("*.hea"))
    noises = [
        wfdb.rdsamp(str(data_folder("noise") / kind))[0][: 1800 * FS] for kind in ("bw", "em", "ma")
    ]
    rng = np.random.default_rng(0)
    name = f"day{hours}"
    with (folder / f"{name}.dat").open("wb") as file:
        for piece in range(2 * hours):
            record = records[piece % len(records)].with_suffix("")
            signal = wfdb.rdsamp(str(record), sampto=1800 * FS)[0]
            noise = noises[piece % len(noises)]
            noise = (noise - noise.mean(axis=0)) / noise.std(axis=0)
            mixed = _drift(rng, 0.6, 1.4) * signal + _drift(rng, 0, 0.4) ** 2 * noise
            file.write(_pack_212(np.rint(GAIN * mixed).clip(-2047, 2047).astype(np.int16)))
    lines = [f"{name} 2 {FS} {hours * 3600 * FS} 08:00:00"]
    lines += [f"{name}.dat 212 {GAIN}/mV 12 0 0 0 0 ECG{lead}" for lead in (1, 2)]
    header = folder / f"{name}.hea"
    header.write_text("\n".join(lines) + "\n")
    return header


def _drift(rng: np.random.Generator, low: float, high: float) -> np.ndarray:
    """Return (samples, 2) values for half an hour that take a new course every five minutes."""
    place = np.linspace(0, 6, 1800 * FS)
    return np.stack([np.interp(place, range(7), k) for k in rng.uniform(low, high, (2, 7))], axis=1)


def _pack_212(counts: np.ndarray) -> bytes:
    """Pack (samples, 2) counts three bytes a pair; wfdb can only write a record whole."""
    first, second = counts.T & 0xFFF
    middle = first >> 8 | second >> 8 << 4
    return np.stack([first & 0xFF, middle, second & 0xFF], axis=1).astype(np.uint8).tobytes()


if __name__ == "__main__":
    print(build(Path(sys.argv[1]), int(sys.argv[2])))
