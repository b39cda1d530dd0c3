"""The output file of a batch, which a later run can take up where this one stopped."""

import hashlib
import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing

from . import _native
from ._dataset import Dataset
from ._failure import Failure
from ._image import Image
from ._result import Result
from ._streams import StreamFrame
from ._workers import Entry, Fits, Fitter, Item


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
                stored = _native.read_line(line)
            except ValueError as cause:
                raise ValueError(f"{os.fspath(path)}, line {number}: {cause}") from None
            if stored is not None:
                yield _wrapped(stored)


def _wrapped(stored: "_native._Stored") -> Result | Failure:
    return Failure(*stored) if isinstance(stored, tuple) else Result(stored)


class Journal:
    """Names the sets for the native journal, which locks, checks and writes the file."""

    def __init__(self, path: str | os.PathLike[str], resume: bool, options: str, fitter: Fitter) -> None:
        self._file, self._options, self._fitter = _native.Journal(path, resume), options, fitter
        self.is_empty = True

    def close(self) -> None:
        self._file.close()

    def finished(self, entries: Iterator[Entry]) -> Iterator[Result | Failure]:
        """The results that the file holds, each checked against its set. The fitter gets what was learnt."""
        for has_fingerprint, learnt in iter(self._file.advance, None):
            entry = next(entries, None)
            fingerprint = self._fitter.fingerprint(entry[0]) if entry and has_fingerprint else None
            stored = self._file.checked(None if entry is None else self._label(*entry, fingerprint))
            if self.is_empty:
                self._fitter.learnt, self.is_empty = learnt, False
            yield _wrapped(stored)

    def fit(self, entries: Iterator[Entry], fit_all: Callable[[Iterator[Item]], Fits]) -> Fits:
        """Yields the results of the other sets as it writes them."""
        labels: deque[_native._Label] = deque()

        def noted() -> Iterator[Item]:
            for item, group in entries:
                labels.append(self._label(item, group))
                yield item

        with closing(fit_all(noted())) as fits:
            for result in fits:
                outcome = result.error if isinstance(result, Failure) else result._native
                self._file.append(outcome, labels.popleft(), self._fitter.learnt if self.is_empty else None)
                self.is_empty = False
                yield result

    def _label(self, item: Item, group: str | None, fingerprint: str | None = None) -> "_native._Label":
        path, file, digest = item.path if isinstance(item, StreamFrame) else item, None, None
        if isinstance(path, str):
            file = os.fsencode(path).decode(errors="replace")
        elif isinstance(item, Dataset | Image):
            values = item._source["content" if "content" in item._source else "values"]
            content = values if isinstance(values, bytes) else ",".join(values).encode()
            digest = hashlib.sha256(content).hexdigest()[:16]
        return file, group, self._options, digest, fingerprint
