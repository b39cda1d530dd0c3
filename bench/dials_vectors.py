"""Reads spots on standard input, and prints the seconds and the vectors of DIALS's fft1d search as JSON.

The argument is the longest cell edge.
"""

import importlib
import json
import sys
import time

from dials.algorithms.indexing.basis_vector_search import FFT1D
from dials.array_family import flex

# The search imports these on first use, which must not be timed.
for module in ("iotbx.phil", "rstbx.indexing_api.lattice", "rstbx.phil.phil_preferences"):
    importlib.import_module(module)

spots = flex.vec3_double([tuple(map(float, line.split(","))) for line in sys.stdin])
started = time.perf_counter()
try:
    vectors = [vector.elems for vector in FFT1D(float(sys.argv[1])).find_basis_vectors(spots)[0]]
except RuntimeError:
    vectors = []
print(json.dumps([time.perf_counter() - started, vectors]))
