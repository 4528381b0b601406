"""Write the readers' binary test fixtures with the tools that users save their data with.

Unless it says otherwise, each holds the 2 x 3 x 4 tensor that counts from 0 in row-major order.
"""

import datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import polars as pl
from numpy.typing import NDArray
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

FOLDER = Path(__file__).resolve().parent.parent / "crates/readers/tests/fixtures"
X = np.arange(24.0).reshape(2, 3, 4)
NM = np.array([250.0, 260.0, 275.0, 300.0])
SITES = ["north", "süd", "=west"]
SIZE = np.array([[2.0, 3.0, 4.0]])
SUBS = np.argwhere(X) + 1.0
VALS = X[X != 0][:, None]


def numpy_files() -> None:
    np.save(FOLDER / "half_fortran.npy", np.asfortranarray(X, dtype=">f2"))
    np.savez_compressed(FOLDER / "axes.npz", X=X.astype("i2"), nm=NM, sites=SITES, seed=7)
    np.savez_compressed(
        FOLDER / "several.npz",
        raw=X,
        mask=X > 11,
        spectrum=X * 1j,
        records=np.zeros(2, dtype=[("a", "f8"), ("b", "i4", (2,))]),
        pickled=np.array([{}], dtype=object),
    )


def matlab_object(kind: str, **fields: NDArray[Any]) -> Any:
    record = np.array([[tuple(fields.values())]], dtype=[(name, object) for name in fields])
    return MatlabObject(record, kind)


def matlab_files() -> None:
    folded: dict[str, Any] = {
        "X": X.reshape(2, 12, order="F"),
        "DimX": SIZE,
        "nm": NM,
        "sites": SITES,
    }
    savemat(FOLDER / "folded_v4.mat", folded | {"sites": ["north", "south", "west"]}, format="4")
    savemat(FOLDER / "folded.mat", folded | {"Xtest": folded["X"][:1]})
    nested = {"X": X.astype("f4"), "nm": NM, "sites": np.array(SITES, dtype=object)}
    savemat(FOLDER / "struct.mat", {"study": nested, "z": X * 1j}, do_compression=True)
    savemat(FOLDER / "tensor.mat", {"X": matlab_object("tensor", data=X, size=SIZE)})
    sparse = matlab_object("sptensor", subs=SUBS, vals=VALS, size=SIZE)
    savemat(FOLDER / "sptensor.mat", {"X": sparse})


def hdf5_array(parent: Any, name: str, array: NDArray[Any], kind: str, **storage: Any) -> Any:
    dataset = parent.create_dataset(name, data=np.atleast_2d(array).T, **storage)
    dataset.attrs["MATLAB_class"] = np.bytes_(kind)
    return dataset


def matlab_73_file() -> None:
    path = FOLDER / "tensor_v73.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        tensor = file.create_group("X")
        tensor.attrs["MATLAB_class"] = np.bytes_("tensor")
        tensor.attrs["MATLAB_object_decode"] = np.int32(2)
        hdf5_array(tensor, "data", X, "double", chunks=(3, 2, 2), compression="gzip")
        hdf5_array(tensor, "size", SIZE, "double")
        hdf5_array(file, "nm", NM.astype(">u2"), "uint16")
        codes = [np.array([ord(letter) for letter in site], "u2") for site in SITES]
        store = file.create_group("#refs#")
        cells = [hdf5_array(store, str(k), site, "char").ref for k, site in enumerate(codes)]
        hdf5_array(file, "sites", np.array(cells, dtype=h5py.ref_dtype), "cell")
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def parquet_files() -> None:
    day, site, band = np.indices(X.shape).reshape(3, -1)
    days = [datetime.date(2024, 2, 28 + int(k)) for k in day]
    sites = [f"s{[1, 2, 10][k]}" for k in site]
    table = {"day": days, "site": sites, "nm": NM[band].astype("i2"), "signal": X.ravel()}
    frame = pd.DataFrame(table).astype({"site": "category", "day": "datetime64[ns]"})
    frame.sample(frac=1, random_state=0).to_parquet(FOLDER / "pandas.parquet", row_group_size=16)
    # The first entry has no row, and the last is null.
    gaps = pl.DataFrame(table).with_columns(pl.col("signal").replace(23, None))[1:]
    gaps.write_parquet(FOLDER / "polars_gaps.parquet")


if __name__ == "__main__":
    numpy_files()
    matlab_files()
    matlab_73_file()
    parquet_files()
