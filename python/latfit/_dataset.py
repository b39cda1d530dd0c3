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
from ._values import as_array, as_times, encode, exact_seconds

_FILE_DEFAULTS = {**dict.fromkeys(ReadOptions.__optional_keys__), "skip_lines": 0, "reciprocal": False}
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
            values = list(map(repr, self.points.ravel().tolist()))
        names = ["x", "y", "z"][:dimension] if dimension <= 3 else [f"x{i + 1}" for i in range(dimension)]
        rows = [names, *(values[i : i + dimension] for i in range(0, len(values), dimension))]
        reading = {"columns": names, "delimiter": ",", "decimal": "."}
        return Dataset({"content": "\n".join(map(",".join, rows)).encode(), "name": "", "reading": reading})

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
        """The unit of the coordinates, if the file states one; "s" for timestamps."""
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
        """How the file was read: the columns used, and anything skipped."""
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
    if isinstance(points, io.IOBase):
        raise ValueError("give the path of a file, and not the open file")
    for name in reading.keys() - {"columns", "sigma"}:
        raise ValueError(f"{name} applies only to a file")
    table, named = _columns(points)
    sigma, wanted = reading.get("sigma"), _listed(reading.get("columns"))
    if isinstance(sigma, str):
        sigma = table.pop(_choose(table, [sigma])[0])
    chosen = _choose(table, wanted) if named or wanted else list(table)
    columns = [(name, as_array(table[name])) for name in chosen]
    if named and not wanted:
        columns = [(name, column) for name, column in columns if not _is_constant(column)] or columns
    source = _source([column for _, column in columns])
    if named:
        source["columns"] = [str(name) for name, _ in columns]
    if sigma is not None:
        source["sigmas"] = to_bytes(sigma)
    return Dataset(source)


def coordinates(points: Any, names: list[str]) -> NDArray[Any]:
    """The points as an array. A table gives the columns with these `names`, or else its position columns."""
    if _labels(points) is None or isinstance(points, Dataset):
        return as_array(points)
    table, named = _columns(points)
    chosen = _choose(table, names) if named else list(table)
    return np.stack([as_array(table[name]) for name in chosen], axis=1)


def _listed(columns: Any) -> list[Any]:
    if isinstance(columns, str):
        return [column.strip() for column in columns.split(",")]
    return [] if columns is None else [columns] if isinstance(columns, int) else list(columns)


def _labels(points: Any) -> Any:
    fields = getattr(getattr(points, "dtype", None), "names", None)
    return points if isinstance(points, Mapping) else fields or getattr(points, "columns", None)


def _columns(points: Any) -> tuple[dict[Any, Any], bool]:
    """The columns by their labels, and whether those are names that the user gave them."""
    labels = _labels(points)
    if labels is not None:
        table = {label: points[label] for label in labels}
        if len(table) != len(labels):
            raise ValueError("two columns have the same name")
        return table, not all(isinstance(label, int | np.integer) for label in table)
    array = as_array(points)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"the points must be a list of numbers or have one point per row, not shape {array.shape}"
        )
    if array.ndim == 1 and array.dtype.kind == "O" and any(hasattr(x, "__len__") for x in _not_text(array)):
        return _columns(_rows_of_one_length(array))
    return dict(enumerate([array] if array.ndim == 1 else array.T, start=1)), False


def _not_text(array: NDArray[Any]) -> list[Any]:
    return [value for value in array if not isinstance(value, str | bytes)]


def _rows_of_one_length(rows: NDArray[Any]) -> NDArray[Any]:
    sizes = [np.size(row) for row in rows]
    for number, size in enumerate(sizes, start=1):
        if size != sizes[0]:
            raise ValueError(f"point {number} has {size} coordinates, where the first has {sizes[0]}")
    return np.array([as_array(row).ravel() for row in rows], dtype=object)


def _choose(table: Mapping[Any, Any], wanted: list[Any]) -> list[Any]:
    labels = list(table)
    if wanted and all(label in table for label in wanted):
        return wanted
    return [labels[i] for i in _native.position_columns(list(map(str, labels)), list(map(str, wanted)))]


def _is_constant(column: NDArray[Any]) -> bool:
    return column.dtype.kind in "iuf" and len(column) > 1 and bool((column == column[0]).all())


def _source(columns: list[NDArray[Any]]) -> dict[str, Any]:
    if not columns or not columns[0].size:
        raise ValueError("there are no points")
    if any(column.shape != (len(columns[0]),) for column in columns):
        raise ValueError("the columns must be flat and equally long")
    times = [times for times in map(as_times, columns) if times is not None]
    if not times:
        return {"values": encode(columns), "dimension": len(columns)}
    if len(columns) > 1:
        raise ValueError("times must be the only column; choose it with `columns`")
    seconds, epoch = exact_seconds(times[0])
    return {"values": seconds, "dimension": 1, "unit": "s", "epoch": epoch}
