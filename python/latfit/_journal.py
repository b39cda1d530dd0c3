"""The output file of a batch, which a later run can take up where this one stopped."""

import hashlib
import json
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import IO, Any, TypeAlias

from ._dataset import Dataset
from ._failure import Failure
from ._image import Image
from ._result import Result
from ._workers import Fits, Item

_OPENING = b'{"schema":'
_LABEL_FIELDS = ("file", "group", "digest", "options")

# A set, and the name of its group if it is a part of a table.
Entry: TypeAlias = tuple[Item, str | None]


def read_batch(path: str | os.PathLike[str]) -> Iterator[Result | Failure]:
    """Yields the records that ``latfit batch`` or `fit_many` wrote, also while they are still writing.

    Each has the `file` and `group` that it is about. A last line that was cut short is left out.

    Raises:
        OSError: The file cannot be opened.
        ValueError: A line is not a record.
    """
    with open(path, "rb") as file:
        for number, line in enumerate(file, start=1):
            try:
                yield _parse(line)[1]
            except ValueError as cause:
                if not _is_cut_short(line):
                    raise ValueError(f"{os.fspath(path)}, line {number}: {cause}") from None


def _parse(line: bytes) -> tuple[dict[str, Any], Result | Failure]:
    try:
        # Only the label is wanted here, and Python refuses a very long integer.
        record = json.loads(line, parse_int=str)
    except ValueError:
        record = None
    if not isinstance(record, dict):
        raise ValueError("this is not a record of a batch")
    if "schema" in record and "error" in record:
        return record, Failure(record["error"], record.get("file"), record.get("group"))
    return record, Result.from_json(line)


def _is_cut_short(line: bytes) -> bool:
    # A crash of the machine can leave zeros where the last write should be.
    return not line.endswith(b"\n") and all(a in (b, 0) for a, b in zip(line, _OPENING, strict=False))


class Journal:
    def __init__(self, path: str | os.PathLike[str], resume: bool, options: str) -> None:
        self._path, self._resume, self._options = os.fspath(path), resume, options

    def fit(self, entries: Iterator[Entry], fit_all: Callable[[Iterator[Item]], Fits]) -> Fits:
        """Yields the results that the file holds, and then those of the other sets as it writes them."""
        labels: deque[dict[str, str]] = deque()

        def noted() -> Iterator[Item]:
            for item, group in entries:
                labels.append(self._label(item, group))
                yield item

        with open(self._path, "a+b" if self._resume else "x+b") as file:
            self._lock(file)
            yield from self._finished(file, entries)
            with closing(fit_all(noted())) as fits:
                for result in fits:
                    fields = "".join(f',"{name}":{json.dumps(x)}' for name, x in labels.popleft().items())
                    file.write(f"{result.to_json().removesuffix('}')}{fields}}}\n".encode())
                    file.flush()
                    yield result

    def _label(self, item: Item, group: str | None) -> dict[str, str]:
        label = {"options": self._options} if self._options else {}
        if group is not None:
            label["group"] = group
        if isinstance(item, Dataset | Image):
            values = item._source["content" if "content" in item._source else "values"]
            content = values if isinstance(values, bytes) else ",".join(values).encode()
            label["digest"] = hashlib.sha256(content).hexdigest()[:16]
        elif isinstance(item, str):
            label["file"] = os.fsencode(item).decode(errors="replace")
        return label

    def _lock(self, file: IO[bytes]) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                # Some network file systems have no locks, and the batch must still run there.
                if isinstance(error, BlockingIOError):
                    raise OSError(f"{self._path}: another batch is writing to it") from None

    def _finished(self, file: IO[bytes], entries: Iterator[Entry]) -> Iterator[Result | Failure]:
        """The whole records, each checked against its set. A last one that was cut short is dropped."""
        file.seek(0)
        length = 0
        for number, line in enumerate(file, start=1):
            if _is_cut_short(line):
                break
            try:
                stored = self._checked(line, next(entries, None))
            except ValueError as cause:
                raise ValueError(f"{self._path}: cannot resume, because line {number} {cause}") from None
            length += len(line)
            yield stored
        file.seek(length)
        file.truncate()

    def _checked(self, line: bytes, entry: Entry | None) -> Result | Failure:
        try:
            record, stored = _parse(line)
        except ValueError:
            raise ValueError("is not a record of a batch") from None
        if record.get("options", "") != self._options:
            raise ValueError(f'was fitted with other options: "{record.get("options", "")}"')
        if entry is None:
            raise ValueError("is past the end of this batch")
        if {name: record[name] for name in _LABEL_FIELDS if name in record} != self._label(*entry):
            raise ValueError(f"is about {record.get('file', 'other points')}, and not about this set")
        return stored
