"""A Dask array, read only as sums over its blocks, computed on the workers that hold them."""

import uuid
from typing import Any

import numpy as np

from . import _keywords as check
from . import _native
from ._keywords import Array


class DaskBlocks:
    """The other end of `DaskBlocks` in blocks.rs."""

    def __init__(self, array: Any) -> None:
        if np.isnan(array.shape).any():
            raise ValueError("the sizes of the chunks are unknown; call x.compute_chunk_sizes()")
        if array.dtype.kind not in "biuf":
            raise TypeError(f"`x` must be an array of real numbers, not of {array.dtype}")
        self.array = array
        self.shape = [int(size) for size in array.shape]

    def sum(self, question: bytes, length: int) -> Array:
        """The total of one pass, which has `length` numbers. The chunks fix the order of adding."""
        import dask.array

        x, name = self.array, f"nncandelinc-pass-{uuid.uuid4().hex}"
        origins = [np.cumsum((0, *sizes)).tolist() for sizes in x.chunks]
        # Make the question one node of the graph, so it is sent once per worker, not per block.
        # Wrap it in an array of one object, since Dask's query planner loses a `delayed` argument.
        cell = np.empty((1,) * x.ndim, dtype=object)
        cell[(0,) * x.ndim] = question, origins
        shared = dask.array.from_array(cell, chunks=1, name=f"question-{name}")
        totals = x.map_blocks(
            _block_total,
            shared,
            name=name,
            chunks=(*[1] * x.ndim, length),
            new_axis=x.ndim,
            meta=np.empty((0,) * (x.ndim + 1)),
        )
        return np.asarray(totals.sum(axis=tuple(range(x.ndim))).compute())


def _dense(block: Any) -> Array:
    return check.floats("x", block.todense() if hasattr(block, "todense") else block)


def _block_total(block: Any, shared: Any, block_id: Any) -> Array:
    question, origins = shared.item()
    origin = [along[i] for along, i in zip(origins, block_id, strict=False)]
    total = _native.block_total(question, _dense(block), origin)
    return total.reshape(*[1] * len(origin), -1)
