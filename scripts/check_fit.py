"""Check `fit` and `ranks` from outside, with NumPy as the judge.

By default: the examples of docs/fit.md, and the memory that large tensors take.
With --samples: the fits of other people's files.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent

# A child's peak memory starts from its parent's, so a small parent does the measuring.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def require(holds: bool | np.bool_, claim: str) -> None:
    print("ok  " if holds else "FAIL", claim)
    if not holds:
        sys.exit(1)


def run(command: str, file: Path, *flags: str) -> Any:
    """Run `fit` or `ranks` into ./out, and return its JSON."""
    line = ["nncandelinc", command, str(file), *flags, "--out", "out", "--force"]
    subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
    return json.loads(Path("out", f"{command}.json").read_text())


def fitted_tensor() -> NDArray[np.float64]:
    model = np.load("out/model.npz")
    factors = [model[f"F{mode}"] @ model[f"B{mode}"] for mode in (1, 2, 3)]
    return np.asarray(np.einsum("r,ir,jr,kr->ijk", model["weights"], *factors))


def check_docs() -> None:
    shutil.copytree(ROOT / "data", "data")
    page = (ROOT / "docs/fit.md").read_text()
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    require({kind for kind, _ in blocks} == {"sh", "python"}, "docs/fit.md has its examples")
    for kind, code in blocks:
        program = ["bash", "-e"] if kind == "sh" else [sys.executable]
        subprocess.run([*program, "-c", code], check=True, stdout=subprocess.DEVNULL)
    ranks = json.loads(Path("amino/ranks.json").read_text())
    found = ranks["rank"], ranks["multirank"]
    require(found == (3, [3, 3, 3]), f"the amino acids have ranks {found}")


def check_memory(shape: tuple[int, int, int], order: str, most_megabytes: float) -> None:
    rng = np.random.default_rng(0)
    tensor = np.einsum("ir,jr,kr->ijk", *(rng.random((size, 3)) for size in shape), optimize=True)
    tensor += 0.01 * rng.standard_normal(shape)
    np.save("large.npy", np.asfortranarray(tensor) if order == "F" else tensor.copy("C"))
    line = ["nncandelinc", "fit", "large.npy", "--rank=3", "--threads=2", "--out=out", "--force"]
    peak = int(subprocess.check_output([sys.executable, "-c", MEASURE, *line]))
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    report = Path("out/report.html").stat().st_size / 1e6
    require(megabytes < most_megabytes, f"{shape} in {order} order takes {megabytes:.0f} MB")
    require(report < 1, f"its report is {report:.2f} MB")
    noise = np.sqrt(np.mean((tensor - fitted_tensor()) ** 2))
    require(noise < 0.0101, f"its residual, {noise:.5f}, is the noise")


def check_samples(samples: Path) -> None:
    tensors = []
    for file in sorted((samples / "amino").iterdir()):
        error = run("fit", file, "--rank=3")["relative_error"]
        tensors.append(fitted_tensor())
        gap = np.linalg.norm(tensors[-1] - tensors[0]) / np.linalg.norm(tensors[0])
        require(error < 0.025142 and gap < 1e-6, f"{file.name}: error {error:.6f}, gap {gap:.0e}")
    require(len(tensors) == 6, "there are six forms of the amino acids")
    error = run("fit", samples / "fia/fia.mat", "--rank=6", "--multirank=3,6,4")["relative_error"]
    require(error < 0.02675, f"fia.mat: error {error:.6f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the nncandelinc to check")
    parser.add_argument("--samples", type=Path, help="the folder of other people's files")
    arguments = parser.parse_args()
    os.environ["PATH"] = f"{arguments.binary.resolve().parent}{os.pathsep}{os.environ['PATH']}"
    samples = arguments.samples and arguments.samples.resolve()

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if samples:
            check_samples(samples)
        else:
            check_docs()
            check_memory((4, 4, 100_000), "C", 300)
            check_memory((300, 300, 300), "F", 1.5 * 216)


if __name__ == "__main__":
    main()
