"""Read a run's tables with pandas, pyarrow and polars, as docs/reference/formats.md describes them.

Usage: check_tables.py RUN_DIR, for a run that stored its tensor and its history.
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
from numpy.typing import NDArray

TABLES = ["trials", "factors", "history", "tensor", "claims"]
GROUP = ["algorithm", "protocol", "multirank", "rank"]


def read_alike(path: Path) -> pd.DataFrame:
    """The table, once all three libraries have read the same cells from it."""
    cells = pq.read_table(path).to_pydict()
    assert pl.read_parquet(path).to_dict(as_series=False) == cells, path
    frame = pd.read_parquet(path)
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == cells, path
    return frame


def expand(entries: pd.DataFrame) -> NDArray[np.float64]:
    """The tensor that one group's rows of factors.parquet describe."""
    tensor: NDArray[np.float64] = entries[entries.matrix == "weights"].value.to_numpy()
    for _, mode in entries.groupby("mode"):
        f, b = (
            mode[mode.matrix == name].pivot(index="row", columns="column", values="value")
            for name in "FB"
        )
        tensor = tensor[..., np.newaxis, :] * (f.to_numpy() @ b.to_numpy())
    return np.asarray(tensor.sum(axis=-1))


def main(run: Path) -> None:
    info = json.loads((run / "run.json").read_text(encoding="utf-8"))
    tables = {name: read_alike(run / f"{name}.parquet") for name in TABLES}
    for name, checksum in info["tables"].items():
        assert hashlib.sha256((run / name).read_bytes()).hexdigest() == checksum, name

    x = tables["tensor"].value.to_numpy().reshape(info["shape"])
    values = np.array(x.shape, "<u8").tobytes() + x.astype("<f8").tobytes()
    assert hashlib.sha256(values).hexdigest() == info["inputs"][0]["values_sha256"]

    groups = tables["trials"].groupby(GROUP, dropna=False)
    models = tables["factors"].groupby(GROUP, dropna=False)
    for (group, trials), (_, entries) in zip(groups, models, strict=True):
        best = trials.loc[trials.relative_error.idxmin()]
        error = np.linalg.norm(x - expand(entries)) / np.linalg.norm(x)
        assert set(entries.trial) == {best.trial}, group
        assert np.isclose(error, best.relative_error, rtol=1e-10, atol=0), group
    print(f"{len(tables)} tables read alike; {len(groups)} stored models give their errors")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
