"""Fitting one set of points."""

from collections.abc import Callable
from typing import Any, Unpack

from . import _native
from ._dataset import as_dataset
from ._image import as_image
from ._options import FitOptions, ReadOptions, check_keywords, part_measured, spell_rows, split
from ._result import Result
from ._units import as_column, in_unit


def find(
    points: Any, *, progress: Callable[[str, float], object] | None = None, **options: Unpack[FitOptions]
) -> Result:
    """Finds the order in a set of points, with the model that the evidence chooses.

    That may be a warp, several sites or lattices, another rank, a `Result.tick` or a `Result.rhythm`. An
    option that you give pins that choice: ``warp="none"``, ``max_sites=1``, ``max_lattices=1`` and ``rank``
    switch things off, and None leaves them open. All else is as for `fit`.
    """
    finding: Any = {**options, "find": True}
    return fit(points, progress=progress, **finding)


def fit(
    points: Any, *, progress: Callable[[str, float], object] | None = None, **options: Unpack[FitOptions]
) -> Result:
    """Fits one plain lattice, or the model that the options name. `find` chooses the model itself.

    Other threads run meanwhile, and Ctrl-C stops it.

    Args:
        points: One point per row, or a flat sequence in 1-D: an array, a list, a DataFrame, a `Dataset` or
            the path of a file. `int`, `Decimal`, `Fraction` and strings keep all their digits, and times
            become seconds. A point with a NaN is skipped, and keeps its place in the result. For a
            picture, give its path or an `Image`.
        progress: Called now and then during a long fit, with the stage and the share of it that is done.
            An exception that it raises stops the fit.
        **options: Those of the command, as `FitOptions` lists them. None is needed.

    Returns:
        What was found. Finding nothing is a result too, so look at `Result.found`.

    Raises:
        ValueError: The points cannot be used, or an option is wrong.
    """
    plain, measured = part_measured(options)
    settings, reading = split(plain)
    if image := as_image(points, reading):
        for name in measured:
            raise ValueError(f"{name} has a unit, which is not converted for a picture; give plain numbers")
        return image._search(reading, _native.Options(settings), bool(options.get("timing")), progress)
    dataset = as_dataset(points, reading, _native.Options(settings).reciprocal)
    if measured:
        plain.update({name: in_unit(name, x, dataset.unit, dataset.epoch) for name, x in measured.items()})
        settings = split(plain)[0]
    found = _native.fit(dataset._native, _native.Options(settings), bool(options.get("timing")), progress)
    return Result(found, dataset)


def score(points: Any, origin: Any, basis: Any, **options: Unpack[ReadOptions]) -> Result:
    """Judges a lattice that you already have: its norms, and whether it could be chance.

    Args:
        points: As for `fit`.
        origin: A point of the lattice.
        basis: One vector per row; in 1-D, the spacing.
        **options: How to take the points from a table or a file.

    Raises:
        ValueError: The points cannot be used, or the lattice does not match their dimension.
    """
    check_keywords(options, ReadOptions.__optional_keys__ - {"sigma"})
    dataset = as_dataset(points, {name: value for name, value in options.items() if value is not None})
    origin = in_unit("origin", as_column(origin), dataset.unit, dataset.epoch)
    basis = in_unit("basis", as_column(basis), dataset.unit, dataset.epoch)
    return Result(_native.score(dataset._native, spell_rows(origin), spell_rows(basis)), dataset, given=True)
