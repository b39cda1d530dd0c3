"""Fitting many sets: on this machine's cores, on any executor, or on a Dask cluster."""

import os
import sys
import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping, Sized
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain
from typing import Any, Unpack

from . import _native
from ._dataset import Dataset
from ._failure import Failure
from ._image import Image, frames_of, is_stack
from ._journal import Journal
from ._options import FitOptions, spell_call, split
from ._progress import someone_is_watching, with_progress
from ._result import Result
from ._streams import stream_frames
from ._tables import groups
from ._workers import Entry, Fits, Fitter, Workers


class BatchOptions(FitOptions, total=False):
    """The keywords of `fit_many` and `iter_fits`: those of `FitOptions`, for every set, and these.

    Attributes:
        find: Let the evidence choose the model, as the function `find` does.
        learn: The sets come from one experiment: learn their cell, origin and false peaks from the first
            of them, and fit each with that knowledge. A run with no common cell, or two, gives a warning.
        executor: Any `concurrent.futures` executor or a Dask client; else `threads` threads are used.
        chunk_size: How many sets go to a worker at once.
        progress: Whether to count the sets and sum them up on standard error. By default, only in a
            terminal or a notebook.
        output: A new file that gets each set's line of JSON as soon as the earlier ones are there.
        resume: Continue `output` if it exists. The results that it holds are read, and not fitted again.
    """

    find: bool
    learn: bool
    executor: Any
    chunk_size: int | None
    progress: bool | None
    output: str | os.PathLike[str] | None
    resume: bool


def fit_many(
    point_sets: Iterable[Any] | Image | os.PathLike[str], **options: Unpack[BatchOptions]
) -> list[Result | Failure]:
    """Fits each set of points, on all cores or on an `executor`.

    Args:
        point_sets: Each as for `fit`, or the `groupby` of a DataFrame. A path is read by its worker.
            A stack of pictures or a CrystFEL stream, alone or in the list, gives a set for each frame.
        **options: Those of `fit`, and `learn`, `executor`, `chunk_size`, `progress`, `output` and
            `resume`, as `BatchOptions` describes them.

    Returns:
        In the order of the input, a `Result` for each set, or a `Failure` for one that cannot be used.

    Raises:
        ValueError: An option is wrong, or the file to resume is that of another batch.
        FileExistsError: `output` exists, and `resume` is not given.
    """
    with closing(iter_fits(point_sets, **options)) as fits:
        return list(fits)


def iter_fits(
    point_sets: Iterable[Any] | Image | os.PathLike[str], **options: Unpack[BatchOptions]
) -> Generator[Result | Failure, None, None]:
    """As `fit_many`, but yields each result as it is ready, in bounded memory however many sets there are."""
    own = BatchOptions.__optional_keys__ - FitOptions.__optional_keys__ - {"find"}
    settings, reading = split({name: value for name, value in options.items() if name not in own})
    chunk_size, output, progress = options.get("chunk_size"), options.get("output"), options.get("progress")
    if chunk_size is not None and chunk_size < 1:
        raise ValueError("chunk_size must be at least 1")
    if options.get("resume") and output is None:
        raise ValueError("resume needs the `output` to continue")
    learns = bool(options.get("learn"))
    sample = _native.Sample(_native.Options(settings)) if learns else None
    if is_stack(point_sets, reading) or stream_frames(point_sets, reading):
        point_sets = iter([point_sets])
    total = len(point_sets) if isinstance(point_sets, Sized) else None
    fitter = Fitter(settings, reading, bool(options.get("timing")))
    entries = _entries(_sets(point_sets, reading), fitter)
    workers = Workers(options.get("executor"), int(options.get("threads") or 0))
    fit_all = partial(workers.fit, fitter, chunk_size or workers.chunk_size(total))
    is_watched = someone_is_watching() if progress is None else progress

    def fits() -> Fits:
        with ExitStack() as cleanup:
            journal, rest = None, entries
            if output is not None:
                call = spell_call([*settings, ("learn", "true")] if learns else settings, reading)
                journal = Journal(output, bool(options.get("resume")), call, fitter)
                cleanup.callback(journal.close)
                yield from journal.finished(entries)
            if sample is not None and (journal is None or journal.is_empty):
                rest = chain(_learn(sample, entries, fitter, is_watched), entries)
            yield from fit_all(item for item, _ in rest) if journal is None else journal.fit(rest, fit_all)

    return with_progress(fits(), total) if is_watched else fits()


def _learn(sample: _native.Sample, entries: Iterator[Entry], fitter: Fitter, is_watched: bool) -> list[Entry]:
    """Teaches the fitter from the first sets, and returns those."""
    sampled = []
    for entry in entries:
        sampled.append(entry)
        if sample.offer(fitter.points(entry[0])):
            break
    fitter.learnt = sample.learn()
    cells, text = _native.describe_learnt(fitter.learnt)
    if cells != 1:
        warnings.warn(text, stacklevel=3)
    elif is_watched:
        print(text, file=sys.stderr)
    return sampled


def _entries(sets: Iterable[tuple[Any, str | None]], fitter: Fitter) -> Iterator[Entry]:
    for points, group in sets:
        yield from stream_frames(points, fitter.reading) or [(fitter.prepare(points), group)]


def _sets(point_sets: Any, reading: Mapping[str, Any]) -> Iterable[tuple[Any, str | None]]:
    """Each set, with the name of its group if it has one."""
    if (parts := groups(point_sets)) is not None:
        return parts
    if isinstance(point_sets, Mapping):
        raise ValueError("a batch takes a list of sets; pass the dict's `values()`")
    if isinstance(point_sets, str | bytes | os.PathLike | Dataset) or hasattr(point_sets, "columns"):
        raise ValueError("this is one set of points, and a batch takes a list of them or a `groupby`")
    return (entry for points in point_sets for entry in frames_of(points, reading))
