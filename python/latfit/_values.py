"""Columns of any number type as the doubles or the digits that the native module reads."""

import datetime
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats, to_bytes

# Doubles hold every whole number up to this.
_LARGEST_EXACT = 2**53
# The decimal places of a second that one tick of each time unit takes; coarser units become seconds.
_PLACES = {"ms": 3, "us": 6, "ns": 9, "ps": 12, "fs": 15, "as": 18}


def as_array(values: Any) -> NDArray[Any]:
    """The values as an array in which no digit is lost, with None or NaN for the missing ones."""
    if isinstance(values, np.ma.MaskedArray):
        if values.dtype.kind == "f":
            return np.asarray(values.filled(np.nan))
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    # NumPy would round a long integer in a list that also holds a float, or in a column with a gap.
    if getattr(getattr(values, "dtype", None), "kind", "") in ("i", "u") and hasattr(values, "isna"):
        return np.asarray(values, dtype=object if values.isna().any() else None)
    if hasattr(values, "__array__"):
        return np.asarray(values)
    if not isinstance(values, list | tuple | str | bytes) and hasattr(values, "__iter__"):
        values = list(values)
    # As objects, rows of short floats would pass for doubles.
    if isinstance(values, list | tuple) and values and _is_short_float(values[0]):
        first = values[0]
        if all(_is_short_float(x) and (x.dtype, x.shape) == (first.dtype, first.shape) for x in values):
            return np.array(values)
    return np.array(values, dtype=object)


def _is_short_float(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "f" and value.dtype.itemsize < 8


def _widened(column: NDArray[Any]) -> NDArray[Any]:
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
    columns = list(map(_widened, columns))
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
    if _is_missing(value):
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


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def as_times(column: NDArray[Any]) -> NDArray[Any] | None:
    """The column as datetime64 or timedelta64, in UTC, if it holds instants or durations."""
    if column.dtype.kind != "O":
        return column if column.dtype.kind in "mM" else None
    first = next((value for value in column if not _is_missing(value)), None)
    if not isinstance(first, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        return None
    times = np.array([_time(value) for value in column if not _is_missing(value)])
    if times.dtype.kind not in "mM":
        raise ValueError("the points mix times with other values")
    filled = np.full(len(column), "NaT", dtype=times.dtype)
    filled[[not _is_missing(value) for value in column]] = times
    return filled


def _time(value: Any) -> Any:
    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(value, datetime.timedelta):
        return np.timedelta64(value)
    return np.datetime64(value) if isinstance(value, datetime.date) else value


def exact_seconds(times: NDArray[Any]) -> tuple[list[str], str | None]:
    """Times as seconds in decimal, and for instants the midnight that they count from."""
    epoch, present = None, times[~np.isnat(times)]
    if times.dtype.kind == "M" and present.size:
        midnight = present.min().astype("datetime64[D]")
        times, epoch = times - midnight, f"{midnight}T00:00:00Z"
    unit = np.datetime_data(times.dtype)[0]
    ticks = times.astype(f"timedelta64[{unit if unit in _PLACES else 's'}]").astype(np.int64).tolist()
    gaps = np.isnat(times).tolist()
    places = _PLACES.get(unit, 0)
    return ["nan" if gap else f"{tick}e-{places}" for tick, gap in zip(ticks, gaps, strict=True)], epoch


def seconds_since(times: NDArray[Any], epoch: str | None) -> Floats:
    """Instants as seconds after the epoch, or durations as seconds."""
    if times.dtype.kind == "M":
        if epoch is None:
            raise ValueError("the lattice was not fitted to timestamps, so it cannot index them")
        times = times - _time(datetime.datetime.fromisoformat(epoch))
    return np.asarray(times / np.timedelta64(1, "s"))
