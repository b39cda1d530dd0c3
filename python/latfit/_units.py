"""Values that carry a unit, as those of astropy and Pint do, or that are times."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._times import TIME_TYPES, exact_seconds, is_astropy_time
from ._values import as_array, as_items, holds, is_missing, spell, widened

# The units of time that a file may state, in seconds.
_SECONDS = {
    "yr": "31557600",
    "d": "86400",
    "h": "3600",
    "min": "60",
    "s": "1",
    "ms": "1e-3",
    "us": "1e-6",
    "µs": "1e-6",
    "ns": "1e-9",
}


class Column(NamedTuple):
    """An array, or an astropy `Time`, and its unit as its own library has it."""

    values: Any
    unit: Any = None


def _own_unit(value: Any) -> Any:
    # A timestamp has a `unit` too, and so has a DataFrame with such a column.
    unit, units = getattr(value, "unit", None), getattr(value, "units", None)
    if hasattr(type(unit), "physical_type"):
        return unit if str(unit) else None
    is_unit = hasattr(type(units), "dimensionality") or hasattr(units, "base_value")
    return units if is_unit and str(units) != "dimensionless" else None


def unit_name(unit: Any) -> str:
    return format(unit, "~") if hasattr(unit, "dimensionality") else str(unit)


def as_column(values: Any) -> Column:
    """The values without their unit. Those that each have their own are converted to the first."""
    if is_astropy_time(values):
        return Column(values)
    if (unit := _own_unit(values)) is not None:
        return Column(as_array(getattr(values, "magnitude", values)), unit)
    items = as_items(values)
    if items is None:
        array = as_array(values)
        if array.dtype.kind != "O" or array.ndim != 1:
            return Column(array)
        items = list(array)
    else:
        array = None
    if items and is_astropy_time(items[0]):
        return Column(type(items[0])(items))
    if not holds(items, lambda item: hasattr(type(item), "quantity") or _own_unit(item) is not None):
        return Column(as_array(items) if array is None else array)
    parts = [as_column(item) for item in items]
    unit = common_unit(parts)
    for part in parts if unit is not None else []:
        if part.unit is None and not all(spell(x) in ("nan", "0", "0.0") for x in part.values.flat):
            raise ValueError(f"some values are in {unit_name(unit)}, and others have no unit")
    return Column(as_array([converted(part, unit)[()] for part in parts]), unit)


def common_unit(columns: list[Column]) -> Any:
    return next((column.unit for column in columns if column.unit is not None), None)


def converted(column: Column, unit: Any) -> Any:
    """The values in this unit, or as they are if they have none."""
    if column.unit is None or unit_name(column.unit) == unit_name(unit):
        return column.values
    refusal = (
        f"{unit_name(column.unit)} cannot be converted to {unit}; give plain numbers to fit them as they are"
    )
    try:
        one, two = (float(as_column((k * column.unit).to(unit)).values) for k in (1.0, 2.0))
    except Exception as error:  # Each library has errors of its own.
        raise ValueError(refusal) from error
    if not np.isclose(two, 2 * one, rtol=1e-12, atol=0):
        raise ValueError(refusal)
    # The last digit of the factor is the library's rounding.
    return _scaled(column.values, Decimal(f"{one:.15g}"))


def _scaled(values: NDArray[Any], factor: Decimal) -> NDArray[Any]:
    """In decimal, so that 1.23 cm are 12.3 mm and the grid of the last digit is still known as such."""
    if factor == 1:
        return values
    flat = widened(values.ravel())
    products = [Decimal(spell(value)) * factor for value in flat]
    return np.array(products, dtype=float if flat.dtype.kind == "f" else object).reshape(values.shape)


def is_measured(column: Column) -> bool:
    """Whether the values have a unit or are times."""
    values, unit = column
    if unit is not None or is_astropy_time(values) or values.dtype.kind in "mM":
        return True
    return values.dtype.kind == "O" and any(
        isinstance(x, TIME_TYPES) and not is_missing(x) for x in values.flat
    )


def in_unit(name: str, column: Column, unit: str | None, epoch: str | None) -> NDArray[Any]:
    """The values as plain numbers in the `unit` of some points, whose instants count from `epoch`."""
    if column.unit is not None:
        if unit is None:
            raise ValueError(f"{name} is in {unit_name(column.unit)}, but the points have no unit")
        return np.asarray(converted(column, unit))
    times = exact_seconds(column.values.ravel(), epoch)
    if times is None:
        return np.asarray(column.values)
    if times[1] is not None and epoch is None:
        raise ValueError(f"{name} is an instant, but the points are no timestamps")
    if unit not in _SECONDS:
        raise ValueError(f"{name} is a duration, but the points have no unit of time")
    numbers = [Decimal(seconds) / Decimal(_SECONDS[unit]) for seconds in times[0]]
    return np.array(numbers, dtype=object).reshape(column.values.shape)
