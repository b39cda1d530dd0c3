"""The public names of the package."""

from ._batch import BatchOptions, fit_many, iter_fits
from ._dataset import Dataset, read
from ._failure import Failure
from ._findings import Rhythm, Tick
from ._fit import find, fit, score
from ._image import Image, peaks
from ._journal import read_batch
from ._lattice import Lattice
from ._options import FitOptions, PictureOptions, ReadOptions
from ._plot import Plot
from ._result import Result
from ._simulate import Planted, PlantedLattice, simulate

__all__ = [
    "BatchOptions",
    "Dataset",
    "Failure",
    "FitOptions",
    "Image",
    "Lattice",
    "PictureOptions",
    "Planted",
    "PlantedLattice",
    "Plot",
    "ReadOptions",
    "Result",
    "Rhythm",
    "Tick",
    "find",
    "fit",
    "fit_many",
    "iter_fits",
    "peaks",
    "read",
    "read_batch",
    "score",
    "simulate",
]

# Pickles name a class by its module, and must go on opening when the private modules are rearranged.
for _public in (Dataset, Failure, Image, Lattice, Planted, PlantedLattice, Plot, Result, Rhythm, Tick):
    _public.__module__ = "latfit"
