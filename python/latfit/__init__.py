"""Finds the lattice hidden in noisy points, and says whether it could be chance.

>>> import latfit
>>> result = latfit.fit([12, 18, 30, 42, 72, 96], origin=0)
>>> result.best.basis
array([[6.]])

A basis holds one vector per row: a point is near ``origin + indices @ basis``.
"""

from . import _native
from ._batch import BatchOptions, fit_many, iter_fits
from ._dataset import Dataset, read
from ._failure import Failure
from ._fit import fit, score
from ._journal import read_batch
from ._lattice import Lattice
from ._options import FitOptions, ReadOptions
from ._plot import Plot
from ._result import Result
from ._simulate import Planted, PlantedLattice, simulate

__version__: str = _native.VERSION

__all__ = [
    "BatchOptions",
    "Dataset",
    "Failure",
    "FitOptions",
    "Lattice",
    "Planted",
    "PlantedLattice",
    "Plot",
    "ReadOptions",
    "Result",
    "fit",
    "fit_many",
    "iter_fits",
    "read",
    "read_batch",
    "score",
    "simulate",
]

# Pickles name a class by its module, and must go on opening when the private modules are rearranged.
for _public in (Dataset, Failure, Lattice, Planted, PlantedLattice, Plot, Result):
    _public.__module__ = __name__
