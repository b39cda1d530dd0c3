"""DataFrames and other tables, whose columns are chosen by the rules for files."""

import datetime
from collections.abc import Iterator, Mapping
from decimal import Decimal
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._times import exact_seconds, is_astropy_time
from ._units import Column, as_column
from ._values import is_missing, spell

# A column as a pickle holds it: its NumPy type and bytes, or its cells.
Stored: TypeAlias = tuple[str, bytes] | list[str]

# The reader judges what a column holds on this many rows.
_JUDGED_ROWS = 100


class Choice(NamedTuple):
    """How a table is read. The columns are given by their labels."""

    positions: list[Any]
    time_of_day: Any
    unit: str | None
    notes: list[str]


def labels_of(points: Any) -> Any:
    """The labels of a table's columns, or None for what is no table."""
    if isinstance(points, Mapping):
        return points
    fields = getattr(getattr(points, "dtype", None), "names", None)
    # The `columns` of an Arrow table are its arrays.
    return fields or (
        points.column_names if hasattr(type(points), "column_names") else getattr(points, "columns", None)
    )


class Table:
    """The columns of a table by their labels, and after them the named levels of its index."""

    def __init__(self, points: Any) -> None:
        if type(points).__name__ == "FITS_rec":
            points = _with_units_and_masks(points)
        labels = list(labels_of(points))
        if len(set(labels)) != len(labels):
            raise ValueError("two columns have the same name")
        self._given = {label: points[label] for label in labels}
        index = getattr(points, "index", None)
        self._levels = [
            name for name in getattr(index, "names", []) if name is not None and name not in labels
        ]
        self._given.update({name: points.index.get_level_values(name) for name in self._levels})
        self._columns: dict[Any, Column] = {}
        self._plain: dict[Any, NDArray[Any] | None] = {}
        self.labels = list(self._given)
        self._own_labels = labels

    def column(self, label: Any) -> Column:
        if label not in self._columns:
            self._columns[label] = as_column(self._given[label])
        return self._columns[label]

    def plain(self, label: Any) -> NDArray[Any] | None:
        """The column as numbers, NumPy's times or cells of text. None if it has no value per row."""
        if label not in self._plain:
            try:
                values = self.column(label).values
                self._plain[label] = as_plain(values) if values.ndim == 1 else None
            except (TypeError, ValueError):
                # A column that is chosen raises this again, and no other may stop the fit.
                self._plain[label] = None
        return self._plain[label]

    def find(self, wanted: list[Any]) -> list[Any]:
        """The labels of these columns, which may also be given in another case or by number from 1."""
        if wanted and all(label in self._given for label in wanted):
            return wanted
        return [self.labels[i] for i in _native.position_columns(self._names, list(map(str, wanted)))]

    @property
    def _names(self) -> list[str]:
        return list(map(str, self.labels))

    @property
    def is_bare(self) -> bool:
        """Whether it is just an array of numbers, with the labels that pandas gave it."""
        if not all(isinstance(label, int | np.integer) for label in self._own_labels):
            return False
        columns = map(self.plain, self._own_labels)
        return not any(x is not None and _holds_labels(x) for x in columns)

    def choose(self, wanted: list[Any], reserved: list[Any]) -> Choice:
        """As in a file. No `reserved` column is chosen, and one of the index only where no other will do."""
        if not wanted and self.is_bare:
            return Choice([label for label in self._own_labels if label not in reserved], None, None, [])
        sample = _sample([self.plain(label) for label in self.labels])
        named = [str(label) for label in self.find(wanted)] if wanted else []

        def without(labels: list[Any]) -> Choice:
            numbers = [self.labels.index(label) for label in labels]
            positions, time, unit, notes = _native.choose_columns(self._names, sample, named, numbers)
            return Choice(
                [self.labels[i] for i in positions], None if time is None else self.labels[time], unit, notes
            )

        try:
            return without([*reserved, *self._levels])
        except ValueError:
            if not self._levels:
                raise
        return without(reserved)


def _with_units_and_masks(records: Any) -> Any:
    """The columns of a FITS table are bare arrays, until astropy reads it as a table."""
    fits, table = import_module("astropy.io.fits"), import_module("astropy.table")
    return table.Table.read(fits.BinTableHDU(records), unit_parse_strict="silent")


def _holds_labels(column: NDArray[Any]) -> bool:
    first = next((cell for cell in column if not is_missing(cell)), "") if column.dtype.kind == "O" else ""
    return column.dtype.kind in "bmM" or first[:1].isalpha()


def as_plain(values: Any) -> NDArray[Any]:
    if is_astropy_time(values):
        return np.array(_astropy_cells(values), dtype=object)
    if values.dtype.kind in "biufmM":
        return np.asarray(values)
    return np.array(
        [value if type(value) is str else _cell(value) for value in values.tolist()], dtype=object
    )


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return _durations(np.array([value], dtype=object))[0]
    text = spell(value)
    return "" if text == "nan" or is_missing(value) else text


def _durations(times: Any) -> list[str]:
    seconds = (exact_seconds(times) or (["nan"] * len(times),))[0]
    texts = ("" if text == "nan" else f"PT{Decimal(text).normalize():f}S" for text in seconds)
    return [text.replace("PT-", "-PT") for text in texts]


def _astropy_cells(times: Any) -> list[str]:
    if not hasattr(type(times), "light_travel_time"):
        return _durations(times)
    precise = times.copy()
    precise.precision = 9
    return list(np.where(times.mask, "", np.asarray(precise.isot)).tolist())


def cells(column: NDArray[Any]) -> list[str]:
    """A plain column as a file would spell it."""
    kind = column.dtype.kind
    if kind == "m":
        return _durations(column)
    if kind == "M":
        present = column[~np.isnat(column)]
        if (present == present.astype("M8[D]")).all():
            column = column.astype("M8[D]")
    if kind == "O":
        return list(column.tolist())
    texts = map(repr, column.tolist()) if column.dtype == np.float64 else column.astype(str).tolist()
    return ["" if text in ("nan", "NaT") else text for text in texts]


def stored(column: NDArray[Any]) -> Stored:
    return cells(column) if column.dtype.kind == "O" else (column.dtype.str, column.tobytes())


def stored_cells(column: Stored) -> list[str]:
    return column if isinstance(column, list) else cells(np.frombuffer(column[1], dtype=column[0]))


def _sample(columns: list[NDArray[Any] | None]) -> list[list[str]]:
    """The cells of enough rows for the choice of columns to be the one that all rows would give."""
    length = max((len(column) for column in columns if column is not None), default=0)
    whole = [column if column is not None and len(column) == length else None for column in columns]
    rows = set(range(min(length, _JUDGED_ROWS)))
    if length > _JUDGED_ROWS:
        rows.update(row for column in whole if column is not None for row in _telling_rows(column))

    def sampled(column: NDArray[Any] | None) -> list[str]:
        if column is None:
            # Only its name can get this column chosen.
            return [f"row{row}" for row in rows]
        if len(rows) > _JUDGED_ROWS and _end_of_count(column) == length:
            return cells(column[: len(rows)])
        return cells(column[sorted(rows)])

    return list(map(sampled, whole))


def _telling_rows(column: NDArray[Any]) -> list[int]:
    """Where the column first has a value, first has another, and first fails to count the rows."""
    present = column != "" if column.dtype.kind == "O" else column == column
    first = int(present.argmax())
    return [first, int((present & (column != column[first])).argmax()), _end_of_count(column) % len(column)]


def _end_of_count(column: NDArray[Any]) -> int:
    if column.dtype.kind not in "iuf" or column[0] not in (0, 1):
        return 0
    breaks = np.flatnonzero(column != np.arange(len(column)) + int(column[0]))
    return int(breaks[0]) if breaks.size else len(column)


class Grouping:
    """A table that is split into groups. Its columns are chosen once, so all groups have one dimension."""

    def __init__(self, whole: Any, keys: Any) -> None:
        self._whole = whole
        self._keys = [_key_label(whole, key) for key in (keys if isinstance(keys, list | tuple) else [keys])]
        self._choice: Choice | str | None = None

    def choose(self, part: Table, wanted: list[Any], reserved: list[Any]) -> Choice:
        if self._choice is None:
            # A selection of columns applies to the groups alone.
            own = [label for label in labels_of(self._whole) if label in part.labels]
            table = Table(self._whole[own])
            try:
                self._choice = table.choose(
                    wanted, [*reserved, *(key for key in self._keys if key in table.labels)]
                )
            except ValueError as error:
                self._choice = str(error)
        if isinstance(self._choice, str):
            raise ValueError(self._choice)
        return self._choice


def _key_label(table: Any, key: Any) -> Any:
    """The column that a key of a `groupby` is. None if it is computed, perhaps from the positions."""
    if isinstance(key, str | int):
        return key
    if hasattr(key, "freq") and hasattr(key, "key"):
        return key.key if key.freq is None else None
    if hasattr(type(key), "meta"):
        return key.meta.output_name() if key.meta.is_column() else None
    name = getattr(key, "name", None)
    return name if name in getattr(table, "columns", []) and key.equals(table[name]) else None


class Group(NamedTuple):
    rows: Any
    grouping: Grouping


def groups(grouped: Any) -> Iterator[tuple[Any, str]] | None:
    """The sets of a `groupby` of pandas or polars, each with its name. None for anything else."""
    if hasattr(type(grouped), "ngroups"):
        grouping = Grouping(grouped.obj, grouped.keys)
    elif hasattr(grouped, "map_groups") and hasattr(grouped, "by"):
        grouping = Grouping(grouped.df, grouped.by[0] if len(grouped.by) == 1 else grouped.by)
    else:
        return None
    return (
        (
            rows if labels_of(rows) is None else Group(rows, grouping),
            ",".join(map(str, key if isinstance(key, tuple) else (key,))),
        )
        for key, rows in grouped
    )
