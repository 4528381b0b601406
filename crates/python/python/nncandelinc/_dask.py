"""A Dask array, read only through passes: sums over its blocks, made where the blocks are."""

import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _keywords as check
from . import _native
from ._keywords import Array


class DaskBlocks:
    """The other end of `Remote` in blocks.rs. Its changes are lazy, and leave it as it is."""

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

    def select(self, kept: Sequence[Sequence[int]]) -> "DaskBlocks":
        """The slices `kept` of each axis, which rise. No entry leaves its block."""
        x = self.array
        masks = [np.isin(np.arange(size), k) for size, k in zip(x.shape, kept, strict=True)]
        masks_by_block = [
            np.split(mask, np.cumsum(sizes)[:-1])
            for mask, sizes in zip(masks, x.chunks, strict=True)
        ]
        chunks = [tuple(int(mask.sum()) for mask in along) for along in masks_by_block]
        return self._map(_select, masks_by_block, chunks=chunks)

    def hide(self, marker: float) -> "DaskBlocks":
        return self._map(_hide, marker)

    def divide(self, axis: int, scales: Sequence[float]) -> "DaskBlocks":
        by_block = np.split(np.array(scales), np.cumsum(self.array.chunks[axis])[:-1])
        return self._map(_divide, axis, by_block)

    def _map(self, change: Any, *arguments: object, **layout: object) -> "DaskBlocks":
        meta = np.empty((0,) * self.array.ndim)
        return DaskBlocks(self.array.map_blocks(change, *arguments, meta=meta, **layout))


def _dense(block: Any) -> Array:
    return check.floats("x", block.todense() if hasattr(block, "todense") else block)


def _block_total(block: Any, shared: tuple[bytes, list[list[int]]], block_id: Any) -> Array:
    question, origins = shared
    origin = [along[i] for along, i in zip(origins, block_id, strict=False)]
    total = _native.block_total(question, _dense(block), origin)
    return total.reshape(*[1] * len(origin), -1)


def _select(block: Any, masks: Sequence[Sequence[Any]], block_id: Any) -> Array:
    return _dense(block)[np.ix_(*(along[i] for along, i in zip(masks, block_id, strict=True)))]


def _hide(block: Any, marker: float) -> Array:
    block = _dense(block)
    return np.where(block == marker, np.nan, block)


def _divide(block: Any, axis: int, scales: Sequence[Array], block_id: Any) -> Array:
    own: Array = scales[block_id[axis]]
    return _dense(block) / own.reshape(-1, *[1] * (block.ndim - 1 - axis))
