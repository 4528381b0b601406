"""Check `fit` and `ranks` from outside, with NumPy as the judge.

By default: the examples in the docs, and the memory that large tensors take.
With --samples: the fits of other people's files.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat
from scipy.optimize import linear_sum_assignment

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


def follow(page: str) -> str:
    """Run a page's examples, and return what they say on standard error."""
    text = (ROOT / "docs" / page).read_text()
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    require(bool(blocks), f"{page} has examples")
    said = ""
    for kind, code in blocks:
        program = ["bash", "-e"] if kind == "sh" else [sys.executable]
        code = code.replace("python3 scripts/", shlex.join([sys.executable, f"{ROOT}/scripts/"]))
        ended = subprocess.run([*program, "-c", code], check=False, capture_output=True, text=True)
        if ended.returncode:
            require(False, f"{page}: {code}{ended.stderr}")
        said += ended.stderr
    return said


def check_walkthrough() -> None:
    said = follow("guide/fluorescence.md")
    require("Mask them with --scatter" in said and "(s07)" in said, "the faults are found")
    require(not json.loads(Path("eems/model/fit.json").read_text())["warnings"], "and mended")
    truth = np.loadtxt("eems/truth.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    new = np.load("eems/scores/scores.npz")
    require(list(new["explained"]) == [1, 1, 0, 1], "only the spoilt new sample is unexplained")
    old = np.loadtxt("eems/model/fmax.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    found = np.r_[old, new["fmax"][[0, 1, 3]]]
    gap = np.abs(found / np.delete(truth, [6, 26], axis=0) - 1).max()
    require(gap < 0.03, f"the amounts are within {gap:.1%} of the truth")


def check_counts() -> None:
    follow("guide/counts.md")
    rows = np.loadtxt("birds/A1.csv", delimiter=",", skiprows=1, dtype=str)
    links = np.corrcoef(rows[:, 4] == "grazed", rows[:, 1:4].astype(float).T)[0, 1:]
    require(sum(np.abs(links) > 0.7) == 1, f"one component follows the grazing: {links.round(2)}")


def check_corrections(folder: Path) -> None:
    """Its authors mask and interpolate the scatter, and take the Raman area over five seconds."""
    flags = ["--files=*SEM.dat", "--blank=*BEM.dat", "--absorbance=*ABS.dat", "--raman=7301.1899"]
    line = ["nncandelinc", "prepare", str(folder / "uncorrected"), *flags, "--out=corrected.npz"]
    subprocess.run(line, check=True, capture_output=True)
    table = np.genfromtxt(folder / "uncorrected-B1S3-published.csv", delimiter=",")
    ours, emission, excitation = np.load("corrected.npz"), table[1:, :1], table[:1, 1:]
    rows = np.abs(ours["emission"] - emission).argmin(axis=1)
    columns = np.abs(ours["excitation"] - excitation.T).argmin(axis=1)
    raman = 1 / (1 / excitation - 3.4e-4)
    is_clear = (emission > raman + 30) & (emission < 2 * excitation - 30) & (table[1:, 1:] > 0)
    gap = np.abs(ours["X"][1][np.ix_(rows, columns)][is_clear] / table[1:, 1:][is_clear] - 1).max()
    require(gap < 1e-4, f"{is_clear.sum()} corrected cells are within {gap:.0e} of the published")


def check_profiles() -> None:
    follow("guide/profiles.md")
    truth, found = (
        np.loadtxt("profiles.csv", delimiter=",", skiprows=1),
        np.load("injection/model.npz")["F1"],
    )
    cosine = (truth.T @ found / np.linalg.norm(truth, axis=0)[:, None]).max(axis=1).min()
    require(cosine > 0.999, f"F has a cosine of {cosine:.4f} with the dyes' amounts")


def check_docs() -> None:
    shutil.copytree(ROOT / "data", "data")
    follow("reference/fit.md")
    require(not json.loads(Path("amino/fit/fit.json").read_text())["warnings"], "no false alarm")
    follow("reference/outputs.md")
    ranks = json.loads(Path("amino/ranks.json").read_text())
    found = ranks["rank"], ranks["multirank"]
    require(found == (3, [3, 3, 3]), f"the amino acids have ranks {found}")


def peak_megabytes(file: Path, *flags: str) -> float:
    line = ["nncandelinc", "fit", str(file), *flags, "--threads=2", "--out=out", "--force"]
    peak = int(subprocess.check_output([sys.executable, "-c", MEASURE, *line]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def check_memory(shape: tuple[int, int, int], order: str, most: float, *flags: str) -> None:
    rng = np.random.default_rng(0)
    tensor = np.einsum("ir,jr,kr->ijk", *(rng.random((size, 3)) for size in shape), optimize=True)
    tensor += 0.01 * rng.standard_normal(shape)
    np.save("large.npy", np.asfortranarray(tensor) if order == "F" else tensor.copy("C"))
    megabytes = peak_megabytes(Path("large.npy"), "--rank=3", *flags)
    report = Path("out/report.html").stat().st_size / 1e6
    require(megabytes < most, f"{shape} in {order} order takes {megabytes:.0f} MB")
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
    known, found = loadmat(samples / "fia/fia.mat")["y"], np.load("out/model.npz")["F1"]
    cosine = (known.T @ found / np.linalg.norm(known, axis=0)[:, None]).max(axis=1).min()
    require(cosine > 0.999, f"its F has a cosine of {cosine:.4f} with the known concentrations")
    megabytes = peak_megabytes(samples / "sparse/icews.tns", "--rank=10")
    report = Path("out/report.html").stat().st_size / 1e6
    require(
        megabytes < 200 and report < 0.3, f"icews.tns: {megabytes:.0f} MB, page {report:.2f} MB"
    )


def check_dorrit(file: Path) -> None:
    """A new user runs the commands that the program prints, until it prints none."""
    command = shlex.join(["nncandelinc", "fit", str(file), "--rank=4", "--out", "dorrit"])
    for step in range(6):
        said = subprocess.run(command, shell=True, check=True, capture_output=True, text=True)
        folder = Path(shlex.split(command)[-1])
        fit = json.loads((folder / "fit.json").read_text())
        require(step > 0 or "scatter" in fit["warning_kinds"], f"step {step}: {command}")
        known = loadmat(file, squeeze_me=True)["Y"]["data"].item()[np.array(fit["kept"][0]) - 1]
        correlations = np.corrcoef(known.T, np.load(folder / "model.npz")["F1"].T)[:4, 4:]
        found = correlations[linear_sum_assignment(correlations, maximize=True)]
        kinds = fit["warning_kinds"]
        require(bool(kinds) or found.min() >= 0.975, f"it correlates at {found.round(3)}: {kinds}")
        command = said.stderr.splitlines()[-1]
        if not command.startswith("nncandelinc"):
            break
    require(not fit["warnings"], f"at the end it has the warnings {fit['warning_kinds']}")


def check_warnings(samples: Path) -> None:
    """Models that are known to be right get no warning, and those known to be wrong get one."""
    dorrit = "eem/dorrit.mat --scatter --keep=2=250..681 --keep=3=230.."
    for line, is_right in [
        ("amino/claus.mat --rank=3", True),
        ("amino/claus.mat --rank=5", False),
        ("fia/fia.mat --rank=6 --multirank=3,6,4", True),
        ("eem/di25se06 --rank=3", False),
        (f"{dorrit} --rank=4", False),
        (f"{dorrit} --exclude=1=#2,#3,#5 --rank=4 --split-half=1", True),
        (f"{dorrit} --exclude=1=#2,#3,#5 --rank=6 --split-half=1", False),
        ("eem/sugar.mat --rank=4", None),
        ("eem/stardom-cleaned.npz --rank=3", None),
        ("traffic/hangzhou.mat --rank=5", None),
        ("traffic/birmingham.mat --rank=4 --missing-value=0", None),
    ]:
        file, *flags = line.split()
        fit = run("fit", samples / file, *flags)
        kinds, core = fit["warning_kinds"], fit["core_consistency"]
        require(is_right != bool(kinds), f"{line}: {kinds}, core consistency {core:.0f}%")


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
            check_dorrit(samples / "eem/dorrit.mat")
            check_warnings(samples)
            check_corrections(samples / "eem")
        else:
            check_docs()
            check_walkthrough()
            check_profiles()
            check_counts()
            check_memory((4, 4, 100_000), "C", 300)
            check_memory((300, 300, 300), "F", 1.5 * 216)
            check_memory((300, 300, 300), "C", 216 / 4, "--memory=51M")


if __name__ == "__main__":
    main()
