"""Points from arrays, lists, tables and files."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._arrays import Floats, floats, to_bytes
from ._options import ReadOptions, check_keywords
from ._pickles import check_format, stamped
from ._tables import Group, Table, as_plain, cells, groups, labels_of, stored, stored_cells
from ._times import exact_seconds
from ._units import Column, as_column, common_unit, converted, in_unit, unit_name
from ._values import as_array, encode, is_missing

_FILE_DEFAULTS = {**dict.fromkeys(ReadOptions.__optional_keys__), "skip_lines": 0, "reciprocal": False}
# With more coordinates than this, and than points, an array is taken to be transposed.
_DIMENSIONS_OF_SPACE = 3
_DELIMITERS = {"tab": "\t", "space": " "}


class Dataset:
    """Points with every digit that they were given, as `read` returns them. `fit` takes it as it is."""

    _parsed: _native.Dataset | None = None

    def __init__(self, source: dict[str, Any]) -> None:
        # Plain bytes, text and numbers, because this is what a pickle stores.
        self._source = source

    def __getstate__(self) -> dict[str, Any]:
        return stamped(points=self._source)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._source = state["points"]

    # Before Python 3.12, `cached_property` would let only one thread parse at a time.
    @property
    def _native(self) -> _native.Dataset:
        if self._parsed is None:
            self._parsed = _parse(self._source)
        return self._parsed

    def _as_file(self) -> "Dataset":
        """The same points as the rows of a table, which the writer of tables needs."""
        if "content" in self._source:
            return self
        values, dimension = self._source["values"], self._source["dimension"]
        # A file has no fractions.
        if isinstance(values, bytes) or any("/" in text for text in values):
            values = cells(self.points.ravel())
        axes = ["x", "y", "z"][:dimension] if dimension <= 3 else [f"x{i + 1}" for i in range(dimension)]
        bare = (self._source.get("columns", axes), [None] * dimension, list(range(dimension)))
        names, columns, positions = self._source.get("table", bare)
        texts = [
            values[positions.index(number) :: dimension] if column is None else stored_cells(column)
            for number, column in enumerate(columns)
        ]
        dataset = Dataset(self._source)
        dataset._parsed = self._native.beside(names, texts, positions)
        return dataset

    def _save_beside(self, path: str | os.PathLike[str], content: bytes) -> None:
        """Writes a file, unless it is the one that these points came from."""
        _native.save(os.fspath(path), content, self._source.get("path"))

    @property
    def points(self) -> Floats:
        """The points to a double's precision, one per row, with NaN in a row that was skipped."""
        return floats(*self._native.positions())

    @property
    def columns(self) -> list[str]:
        """The names of the position columns; none for a bare array."""
        return list(self._source.get("columns") or self._native.columns)

    @property
    def unit(self) -> str | None:
        """The unit of the coordinates, if the input states one; "s" for times."""
        return self._native.unit

    @property
    def epoch(self) -> str | None:
        """For timestamps, the instant from which the coordinates count seconds."""
        return self._native.epoch

    @property
    def reciprocal(self) -> bool:
        """Whether the file's format holds diffraction vectors."""
        return self._native.reciprocal

    @property
    def notes(self) -> list[str]:
        """How the file or the table was read: the columns used, and anything skipped."""
        return list(self._source["notes"]) if "notes" in self._source else self._native.notes

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.points, dtype=dtype)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        count, dimension = self.points.shape
        return f"<latfit.Dataset: {count} points in {dimension}-D, columns {self.columns}>"


def _parse(source: dict[str, Any]) -> _native.Dataset:
    if "content" in source:
        reading = {**_FILE_DEFAULTS, **source["reading"]}
        return _native.Dataset.from_file(source["content"], source["name"], reading)
    details = (source.get(name) for name in ("sigmas", "unit", "epoch"))
    return _native.Dataset.from_values(source["values"], source["dimension"], *details)


def read(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> Dataset:
    """Reads the points of a file in any format that the command reads.

    Raises:
        OSError: The file cannot be opened.
        ValueError: It is ambiguous, or holds no usable points.
    """
    check_keywords(options, ReadOptions.__optional_keys__)
    return _read(path, file_reading(options, path))


def _read(path: str | os.PathLike[str], reading: dict[str, Any]) -> Dataset:
    name = os.fsencode(path).decode(errors="replace")
    dataset = Dataset(
        {"content": Path(path).read_bytes(), "name": name, "path": os.path.abspath(path), "reading": reading}
    )
    _ = dataset.notes  # Parsing now raises any error here, and not at the first use.
    return dataset


def file_reading(options: Mapping[str, Any], path: str | os.PathLike[str] = "") -> dict[str, Any]:
    """The keywords of `ReadOptions`, checked and as the native reader takes them."""
    reading: dict[str, Any] = {**_FILE_DEFAULTS, **{k: v for k, v in options.items() if v is not None}}
    reading["delimiter"] = _DELIMITERS.get(reading["delimiter"], reading["delimiter"])
    for name in ("delimiter", "decimal"):
        if reading[name] is not None and len(reading[name]) != 1:
            raise ValueError(f"{name} must be one character, and {reading[name]!r} is not")
    if not isinstance(reading["sigma"], str | None):
        raise ValueError("for a file, sigma must name a column; `fit` also takes a single number")
    if reading["skip_lines"] < 0:
        raise ValueError("skip_lines must not be negative")
    reading["columns"] = [str(column) for column in _listed(reading.get("columns"))]
    reading["sheet"] = None if reading["sheet"] is None else str(reading["sheet"])
    reading["geometry"] = _native.geometry(path, reading["geometry"])
    return reading


def as_dataset(points: Any, reading: Mapping[str, Any], reciprocal: bool = False) -> Dataset:
    """Whatever `fit` takes as points, copied, so that later changes to it do no harm."""
    if isinstance(points, str | os.PathLike):
        return _read(points, {**file_reading(reading, points), "reciprocal": reciprocal})
    if isinstance(points, Dataset):
        for name in reading:
            raise ValueError(f"{name} must be given to `read`, since these points are read already")
        return points
    if groups(points) is not None:
        raise ValueError("a `groupby` is a batch: give it to `fit_many`")
    if hasattr(type(points), "collect_schema") and hasattr(type(points), "collect"):
        raise ValueError("this table is lazy: `collect()` it first")
    if isinstance(points, io.IOBase):
        raise ValueError("give the path of a file, and not the open file")
    for name in reading.keys() - {"columns", "sigma"}:
        raise ValueError(f"{name} applies only to a file")
    sigma, wanted = reading.get("sigma"), _listed(reading.get("columns"))
    if isinstance(points, Group) or labels_of(points) is not None:
        source, sigma = _from_table(points, wanted, sigma)
    else:
        source, sigma = _from_array(points, wanted, sigma)
    if sigma is not None:
        source["sigmas"] = _weights(sigma)
    return Dataset(source)


def coordinates(points: Any, names: list[str], unit: str | None, epoch: str | None) -> Floats:
    """Further points, in the `unit` and from the `epoch` of those that were fitted.

    A table gives the columns with these `names`, or else its position columns.
    """
    if labels_of(points) is None or isinstance(points, Dataset):
        return _doubles(in_unit("a point", as_column(points), unit, epoch))
    table = Table(points)
    choice = table.choose([] if table.is_bare else names, [])
    columns = _positions(table, choice.positions, choice.time_of_day)
    return np.stack([_doubles(in_unit("a point", column, unit, epoch)) for column in columns], axis=1)


def _doubles(values: NDArray[Any]) -> Floats:
    if values.dtype.kind == "O":
        return np.reshape(
            [np.nan if is_missing(value) else float(value) for value in values.flat], values.shape
        )
    return values.astype(np.float64, copy=False)


def _weights(sigma: Any) -> bytes:
    """Uncertainties per point are relative, so any one unit will do."""
    values = as_column(sigma).values
    times = exact_seconds(values.ravel())
    return to_bytes(_doubles(values if times is None else np.array(times[0])))


def _listed(columns: Any) -> list[Any]:
    if isinstance(columns, str):
        return [column.strip() for column in columns.split(",")]
    return [] if columns is None else [columns] if isinstance(columns, int) else list(columns)


def _from_table(points: Any, wanted: list[Any], sigma: Any) -> tuple[dict[str, Any], Any]:
    """The source of the points, with all the table's columns for `to_csv`, and their uncertainties."""
    table = Table(points.rows if isinstance(points, Group) else points)
    reserved = table.find([sigma]) if isinstance(sigma, str) else []
    if isinstance(points, Group):
        choice = points.grouping.choose(table, wanted, reserved)
    else:
        choice = table.choose(wanted, reserved)
    columns = _positions(table, choice.positions, choice.time_of_day)
    if columns and not wanted:
        _refuse_transposed(columns[0].values.size, len(columns))
    source = _source(columns)
    if choice.unit and "unit" not in source:
        source["unit"] = choice.unit
    if not table.is_bare:
        source["columns"], source["notes"] = list(map(str, choice.positions)), choice.notes

    plain = {label: table.plain(label) for label in table.labels}
    kept = {label: x for label, x in plain.items() if x is not None and len(x) == len(columns[0].values)}
    # These are written as they were fitted, which also spares a copy.
    fitted = [x for x in choice.positions if kept[x].dtype == np.float64 or table.column(x).unit is not None]
    if not table.is_bare or len(kept) > len(columns):
        contents = [None if label in fitted else stored(column) for label, column in kept.items()]
        source["table"] = (list(map(str, kept)), contents, [list(kept).index(x) for x in choice.positions])
    return source, table.column(reserved[0]).values if reserved else sigma


def _positions(table: Table, labels: list[Any], time_of_day: Any) -> list[Column]:
    columns = [table.column(label) for label in labels]
    if time_of_day is None:
        return columns
    dates, times = (cells(as_plain(table.column(label).values)) for label in (labels[0], time_of_day))
    pairs = zip(dates, times, strict=True)
    return [Column(np.array(["" if any(map(is_missing, pair)) else " ".join(pair) for pair in pairs]))]


def _from_array(points: Any, wanted: list[Any], sigma: Any) -> tuple[dict[str, Any], Any]:
    """As `_from_table`. The columns have numbers from 1 for their labels."""
    array, unit = as_column(points)
    holds_objects = isinstance(array, np.ndarray) and array.dtype.kind == "O"
    if array.ndim == 1 and holds_objects and any(hasattr(x, "__len__") for x in _not_text(array)):
        array = _rows_of_one_length(array)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"the points must be a list of numbers or have one point per row, not shape {array.shape}"
        )
    if array.ndim == 2 and not wanted:
        _refuse_transposed(*array.shape)
    columns = [array] if array.ndim == 1 else [array[:, number] for number in range(array.shape[1])]
    names = [str(number + 1) for number in range(len(columns))]
    reserved = _native.position_columns(names, [sigma]) if isinstance(sigma, str) else []
    rest = [number for number in range(len(columns)) if number not in reserved]
    chosen = _native.position_columns(names, list(map(str, wanted))) if wanted else rest
    source = _source([Column(columns[number], unit) for number in chosen])
    return source, columns[reserved[0]] if reserved else sigma


def _refuse_transposed(rows: int, columns: int) -> None:
    if rows and columns > max(rows, _DIMENSIONS_OF_SPACE):
        raise ValueError(
            f"the points have shape {rows, columns}, which looks transposed: give one point per row"
        )


def _not_text(array: NDArray[Any]) -> list[Any]:
    return [value for value in array if not isinstance(value, str | bytes)]


def _rows_of_one_length(rows: NDArray[Any]) -> NDArray[Any]:
    sizes = [np.size(row) for row in rows]
    for number, size in enumerate(sizes, start=1):
        if size != sizes[0]:
            raise ValueError(f"point {number} has {size} coordinates, where the first has {sizes[0]}")
    return np.array([as_array(row).ravel() for row in rows], dtype=object)


def _source(columns: list[Column]) -> dict[str, Any]:
    if not columns or not columns[0].values.size:
        raise ValueError("there are no points")
    if any(values.shape != (columns[0].values.size,) for values, _ in columns):
        raise ValueError("the columns must be flat and equally long")
    times = [times for values, _ in columns if (times := exact_seconds(values)) is not None]
    if times and len(columns) > 1:
        raise ValueError("times must be the only column; choose it with `columns`")
    if times:
        return {"values": times[0][0], "dimension": 1, "unit": "s", "epoch": times[0][1]}
    unit = common_unit(columns)
    source = {"values": encode([converted(column, unit) for column in columns]), "dimension": len(columns)}
    return source if unit is None else {**source, "unit": unit_name(unit)}
