"""The strategy behind ``dials.index indexing.method=latfit``. Only DIALS imports it."""

import logging
import math
from typing import Any

import libtbx.phil

import latfit

# DIALS shows only the loggers under its own name.
_LOGGER = logging.getLogger("dials.latfit")


class LatticeSearch:
    """A plug-in for the entry point group ``dials.index.lattice_search``."""

    phil_help = "Finds the lattice with latfit, which needs no cell and proposes none that could be chance."
    phil_scope = libtbx.phil.parse(
        """
        effort = quick *normal thorough
            .type = choice
            .help = "How long to look before giving up."
        """
    )

    def __init__(self, target_symmetry_primitive: Any = None, params: Any = None, **_others: Any) -> None:
        cell = None if target_symmetry_primitive is None else target_symmetry_primitive.unit_cell()
        self._cell = None if cell is None else cell.parameters()
        self._effort = (params or self.phil_scope.extract()).effort

    def find_crystal_models(self, reflections: Any, experiments: Any) -> list[Any]:
        """The crystal of the spots that are not yet indexed, if there is one. DIALS asks again for more."""
        from dxtbx.model import Crystal

        vectors = list(reflections["rlp"].select(reflections["id"] == -1))
        try:
            result = latfit.fit(vectors, reciprocal=True, cell=self._cell, effort=self._effort)
        except ValueError as cause:
            _LOGGER.info("latfit: %s", cause)
            return []
        _LOGGER.info("latfit: %s", result.verdict)
        if not result.found:
            return []
        a, b, c = sorted(result["lattices"][0]["cell"]["basis"], key=lambda axis: math.hypot(*axis))
        return [Crystal(a, b, _right_handed(a, b, c), space_group_symbol="P 1")]


def _right_handed(a: list[float], b: list[float], c: list[float]) -> list[float]:
    volume = sum(c[i] * (a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2]) for i in range(3))
    return c if volume > 0 else [-x for x in c]
