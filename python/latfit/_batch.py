"""Fitting many sets: on this machine's cores, on any executor, or on a Dask cluster."""

import os
from collections.abc import Generator, Iterable, Mapping, Sized
from contextlib import closing
from functools import partial
from typing import Any, Unpack

from ._dataset import Dataset
from ._failure import Failure
from ._image import Image, frames_of, is_stack
from ._journal import Journal
from ._options import FitOptions, spell_call, split
from ._progress import someone_is_watching, with_progress
from ._result import Result
from ._workers import Fitter, Workers


class BatchOptions(FitOptions, total=False):
    """The keywords of `fit_many` and `iter_fits`: those of `FitOptions`, for every set, and these.

    Attributes:
        executor: Any `concurrent.futures` executor or a Dask client; else `threads` threads are used.
        chunk_size: How many sets go to a worker at once.
        progress: Whether to count the sets and sum them up on standard error. By default, only in a
            terminal or a notebook.
        output: A new file that gets each set's line of JSON as soon as the earlier ones are there.
        resume: Continue `output` if it exists. The results that it holds are read, and not fitted again.
    """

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
            A stack of pictures, alone or in the list, gives a set for each frame.
        **options: Those of `fit`, and `executor`, `chunk_size`, `progress`, `output` and `resume`, as
            `BatchOptions` describes them.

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
    own = BatchOptions.__optional_keys__ - FitOptions.__optional_keys__
    settings, reading = split({name: value for name, value in options.items() if name not in own})
    chunk_size, output, progress = options.get("chunk_size"), options.get("output"), options.get("progress")
    if chunk_size is not None and chunk_size < 1:
        raise ValueError("chunk_size must be at least 1")
    if options.get("resume") and output is None:
        raise ValueError("resume needs the `output` to continue")
    if is_stack(point_sets, reading):
        point_sets = iter([point_sets])
    total = len(point_sets) if isinstance(point_sets, Sized) else None
    fitter = Fitter(settings, reading, bool(options.get("timing")))
    entries = ((fitter.prepare(points), group) for points, group in _sets(point_sets, reading))
    workers = Workers(options.get("executor"), int(options.get("threads") or 0))
    fit_all = partial(workers.fit, fitter, chunk_size or workers.chunk_size(total))
    if output is None:
        fits = fit_all(item for item, _ in entries)
    else:
        journal = Journal(output, bool(options.get("resume")), spell_call(settings, reading))
        fits = journal.fit(entries, fit_all)
    return with_progress(fits, total) if (someone_is_watching() if progress is None else progress) else fits


def _sets(point_sets: Any, reading: Mapping[str, Any]) -> Iterable[tuple[Any, str | None]]:
    """Each set, with the name of its group if it has one."""
    if hasattr(point_sets, "ngroups"):
        keyed = ((rows, key if isinstance(key, tuple) else (key,)) for key, rows in point_sets)
        return ((rows, ",".join(map(str, key))) for rows, key in keyed)
    if isinstance(point_sets, Mapping):
        raise ValueError("a batch takes a list of sets; pass the dict's `values()`")
    if isinstance(point_sets, str | bytes | os.PathLike | Dataset) or hasattr(point_sets, "columns"):
        raise ValueError("this is one set of points, and a batch takes a list of them or a `groupby`")
    return (entry for points in point_sets for entry in frames_of(points, reading))
