"""The keywords of a fit, and their spelling as options of the command."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from . import _native
from ._units import Column, as_column, is_measured
from ._values import spell


class ReadOptions(TypedDict, total=False):
    """How to take points from a table or a file. All is detected unless it is given.

    Attributes:
        columns: The position columns, by name or by number from 1.
        sigma: The measurement uncertainty: one number, the name of a column, or one number per point.
            Those per point are relative weights, whose overall scale is still estimated.
        delimiter: The character between the cells of a file.
        decimal: The decimal mark of a file.
        encoding: The text encoding of a file.
        sheet: The sheet of a workbook, by name or by number from 1.
        skip_lines: The number of lines to ignore at the top of a file.
        geometry: The path of the XDS.INP of a SPOT.XDS, or of another .geom file for a CrystFEL stream.
    """

    columns: str | int | Sequence[str | int] | None
    sigma: Any
    delimiter: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    sheet: str | int | None
    skip_lines: int
    geometry: str | os.PathLike[str] | None


class PictureOptions(TypedDict, total=False):
    """How to take spots from a picture. All is found out unless it is given.

    Attributes:
        image: The array, `.npy` file or text matrix is a picture, and not a list of points.
        spots: What to look for; "corners" is for chessboards.
        spot_size: About how wide a spot is, in pixels.
        pixel_size: As in "0.12nm": report in that unit. By default, that of the file, or "1px".
        frame: Which frame of a stack to take, from 1.
    """

    image: bool
    spots: Literal["bright", "dark", "corners"] | None
    spot_size: float | None
    pixel_size: str | float | None
    frame: int | None


class FitOptions(ReadOptions, PictureOptions, total=False):
    """The keywords of `find` and `fit`: those of `ReadOptions` and `PictureOptions`, and these.

    A basis has one vector per row. None is the same as leaving a keyword out.

    Attributes:
        origin: A point that the lattice passes through.
        min_spacing: No reduced basis vector is shorter than this.
        max_spacing: No reduced basis vector is longer than this.
        like: The cell is about this basis, in any orientation.
        max_lattices: Report up to this many lattices: twins, grains, interleaved periods.
        max_sites: Allow up to this many sites per cell.
        warp: Allow smooth distortion.
        warp_order: The order of a smooth warp.
        rank: The number of basis vectors, where that is not the dimension.
        strain: Compute displacements, local strain and vacancies.
        reciprocal: The points are diffraction vectors, without 2π; describe the real-space cell.
        max_cell: No edge of the reduced real-space cell is longer than this.
        cell: The real-space cell is about this: a, b, c, then α, β, γ in degrees.
        centring: The centring of `cell`.
        method: How to look. The default, "auto", needs no tuning.
        effort: How long to look before giving up.
        refine: How to fit origin and basis once the indices are known.
        explain: Record the working.
        threads: The most threads to use. The result does not depend on it.
        eps: The paper's ε, or a list of them.
        directions: The directions of the basis vectors; implies method "axes".
        max_steps: For method "optimal": cover spacings down to the diameter over this.
        timing: Record the time of the fit as `Result.seconds`.
    """

    origin: Any
    min_spacing: float | None
    max_spacing: float | None
    like: Any
    max_lattices: int | None
    max_sites: int | None
    warp: Literal["none", "perspective", "radial", "smooth", "auto"] | None
    warp_order: int | None
    rank: int | None
    strain: bool
    reciprocal: bool
    max_cell: float | None
    cell: Sequence[float] | None
    centring: Literal["P", "A", "B", "C", "I", "F", "R"]
    method: Literal["auto", "paper", "axes", "optimal"]
    effort: Literal["quick", "normal", "thorough"]
    refine: Literal["none", "least-squares", "minimax"]
    explain: bool
    threads: int | None
    eps: float | Sequence[float] | None
    directions: Any
    max_steps: int | None
    timing: bool


# The options that are in the unit of the points.
_LENGTHS = ("origin", "min_spacing", "max_spacing", "like", "sigma")
_FLAGS = frozenset({"find", "strain", "reciprocal", "explain"})


def check_keywords(given: Mapping[str, object], known: frozenset[str]) -> None:
    for name in sorted(given.keys() - known):
        raise TypeError(f"unexpected keyword argument {name!r}; the options are {', '.join(sorted(known))}")


def part_measured(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Column]]:
    """The plain options, and the lengths with a unit, which wait for that of the points."""
    plain, measured = dict(options), {}
    for name in _LENGTHS:
        if options.get(name) is None:
            continue
        # A generator can be read only once.
        if hasattr(options[name], "__next__"):
            plain[name] = list(options[name])
        column = as_column(plain[name])
        # Uncertainties per point are relative.
        if is_measured(column) and not (name == "sigma" and column.values.ndim):
            measured[name] = column
            del plain[name]
    return plain, measured


def split(options: Mapping[str, Any]) -> tuple[list[tuple[str, str]], dict[str, Any]]:
    """The settings of the search, spelled and checked, and the keywords that concern the input."""
    check_keywords(options, FitOptions.__optional_keys__ | {"find"})
    given = {name: value for name, value in options.items() if value is not None and name != "timing"}
    if not given.get("find"):
        given.pop("find", None)
    if not given.get("image"):
        given.pop("image", None)
    for_input = ReadOptions.__optional_keys__ | PictureOptions.__optional_keys__
    reading = {name: given.pop(name) for name in for_input & given.keys()}
    spell_picture(reading)
    if "geometry" in reading:
        reading["geometry"] = os.fspath(reading["geometry"])
    per_point = "sigma" in reading and not _is_number(reading["sigma"])
    if "sigma" in reading and not per_point:
        given["sigma"] = reading.pop("sigma")
    settings = [
        (name, str(bool(x)).lower() if name in _FLAGS else spell_rows(x)) for name, x in given.items()
    ]
    # Uncertainties per point go with the same methods as a single one.
    _native.Options([*settings, ("sigma", "1")] if per_point else settings)
    return settings, reading


def spell_picture(options: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The keywords that say what to look for in a picture, spelled and checked."""
    names = sorted(PictureOptions.__optional_keys__ - {"image"})
    given = [(name.replace("_", "-"), options.get(name)) for name in names]
    settings = [(name, spell_rows(value)) for name, value in given if value is not None]
    _native.Stack.check(settings)
    return settings


def spell_call(settings: list[tuple[str, str]], reading: Mapping[str, Any]) -> str:
    """The options that bear on a result, in one order, so that two calls can be compared."""
    given = sorted([*settings, *((name, spell_rows(value)) for name, value in reading.items())])
    typed = [f"--{name.replace('_', '-')} {text}" for name, text in given if name != "threads"]
    return " ".join(option.removesuffix(" true") for option in typed)


def spell_rows(value: Any) -> str:
    """A number, a vector or a list of vectors, as it is typed on the command line."""
    # As a number, the choice "none" would be a missing one.
    if isinstance(value, str) and value.isalpha():
        return value
    array, _ = column = as_column(value)
    if is_measured(column):
        raise ValueError(f"{value} has a unit, which is not converted here; give plain numbers")
    if array.ndim == 0:
        return spell(array[()])
    return ("," if array.ndim == 1 else ";").join(map(spell_rows, array))


def _is_number(value: Any) -> bool:
    return not isinstance(value, str) and as_column(value).values.ndim == 0
