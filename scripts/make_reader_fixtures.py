"""Write the readers' binary test fixtures with the tools that users save their data with.

Unless it says otherwise, each holds the 2 x 3 x 4 tensor that counts from 0 in row-major order.
"""

import datetime
import decimal
import zipfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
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


def typed_files() -> None:
    """Tables and archives with a column, or a list, for each type of label. Each has 4 labels."""
    day, site, band = np.indices(X.shape).reshape(3, -1)
    grades = ["low", "mid", "high", "max"]
    frequencies = ["Y", "Q", "W", "W-WED", "B", "D", "h"]
    periods = {f: pd.period_range("2023-12-28", periods=4, freq=f) for f in frequencies}
    labels: dict[str, Any] = periods | {
        "duration": pd.to_timedelta([-30, 0, 90, 3600], unit="s"),
        "clock": [datetime.time(8), datetime.time(9, 30), datetime.time(10), datetime.time(23)],
        "zoned": pd.date_range("1969-12-31", periods=4, freq="12h", tz="Etc/GMT-1"),
        "fine": pd.to_datetime([1, 1000, 10**6, 10**9], unit="ns"),
        "half": np.array([0.5, 1, 1.5, 2], "f2"),
        "bytes": [b"a", b"b", "süd".encode(), b"z"],
        "id": np.arange(4) + 2**60,
        "wide": [decimal.Decimal(x) for x in ["-1" + "0" * 40, "-1.25", "0.00", "2.50"]],
        "grade": pd.Categorical(grades, ["none", *grades], ordered=True),
        "dose": pd.Categorical([30, 20, 10, 5], [30, 20, 10, 5], ordered=True),
        "list": [[1], [2], [3], [4]],
    }
    frame = pd.DataFrame(labels).iloc[band].assign(day=day, site=site, value=X.ravel())
    table = pa.Table.from_pandas(frame.sample(frac=1, random_state=0), preserve_index=False)
    pq.write_table(table, FOLDER / "types.parquet", write_statistics=False)

    columns = {"day": day, "site": site, "value": X.ravel()}
    pl.DataFrame(columns).with_columns(
        grade=pl.Series([grades[k] for k in band], dtype=pl.Enum(grades)),
        duration=pl.Series([datetime.timedelta(hours=12 * int(k)) for k in band]),
    ).reverse().write_parquet(FOLDER / "polars_types.parquet", statistics=False)

    lists: dict[str, Any] = {
        "months": np.arange("1969-11", "1970-03", dtype="M8[M]"),
        "moments": np.array(["1600-02-29", "2000-02-29T12", "2100-03-01", "NaT"], ">M8[s]"),
        "lags": np.arange(4).astype("m8[15m]"),
        "single": np.array([0.1, 0.2, 0.3, 250.1], "f4"),
        "ids": np.arange(4) + 2**60,
        "wide": np.array(["a", "süd", "北", "🙂"], ">U3"),
    }
    for name, axis in lists.items():
        arrays = {"X": X.astype("u1"), "modes": ["day", "site", name], name: axis}
        np.savez_compressed(FOLDER / f"axis_{name}.npz", **arrays)
    with zipfile.ZipFile(FOLDER / "bzip2.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.write(FOLDER / "half_fortran.npy", "X.npy")


def unusual_hdf5_file() -> None:
    """A tensor, beside an array whose filter MATLAB does not use."""
    path = FOLDER / "szip_v73.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        hdf5_array(file, "X", X, "double")
        hdf5_array(file, "packed", np.zeros((9, 9, 9)), "double", compression="szip")
        hdf5_array(file, "name", np.full((1, 400), 97, "u2"), "char", compression="szip")
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


if __name__ == "__main__":
    numpy_files()
    matlab_files()
    matlab_73_file()
    parquet_files()
    typed_files()
    unusual_hdf5_file()
