"""Points from a planted lattice, and the truth behind them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._arrays import Floats, Integers, Mask, floats, indices_and_mask
from ._options import spell_rows


@dataclass(frozen=True, eq=False)
class PlantedLattice:
    """One planted lattice, with the same fields as a fitted `Lattice`."""

    origin: Floats
    basis: Floats
    indices: Integers
    inlier_mask: Mask


@dataclass(frozen=True, eq=False)
class Planted:
    """Simulated `points`, the `lattices` behind them, and the standard deviation `sigma` of the noise."""

    points: Floats
    lattices: list[PlantedLattice]
    sigma: float


def simulate(
    *,
    dimension: int | None = None,
    basis: Any = None,
    count: int = 200,
    occupancy: float = 0.8,
    noise: float = 0.02,
    outliers: float = 0.0,
    lattices: int = 1,
    through_origin: bool = False,
    seed: int = 0,
) -> Planted:
    """Draws points from a planted lattice, as ``latfit simulate`` does.

    Args:
        dimension: The number of coordinates; that of `basis`, or 2, unless given.
        basis: The cell, one vector per row; a random one unless given.
        count: The number of points, outliers included.
        occupancy: The share of the sites that hold a point.
        noise: The standard deviation of each coordinate, over the shortest basis vector.
        outliers: The share of the points that are on no lattice.
        lattices: The number of overlapping, turned copies of the lattice.
        through_origin: Make every lattice pass through zero.
        seed: The same seed gives the same points.

    Raises:
        ValueError: A setting is out of range.
    """
    counts = {"dimension": dimension, "count": count, "lattices": lattices, "seed": seed}
    for name, value in counts.items():
        if value is not None and not (0 <= value < 2**64 and value == int(value)):
            raise ValueError(f"{name} must be a positive whole number below 2^64")
        counts[name] = None if value is None else int(value)
    shares = {"occupancy": occupancy, "noise": noise, "outliers": outliers}
    cell = {"basis": None if basis is None else spell_rows(basis), "through_origin": bool(through_origin)}
    points, sigma, truth = _native.simulate({**counts, **shares, **cell})
    planted = [
        PlantedLattice(np.array(origin), np.array(vectors), *indices_and_mask(arrays, len(origin)))
        for origin, vectors, arrays in truth
    ]
    return Planted(floats(points, len(planted[0].origin)), planted, sigma)
