"""How the time and memory of `fit` grow with the entries, in each form that a tensor can take."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
import tensorly as tl

from peer import Array
from usage import Usage, program

RANK = 5
NOISE = 0.1


def planted(shape: tuple[int, ...]) -> Array:
    rng = np.random.default_rng(1)
    x: Array = tl.cp_to_tensor((None, [rng.exponential(size=(size, RANK)) for size in shape]))
    scale = NOISE * np.linalg.norm(x) / np.sqrt(x.size)
    for part in x:
        part += scale * rng.standard_normal(part.shape)
    return x


def array(file: Path, scale: int) -> Path:
    np.save(file, planted((60 * scale, 300, 300)))
    return file.with_suffix(".npy")


def gapped(file: Path, scale: int) -> Path:
    x = planted((20 * scale, 150, 150))
    x[np.random.default_rng(2).random(x.shape) < 0.3] = np.nan
    np.save(file, x)
    return file.with_suffix(".npy")


def sparse(file: Path, scale: int) -> Path:
    """Events drawn from components that each use a thousandth of the long modes' slices."""
    rng, size, count = np.random.default_rng(3), 20_000 * scale, 150_000 * scale
    members = rng.integers(size, size=(2, RANK, size // 1000))
    component, member = rng.integers(RANK, size=count), rng.integers(size // 1000, size=(2, count))
    indices = [members[mode, component, member[mode]] for mode in (0, 1)]
    events = np.column_stack([*indices, rng.integers(100, size=count)]) + 1
    cells, counts = np.unique(events, axis=0, return_counts=True)
    np.savetxt(file.with_suffix(".tns"), np.column_stack([cells, counts]), fmt="%d")
    return file.with_suffix(".tns")


def long_table(file: Path, scale: int) -> Path:
    """A thousandth of the entries."""
    rng, shape = np.random.default_rng(4), (1000 * scale, 1000, 100)
    offsets = rng.choice(np.prod(shape), size=100_000 * scale, replace=False)
    indices = np.unravel_index(offsets, shape)
    rows = [rng.exponential(size=(n, RANK))[i] for n, i in zip(shape, indices, strict=True)]
    values = np.prod(rows, axis=0).sum(axis=1)
    values += NOISE * np.sqrt(np.mean(values**2)) * rng.standard_normal(len(values))
    columns = dict(zip("ijk", indices, strict=True)) | {"value": values}
    pl.DataFrame(columns).write_csv(file.with_suffix(".csv"))
    return file.with_suffix(".csv")


def fitted(file: Path, *flags: str) -> tuple[Usage, float]:
    with tempfile.TemporaryDirectory() as out:
        settings = ["--rank", str(RANK), "--starts", "1", "--threads", "1", "--out", f"{out}/fit"]
        usage = program("fit", file, *settings, *flags)
        return usage, json.loads(Path(out, "fit/fit.json").read_text())["relative_error"]


FORMS: dict[str, Callable[[Path, int], Path]] = {
    "array": array,
    "array, 30% missing": gapped,
    "sparse": sparse,
    "long table": long_table,
}


def main() -> None:
    for name, write in FORMS.items():
        for scale in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                file = write(Path(folder, "x"), scale)
                size = file.stat().st_size / 1e6
                runs = {name: fitted(file)}
                # The program itself takes some 30 MB, so a small file has no quarter to spare.
                if write is array:
                    budget = max(round(size / 4), 40)
                    runs[f"blocks, in {budget} MB"] = fitted(file, "--memory", f"{budget * 10**6}")
            for form, (usage, error) in runs.items():
                print(
                    f"{form}, a file of {size:.1f} MB: {usage.seconds:.2f} s,"
                    f" {usage.megabytes:.0f} MB, error {error:.7f}",
                    flush=True,
                )
