"""Columns of any number type as the doubles or the digits that the native module reads."""

import numbers
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Floats, to_bytes

# Doubles hold every whole number up to this.
_LARGEST_EXACT = 2**53


def as_array(values: Any) -> NDArray[Any]:
    """The values as an array in which no digit is lost, with None, NaN or NaT for the missing ones."""
    if _is_masked(values):
        return _filled(
            np.asarray(getattr(values, "unmasked", values)), np.broadcast_to(values.mask, values.shape)
        )
    items = as_items(values)
    if items is None:
        return _from_library(values) if hasattr(values, "__array__") else np.array(values, dtype=object)
    if holds(items, _is_lost_in_a_list):
        items = _unpacked(items)
    # As objects, rows of short floats would pass for doubles.
    if items and all(
        _is_short_float(x) and (x.dtype, x.shape) == (items[0].dtype, items[0].shape) for x in items
    ):
        return np.array(items)
    return np.array(items, dtype=object)


def as_items(values: Any) -> Sequence[Any] | None:
    """The items of a list, a generator or the like. None for an array or a single value."""
    if isinstance(values, list | tuple):
        return values
    is_whole = isinstance(values, str | bytes) or hasattr(values, "__array__")
    return list(values) if hasattr(values, "__iter__") and not is_whole else None


def holds(items: Sequence[Any], test: Callable[[Any], bool]) -> bool:
    """Whether nested lists hold such an item. For speed, one of each type is tested."""
    examples = dict(zip(map(type, items), items, strict=True)).values()
    if any(map(test, examples)):
        return True
    if not any(isinstance(item, list | tuple) for item in examples):
        return False
    return holds(list(chain.from_iterable(item for item in items if isinstance(item, list | tuple))), test)


def _is_masked(values: Any) -> bool:
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def _filled(values: NDArray[Any], mask: NDArray[np.bool_]) -> NDArray[Any]:
    if not mask.any():
        return values
    gap = {"f": "nan", "m": "NaT", "M": "NaT"}.get(values.dtype.kind)
    filled = values.astype(values.dtype if gap else object)
    filled[mask] = gap
    return filled


def _is_lost_in_a_list(item: Any) -> bool:
    """In a list, NumPy drops an array's mask, and turns its nanoseconds into bare integers."""
    return _is_masked(item) or (isinstance(item, np.ndarray) and item.dtype.kind in "mM")


def _unpacked(item: Any) -> Any:
    if _is_lost_in_a_list(item):
        array = as_array(item)
        return list(array) if array.ndim else array[()]
    return list(map(_unpacked, item)) if isinstance(item, list | tuple) else item


def _from_library(values: Any) -> NDArray[Any]:
    """pandas, polars and Arrow turn integers with a gap into doubles, and NumPy has no type for 128 bits."""
    to_list = (
        None
        if isinstance(values, np.ndarray)
        else getattr(values, "to_pylist", getattr(values, "to_list", None))
    )
    kind = str(getattr(values, "dtype", getattr(values, "type", "")))
    if to_list and (kind.endswith("Int128") or re.search(r"list<\w+: u?int64", kind)):
        return np.array(to_list(), dtype=object)
    array = np.asarray(values)
    if (
        to_list
        and array.dtype == np.float64
        and np.isnan(array).any()
        and (np.abs(array) >= _LARGEST_EXACT).any()
    ):
        return np.array(to_list(), dtype=object)
    return array


def _is_short_float(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "f" and value.dtype.itemsize < 8


def widened(column: NDArray[Any]) -> NDArray[Any]:
    """Short floats as the decimals that they stand for, if they do. Else 0.01 would be a noisy lattice."""
    if column.dtype.kind == "O":
        column = as_array(list(column)) if _is_short_float(column[0]) else column
    if not _is_short_float(column):
        return column
    wide, usable = column.astype(np.float64), np.isfinite(column) & (column != 0)
    if not usable.any():
        return wide
    values, gaps = wide[usable], np.abs(column[usable] - np.nextafter(column[usable], 0)).astype(np.float64)
    # A float is the nearest to a decimal of such a step only half the time, so not all are by accident.
    decimals = _rounded(values, 2 * gaps)
    if np.array_equal(decimals.astype(column.dtype), column[usable]):
        wide[usable] = decimals
    elif column.dtype.itemsize == 2:
        # The search knows the grid of 32-bit floats, but would take this one for a finding.
        wide[usable] = _rounded(values, gaps.max())
    return wide


def _rounded(values: Floats, least_step: Floats) -> Floats:
    """The values rounded to the first power of ten from `least_step` up."""
    power = np.ceil(np.log10(least_step))
    # Only the powers from 1 up are exact in binary.
    up, down = 10 ** np.maximum(power, 0), 10 ** np.maximum(-power, 0)
    return np.asarray(np.rint(values * down / up) * up / down)


def encode(columns: list[NDArray[Any]]) -> bytes | list[str]:
    """The rows one after another: as doubles where those lose nothing, and else in decimal."""
    columns = list(map(widened, columns))
    if all(map(_fits_doubles, columns)):
        return to_bytes(np.stack([column.astype(np.float64) for column in columns], axis=1))
    return [spell(value) for row in zip(*columns, strict=True) for value in row]


def _fits_doubles(column: NDArray[Any]) -> bool:
    if column.dtype.kind in "iu":
        return not column.size or max(int(column.max()), -int(column.min())) <= _LARGEST_EXACT
    if column.dtype.kind == "O":
        return all(isinstance(x, float) or (type(x) is int and abs(x) <= _LARGEST_EXACT) for x in column)
    return column.dtype.kind == "f" and column.dtype.itemsize <= 8


def spell(value: Any) -> str:
    """One number with all its digits. What is no number stays as text, for the reader to refuse."""
    if is_missing(value):
        return "nan"
    if isinstance(value, float | np.float32 | np.float16):
        return repr(float(value))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, numbers.Rational) and not isinstance(value, bool | np.timedelta64):
        # Python refuses to print a very long integer, where Decimal does not.
        top, bottom = Decimal(int(value.numerator)), Decimal(int(value.denominator))
        return f"{top}" if bottom == 1 else f"{top}/{bottom}"
    return str(value).replace("\N{MINUS SIGN}", "-").strip() or "nan"


def is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return _native.is_missing(value.strip())
    if isinstance(value, float):
        return value != value
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")
