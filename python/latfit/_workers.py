"""Sending sets in chunks to threads, an executor or a Dask cluster, and taking the results back in order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

from . import _native
from ._dataset import Dataset, as_dataset
from ._failure import Failure
from ._image import Image, as_image
from ._result import Result
from ._streams import StreamFrame

# A set on its way to a worker: its points or pixels, the path of its file, or why it has none.
Item: TypeAlias = Dataset | Image | StreamFrame | str | Failure
# A set, and the name of its group if it is a part of a table or a stream.
Entry: TypeAlias = tuple[Item, str | None]
Fits: TypeAlias = Generator[Result | Failure, None, None]

# Sending a chunk to another process costs about as much as a few small fits; to a thread, far less.
_LARGEST_CHUNK = 32
_LARGEST_CHUNK_FOR_THREADS = 4
# A short batch is cut finely enough that no worker is left with the whole of its end.
_LEAST_CHUNKS_PER_WORKER = 4
# How many chunks each worker may run ahead of a slow one. This bounds the memory.
_LEAD_PER_WORKER = 16
# An executor does not tell its size, and an adaptive cluster grows only when work is waiting.
_LEAST_LEAD_ELSEWHERE = 256


@dataclass
class Fitter:
    settings: list[tuple[str, str]]
    reading: dict[str, Any]
    timing: bool
    # What the run has taught, as JSON.
    learnt: str | None = None

    def prepare(self, points: Any) -> Item:
        """Copies a set as soon as it is handed over, since a generator may fill one buffer again."""
        if isinstance(points, Failure):
            return points
        if isinstance(points, str | os.PathLike):
            return os.path.abspath(points)
        try:
            return as_image(points, self.reading) or as_dataset(points, self.reading)
        except (ValueError, TypeError) as error:
            return Failure(str(error))

    def points(self, item: Item) -> _native.Dataset | None:
        """The points of a set, if it has any that can be read."""
        own = item.content if isinstance(item, StreamFrame) else item
        try:
            return self._dataset(own)._native if isinstance(own, Dataset | str) else None
        except (ValueError, OSError):
            return None

    def fingerprint(self, item: Item) -> str | None:
        """That of the set as it is now; None if it is gone, since finished files may be cleared away."""
        if isinstance(item, str) and not os.path.exists(item):
            return None
        points = self.points(item)
        return "" if points is None else points.fingerprint()

    def _dataset(self, item: Dataset | Image | str) -> Dataset:
        if isinstance(item, Dataset):
            return item
        return as_dataset(item, self.reading, _native.Options(self.settings).reciprocal)

    def fit(self, item: Item, watch: Callable[[str, float], None]) -> Result | Failure:
        own = item.content if isinstance(item, StreamFrame) else item
        if isinstance(own, Result | Failure):
            return own
        # Whole sets share the cores better than the parts of one search do.
        options = _native.Options([*self.settings, ("threads", "1")])
        try:
            if not isinstance(own, Dataset) and (image := as_image(own, self.reading)):
                if self.learnt is not None:
                    return Failure("learn takes points; list the spots of pictures with `peaks`")
                return image._search(self.reading, options, self.timing, watch)
            dataset = self._dataset(own)
            return Result(
                _native.fit_in_batch(dataset._native, options, self.learnt, self.timing, watch), dataset
            )
        except (ValueError, OSError, RuntimeError) as error:
            return Failure(str(error))


@dataclass
class _Chunk:
    """One task. It is no list or tuple, because Dask would search those for its own keys."""

    fitter: Fitter
    items: list[Item]


def _fit_chunk(chunk: _Chunk, stop: threading.Event | None = None) -> list[Result | Failure]:
    def watch(_stage: str, _fraction: float) -> None:
        if stop is not None and stop.is_set():
            raise InterruptedError

    return [chunk.fitter.fit(item, watch) for item in chunk.items if stop is None or not stop.is_set()]


class Workers:
    """The caller's executor or Dask client, or else threads that last as long as one batch."""

    def __init__(self, executor: Any, threads: int | None) -> None:
        self._executor = executor
        self._is_dask = hasattr(executor, "scheduler_info")
        self._count = max(1, sum(executor.nthreads().values())) if self._is_dask else threads or _cores()

    def chunk_size(self, sets: int | None) -> int:
        largest = _LARGEST_CHUNK_FOR_THREADS if self._executor is None else _LARGEST_CHUNK
        share = largest if sets is None else sets // (_LEAST_CHUNKS_PER_WORKER * self._count)
        return max(1, min(share, largest))

    def fit(self, fitter: Fitter, chunk_size: int, items: Iterator[Item]) -> Fits:
        executor = self._executor
        lead = max(_LEAD_PER_WORKER * self._count, 1 if executor is None else _LEAST_LEAD_ELSEWHERE)
        pending: deque[Any] = deque()
        # Without `pure`, Dask would hash every chunk to name it.
        keywords: dict[str, Any] = {"pure": False} if self._is_dask else {}
        with ExitStack() as cleanup:
            if executor is None:
                executor = cleanup.enter_context(ThreadPoolExecutor(self._count))
                keywords["stop"] = threading.Event()
                cleanup.callback(keywords["stop"].set)
            cleanup.callback(lambda: [future.cancel() for future in pending])
            while (chunk := list(islice(items, chunk_size))) or pending:
                if chunk:
                    pending.append(executor.submit(_fit_chunk, _Chunk(fitter, chunk), **keywords))
                while pending and (not chunk or len(pending) >= lead or pending[0].done()):
                    yield from pending[0].result()
                    pending.popleft()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
