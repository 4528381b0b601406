"""A Dask array, read only through passes: sums over its blocks, made where the blocks are."""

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
        import dask

        x, name = self.array, f"nncandelinc-pass-{uuid.uuid4().hex}"
        origins = [np.cumsum((0, *sizes)).tolist() for sizes in x.chunks]
        # As one node of the graph, it goes once to each worker, and not once for each block.
        shared = dask.delayed((question, origins), name=f"question-{name}", traverse=False)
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


def _block_total(block: Any, shared: tuple[bytes, list[list[int]]], block_id: Any) -> Array:
    question, origins = shared
    origin = [along[i] for along, i in zip(origins, block_id, strict=False)]
    total = _native.block_total(question, _dense(block), origin)
    return total.reshape(*[1] * len(origin), -1)
