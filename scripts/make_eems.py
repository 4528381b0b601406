"""Write made-up fluorescence measurements, as an instrument would, for docs/walkthrough.md.

The folder gets `raw/` with 24 samples, `new/` with 4 more, and `truth.csv` with the amounts of
the three fluorophores in each. All have scatter and noise. Two are spoilt by a fourth substance.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

EMISSION = np.arange(260.0, 562.0, 2.0)
EXCITATION = np.arange(240.0, 365.0, 5.0)

# Excitation and emission peaks in nm. The last is the contaminant.
PEAKS = [(275, 330), (300, 400), (335, 455), (255, 470)]
SPOILT = {"raw/s07": 9.0, "new/t03": 0.5}


def band(offset: NDArray[np.float64], width: float) -> NDArray[np.float64]:
    return np.asarray(np.exp(-0.5 * (offset / width) ** 2))


def scatter() -> NDArray[np.float64]:
    raman = 1 / (1 / EXCITATION - 3.4e-4)
    lines = [(EXCITATION, 6.0), (raman, 0.5), (2 * EXCITATION, 2.0), (2 * raman, 0.1)]
    return np.asarray(sum(height * band(EMISSION[:, None] - at, 3) for at, height in lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder that does not exist yet")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True)
    rng = np.random.default_rng(0)
    shapes = [np.outer(band(EMISSION - em, 24), band(EXCITATION - ex, 16)) for ex, em in PEAKS]
    names = [f"raw/s{n:02}" for n in range(1, 25)] + [f"new/t{n:02}" for n in range(1, 5)]
    truth = ["sample,first,second,third"]
    for name in names:
        amounts = rng.uniform(0.1, 1, 3) * [3, 2, 1]
        eem = np.tensordot([*amounts, SPOILT.get(name, 0)], shapes, 1)
        eem += rng.uniform(0.8, 1.2) * scatter() + 0.01 * rng.standard_normal(eem.shape)
        path = folder / f"{name}.csv"
        path.parent.mkdir(exist_ok=True)
        header = "," + ",".join(f"{x:g}" for x in EXCITATION)
        np.savetxt(path, np.c_[EMISSION, eem], "%.5g", ",", header=header, comments="")
        truth.append(",".join([path.stem, *(f"{x:.4f}" for x in amounts)]))
    (folder / "truth.csv").write_text("\n".join(truth) + "\n")


if __name__ == "__main__":
    main()
