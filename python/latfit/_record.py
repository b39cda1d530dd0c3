"""What a result stores, which its lattices and its plots share."""

import json
from functools import cached_property
from typing import Any

from . import _native
from ._dataset import Dataset
from ._pickles import check_format, stamped


class Record:
    """The fields of one fit, and the source of its points."""

    def __init__(self, native: _native.Result, dataset: Dataset | None = None, given: bool = False) -> None:
        self._native, self._given = native, given
        # The source alone, without its parsed copy, so that a long list of results stays small.
        self._source = None if dataset is None else dataset._source

    def __getstate__(self) -> dict[str, Any]:
        return stamped(json=self.to_json(), points=self._source, given=self._given)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._native = _native.Result.from_json(state["json"])
        self._source, self._given = state["points"], state["given"]

    def to_json(self) -> str:
        """The result as the command's JSON, on one line."""
        return self._native.to_json()

    @cached_property
    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = json.loads(self._native.overview)
        return fields

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    @property
    def unit(self) -> str | None:
        """The unit of the coordinates, if the input states one; "s" for times."""
        return self._fields.get("unit")

    @property
    def epoch(self) -> str | None:
        """For timestamps, the instant from which origin and positions count seconds."""
        return self._fields.get("epoch")
