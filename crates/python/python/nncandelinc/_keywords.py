"""Checks the type of a keyword's value, and makes it plain. The library checks the rest."""

import errno
import numbers
import os
import reprlib
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Axis: TypeAlias = int | str
Path: TypeAlias = str | os.PathLike[str]
T = TypeVar("T")
Check: TypeAlias = Callable[[str, Any], T]


class MissingFile(FileNotFoundError, ValueError):
    """A missing file. It is also a ValueError, which the first release raised."""


def wrong_type(keyword: str, expected: str, value: object) -> TypeError:
    return TypeError(f"`{keyword}` must be {expected}, not {reprlib.repr(value)}")


def is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def is_list(value: object) -> bool:
    return np.iterable(value) and not isinstance(value, str | bytes | Mapping)


def is_nested(value: object) -> bool:
    """Whether it is a list, or another sequence, that holds more than plain numbers."""
    if not isinstance(value, Sequence) or isinstance(value, str | bytes | memoryview):
        return False
    kinds = set(map(type, value))
    return not all(issubclass(kind, numbers.Number) for kind in kinds)


def count(keyword: str, value: Any) -> int:
    if not is_integer(value):
        raise wrong_type(keyword, "a whole number", value)
    if value < 0:
        raise ValueError(f"`{keyword}` is {value}, but cannot be negative")
    if value >= 2**64:
        raise ValueError(f"`{keyword}` is {value}, but must be below 2**64")
    return int(value)


def number(keyword: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise wrong_type(keyword, "a number", value)
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"`{keyword}` is too large") from None


def text(keyword: str, value: object) -> str:
    if not isinstance(value, str):
        raise wrong_type(keyword, "a string", value)
    return value


def switch(keyword: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(keyword, "True or False", value)
    return bool(value)


def path(keyword: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(keyword, "a path", value)
    return os.fsdecode(value)


def existing(keyword: str, value: object) -> str:
    name = path(keyword, value)
    if not os.path.exists(name):
        raise MissingFile(errno.ENOENT, "there is no such file or folder; check the path", name)
    return name


def either(mode: object, axis_: object) -> Axis:
    """The axis of a method that takes it as `mode` or as `axis`."""
    if mode is not None and axis_ is not None:
        raise TypeError("`mode` and `axis` mean the same; give only one")
    return axis("mode", mode) if mode is not None else axis("axis", 0 if axis_ is None else axis_)


def position(value: Any) -> int:
    """Clamp an integer to what the extension takes. A clamped one is out of range anyway."""
    return max(-(2**62), min(int(value), 2**62))


def axis(keyword: str, value: object) -> Axis:
    if isinstance(value, str):
        return value
    if not is_integer(value):
        raise wrong_type(keyword, "the number or the name of an axis", value)
    return position(value)


def given(check: Check[T], keyword: str, value: object) -> T | None:
    """As `check`, for a keyword that may be None."""
    return None if value is None else check(keyword, value)


def each(check: Check[T], keyword: str, value: Any) -> list[T]:
    """A list, for a keyword that takes one value or several."""
    values: Iterable[object] = () if value is None else value if is_list(value) else [value]
    return [check(keyword, item) for item in values]


def by_axis(check: Check[T], keyword: str, value: object) -> list[tuple[Axis, T]]:
    if value is None:
        return []
    if not isinstance(value, Mapping):
        raise wrong_type(keyword, "a dict whose keys are axes", value)
    return [(axis(keyword, key), check(keyword, item)) for key, item in value.items()]


def floats(keyword: str, value: Any) -> Array:
    """An aligned float64 array, with NaN where `value` is masked. Copies only if it must."""
    if is_nested(value):  # NumPy would drop the masks of the items
        value = [floats(keyword, item) for item in value]
        if len({item.shape for item in value}) > 1:
            raise ValueError(
                f"the items of `{keyword}` differ in shape; for slices of unequal length, give pad=True"
            )
    masked = np.asanyarray(value)
    array = np.asarray(masked)
    if array.dtype.kind not in "biuf":
        found = f"an array of {array.dtype}" if array.ndim else type(value).__name__
        raise TypeError(f"`{keyword}` must be an array of real numbers, not {found}")
    if np.ma.is_masked(masked):
        array = array.astype(np.float64, order="C")
        array[np.ma.getmaskarray(masked)] = np.nan
    elif array.dtype != np.float64 or not array.flags.aligned:
        array = array.astype(np.float64, order="C")
    return array


def matrix(keyword: str, value: object) -> Array:
    array = floats(keyword, value)
    if array.ndim != 2:
        raise ValueError(f"`{keyword}` needs a matrix, not an array of shape {array.shape}")
    return array


def seed(value: object) -> int:
    """The seed, or a random one if `value` is None."""
    return secrets.randbits(32) if value is None else count("seed", value)
