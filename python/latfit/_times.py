"""Instants and durations of any type as exact seconds.

All sums are in Python's integers: nanoseconds in 64 bits span only 292 years either way.
"""

import datetime
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._values import is_missing

_DAY = 86_400
# The decimal places of a second that one tick of each fine unit takes, and the seconds in each coarse one.
_PLACES = {"ms": 3, "us": 6, "ns": 9, "ps": 12, "fs": 15, "as": 18}
_SECONDS = {"m": 60, "h": 3600, "D": _DAY, "W": 7 * _DAY}
_MJD_OF_1970 = 40_587
# Astropy's sums are right to about a tenth of this many seconds.
_ASTROPY_ERROR = 1e-10

TIME_TYPES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


class _Ticks(NamedTuple):
    """Counts of 10^-places seconds, with None for the missing ones. Instants count from 1970 in UTC."""

    counts: list[int | None]
    places: int
    are_instants: bool


def is_astropy_time(value: Any) -> bool:
    return hasattr(type(value), "jd2")


def exact_seconds(column: Any, epoch: str | None = None) -> tuple[list[str], str | None] | None:
    """Times as seconds in decimal, and for instants the midnight that they count from.

    That is `epoch`, or else the one before the earliest. None if the column holds no times.
    """
    day = None if epoch is None else int(np.datetime64(epoch.removesuffix("Z"), "s").astype(np.int64)) // _DAY
    if is_astropy_time(column):
        ticks, day = _astropy_ticks(column, day)
    elif (found := _ticks(column)) is None:
        return None
    else:
        ticks, day = _since_midnight(found, day) if found.are_instants else (found, None)
    seconds = ["nan" if count is None else f"{count}e-{ticks.places}" for count in ticks.counts]
    return seconds, None if day is None else f"{np.datetime64(day, 'D')}T00:00:00Z"


def _since_midnight(ticks: _Ticks, day: int | None) -> tuple[_Ticks, int]:
    per_day = _DAY * 10**ticks.places
    if day is None:
        day = min((count for count in ticks.counts if count is not None), default=0) // per_day
    start = day * per_day
    return ticks._replace(counts=[None if count is None else count - start for count in ticks.counts]), day


def _ticks(column: NDArray[Any]) -> _Ticks | None:
    if column.dtype.kind in "mM":
        return _array_ticks(column)
    if column.dtype.kind not in "OU":
        return None
    first = next((value for value in column if not is_missing(value)), None)
    if isinstance(first, str) and _native.parse_times([first.strip()]):
        parsed = _native.parse_times(["" if is_missing(value) else str(value).strip() for value in column])
        return parsed and _Ticks(parsed[0], 9, parsed[1])
    if not isinstance(first, TIME_TYPES):
        return None
    # In one array, the finest unit would be forced on all, and overflow.
    each = [None if is_missing(value) else _array_ticks(np.array([_numpy_time(value)])) for value in column]
    present = [ticks for ticks in each if ticks and ticks.counts[0] is not None]
    if len({ticks.are_instants for ticks in present}) > 1:
        raise ValueError("the points mix instants with durations")
    places = max((ticks.places for ticks in present), default=0)
    counts = [ticks and ticks.counts[0] and ticks.counts[0] * 10 ** (places - ticks.places) for ticks in each]
    return _Ticks(counts, places, any(ticks.are_instants for ticks in present))


def _array_ticks(times: NDArray[Any]) -> _Ticks:
    if np.datetime_data(times.dtype)[0] in ("Y", "M"):
        times = times.astype(f"{times.dtype.kind}8[s]")
    unit, multiple = np.datetime_data(times.dtype)
    step, gap = multiple * _SECONDS.get(unit, 1), np.iinfo(np.int64).min
    counts = [None if count == gap else count * step for count in times.astype(np.int64).tolist()]
    return _Ticks(counts, _PLACES.get(unit, 0), times.dtype.kind == "M")


def _numpy_time(value: Any) -> Any:
    if not isinstance(value, TIME_TYPES):
        raise ValueError("the points mix times with other values")
    if hasattr(value, "to_numpy"):
        return value.to_numpy()
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(value, datetime.timedelta):
        return np.timedelta64(value)
    return np.datetime64(value) if isinstance(value, datetime.date) else value


def _astropy_ticks(times: Any, day: int | None) -> tuple[_Ticks, int | None]:
    """The time that has passed in the scale of `times`, so with leap seconds, and the day it counts from."""
    gaps = np.broadcast_to(times.mask, times.shape)
    present = times[~gaps]
    if not present.size:
        return _Ticks([None] * len(gaps), 0, False), None
    if hasattr(type(present), "light_travel_time"):
        scale = "local" if present.scale == "local" else "utc"
        if day is None:
            day = math.floor(getattr(present.min(), scale).mjd) - _MJD_OF_1970
        midnight = type(present)(day + _MJD_OF_1970, format="mjd", scale=scale)
        elapsed, places = present - getattr(midnight, present.scale), _places_held(present)
    else:
        # Short durations keep nine digits too.
        longest = float(np.abs(np.asarray(present.sec)).max()) or 1.0
        elapsed, day, places = present, None, 9 + max(0, -math.ceil(math.log10(longest)))
    per_day = _DAY * 10**places
    parts = zip(np.asarray(elapsed.jd1).tolist(), np.asarray(elapsed.jd2).tolist(), strict=True)
    counts = (round(days) * per_day + round((days - round(days) + rest) * per_day) for days, rest in parts)
    return _Ticks([None if gap else next(counts) for gap in gaps], places, False), day


def _places_held(times: Any) -> int:
    """Nine, but fewer for instants that were made from doubles, whose spacing would pass for a period."""
    places = 9
    for form in dict.fromkeys([times.format, "mjd", "jd"]):
        values = np.asarray(times.to_value(form))
        if values.dtype == np.float64:
            rebuilt, beside = (
                type(times)(x, format=form, scale=times.scale) for x in (values, np.nextafter(values, np.inf))
            )
            if np.abs((rebuilt - times).sec).max() < _ASTROPY_ERROR:
                spacing = max(float((beside - rebuilt).sec.max()), _ASTROPY_ERROR)
                places = min(places, max(0, -math.ceil(math.log10(spacing))))
                break
    return places
