"""Write made-up fluorescence measurements, as an instrument would, for docs/guide/fluorescence.md.

The folder gets `raw/` with 24 samples, `new/` with 4 more, and `truth.csv` with the amounts of
the three fluorophores in each, in Raman units. Each sample comes with a blank, an absorbance
spectrum and a dilution. All have scatter and noise. Two are spoilt by a fourth substance.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

EMISSION = np.arange(260.0, 562.0, 2.0)
EXCITATION = np.arange(240.0, 365.0, 5.0)
ABSORBED = np.arange(230.0, 601.0, 5.0)

# Excitation and emission peaks in nm. The last is the contaminant.
PEAKS = [(275, 345), (300, 400), (335, 455), (255, 470)]
SPOILT = {"raw/s07": 9.0, "new/t03": 0.5}


def band(offset: Array, width: float) -> Array:
    return np.asarray(np.exp(-0.5 * (offset / width) ** 2))


def water(rayleigh: float) -> Array:
    """In Raman units: the area under its Raman peak is 1."""
    raman, height = 1 / (1 / EXCITATION - 3.4e-4), 1 / (3 * np.sqrt(2 * np.pi))
    lines = [(EXCITATION, 6 * rayleigh), (raman, height), (2 * EXCITATION, 2 * rayleigh)]
    return np.asarray(sum(size * band(EMISSION[:, None] - at, 3) for at, size in lines))


def absorbance(wavelengths: Array, darkness: float) -> Array:
    return np.asarray(darkness * np.exp((240 - wavelengths) / 70))


def write(path: Path, eem: Array) -> None:
    header = "," + ",".join(f"{x:g}" for x in EXCITATION)
    np.savetxt(path, np.c_[EMISSION, eem], "%.5g", ",", header=header, comments="")


def measure(path: Path, signal: Array, rng: np.random.Generator) -> None:
    """Write a sample, its blank and its absorbance. The lamp differs from day to day."""
    lamp, darkness = rng.uniform(700, 1300), rng.uniform(0.1, 0.6)
    total = absorbance(EMISSION, darkness)[:, None] + absorbance(EXCITATION, darkness)
    sample = signal * 10 ** (-total / 2) + water(rng.uniform(1, 2))
    # A blank is the mean of many scans, since any noise in its Raman peak scales the whole sample.
    for name, eem, noise in [("", sample, 0.002), ("_blank", water(1), 0.0004)]:
        noisy = eem + noise * rng.standard_normal(eem.shape)
        write(path.with_name(f"{path.name}{name}.csv"), lamp * noisy)
    spectrum = np.c_[ABSORBED, absorbance(ABSORBED, darkness)]
    np.savetxt(path.with_name(f"{path.name}_abs.csv"), spectrum, "%.5g", ",")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder that does not exist yet")
    folder = parser.parse_args().folder
    rng = np.random.default_rng(0)
    shapes = [np.outer(band(EMISSION - em, 24), band(EXCITATION - ex, 16)) for ex, em in PEAKS]
    truth = ["sample,first,second,third"]
    for part, letter, count in [("raw", "s", 24), ("new", "t", 4)]:
        (folder / part).mkdir(parents=True)
        dilutions = ["sample,dilution"]
        for name in (f"{letter}{n + 1:02}" for n in range(count)):
            amounts, dilution = rng.uniform(0.1, 1, 3) * [3, 2, 1], rng.choice([1, 1, 2])
            signal = np.tensordot([*amounts, SPOILT.get(f"{part}/{name}", 0)], shapes, 1)
            measure(folder / part / name, signal / dilution, rng)
            dilutions.append(f"{name},{dilution}")
            truth.append(",".join([name, *(f"{x:.4f}" for x in amounts)]))
        (folder / part / "dilution.csv").write_text("\n".join(dilutions) + "\n")
    (folder / "truth.csv").write_text("\n".join(truth) + "\n")


if __name__ == "__main__":
    main()
