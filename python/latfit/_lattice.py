"""One lattice of a result."""

from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import Floats, Integers, Mask, floats, indices_and_mask, integers, to_bytes
from ._dataset import coordinates
from ._record import Record


class Lattice:
    """A lattice and how well it fits. A point on it is near ``origin + indices @ basis``.

    What was not computed is None. ``lattice["name"]`` gives any field as the JSON has it, but for those
    with a value per point.
    """

    origin: Floats
    """The position of index zero."""
    basis: Floats
    """One vector per row. There are as many as dimensions, unless `find` or `rank` chose otherwise."""
    origin_error: Floats | None
    """The standard error of each coordinate of `origin`."""
    basis_error: Floats | None
    """The standard error of each entry of `basis`."""
    origin_digits: list[str] | None
    """`origin` in full, where the input has more digits than a double."""
    basis_digits: list[list[str]] | None
    """`basis` in full, where the input has more digits than a double."""
    inliers: int
    """The number of points on the lattice."""
    rms: float
    """The root mean square distance of the inliers from their lattice points."""
    rms_digits: str | None
    """`rms` as text, where it is past the range of doubles."""
    max_norm: float | None
    """The paper's N over the inliers."""
    square_norm: float | None
    """The paper's N⁽²⁾ over the inliers."""
    log10_false_alarms: float
    """The base-10 log of how many lattices would fit this well by chance."""
    significant: bool
    """Whether `log10_false_alarms` is below -2."""
    rounding_grid: bool
    """Whether the lattice is just the grid of the input's last digit."""
    eps: float | None
    """The paper's ε that gave this lattice."""
    cell: dict[str, Any] | None
    """Lengths, angles, volume and symmetry, as in the JSON."""
    sites: Floats | None
    """With `max_sites`: the fractional position of each site in the cell."""
    site_occupancy: Floats | None
    """With `max_sites`: the share of the cells in which each site is filled."""
    warp: dict[str, Any] | None
    """With `warp`: the distortion, as in the JSON."""
    vacancies: list[dict[str, Any]] | None
    """With `strain`: the indices, site and position of each empty site inside the occupied region."""
    free_directions: Floats | None
    """For rows and layers: unit vectors along which the points lie anywhere."""
    normals: Floats | None
    """For a flat set: unit vectors perpendicular to the plane or line that holds it."""
    origin_shift: Floats | None
    """How far the stated origin had to move."""
    cell_change: dict[str, float] | None
    """Where the cell is unusually far from the expected one: its scale and skew, as in the JSON."""
    misorientation: dict[str, Any] | None
    """For a later lattice with the first one's cell: the least turn from the first, as in the JSON."""
    higher_rank: dict[str, Any] | None
    """With more basis vectors than dimensions: the kind of order, modulation vectors and symmetry."""

    def __init__(self, result: Record, number: int) -> None:
        self._result, self._number = result, number
        self._fields: dict[str, Any] = [*result["lattices"], *result["alternatives"]][number]
        field = self._fields.get
        arrays = ("origin", "basis", "origin_error", "basis_error", "sites", "site_occupancy")
        for name in (*arrays, "free_directions", "normals", "origin_shift"):
            setattr(self, name, None if field(name) is None else np.array(field(name), dtype=np.float64))
        for name in ("rms", "max_norm", "square_norm", "log10_false_alarms", "eps"):
            setattr(self, name, None if field(name) is None else float(self._fields[name]))
        plain = ("origin_digits", "basis_digits", "inliers", "significant", "rounding_grid", "cell", "warp")
        for name in (*plain, "rms_digits", "vacancies", "misorientation", "cell_change", "higher_rank"):
            setattr(self, name, field(name))

    def __reduce__(self) -> tuple[Any, ...]:
        return Lattice, (self._result, self._number)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    @property
    def rank(self) -> int:
        """The number of basis vectors, which is also the number of a point's indices."""
        return len(self.basis)

    @cached_property
    def _labels(self) -> tuple[Integers, Mask]:
        arrays = self._result._native.indices(self._number)
        if arrays is None:
            raise ValueError("an alternative has no indices; `index(points)` gives the nearest ones")
        return indices_and_mask(arrays, self.rank)

    @property
    def indices(self) -> Integers:
        """One row of exact integers per point. It is zero where `inlier_mask` is false."""
        return self._labels[0]

    @property
    def inlier_mask(self) -> Mask:
        """Which points are on the lattice."""
        return self._labels[1]

    @property
    def site(self) -> Integers | None:
        """With `max_sites`: each point's row in `sites`, or -1 for a point that is not on the lattice."""
        content = self._result._native.site(self._number)
        return None if content is None else integers(content)

    @property
    def satellite_order(self) -> Integers | None:
        """In a modulated lattice: each point's order, 0 on the main lattice and -1 for an outlier."""
        if self.higher_rank is None or self.higher_rank["kind"] != "modulated":
            return None
        return np.where(self.inlier_mask, np.abs(self.indices[:, len(self.origin) :]).sum(axis=1), -1)

    @property
    def displacement(self) -> Floats | None:
        """With `strain`: each point less its ideal site, and NaN for a point that is not on the lattice."""
        table = self._result._native.displacement(self._number)
        return None if table is None else floats(table[1], len(table[0]))

    @property
    def strain(self) -> dict[str, Floats] | None:
        """With `strain`: each named component of the local strain, with one value or NaN per point."""
        table = self._result._native.strain(self._number)
        return None if table is None else dict(zip(table[0], floats(table[1], len(table[0])).T, strict=True))

    def index(self, points: Any) -> Integers:
        """The indices of the site nearest to each point, however far, to a double's precision."""
        return self.locate(points)[0]

    def locate(self, points: Any) -> tuple[Integers, Integers]:
        """As `index`, and also which of the cell's sites each point is nearest to."""
        names = (self._result._source or {}).get("columns", [])
        array = coordinates(points, names, self._result.unit, self._result.epoch)
        rows = self._rows(array, len(self.origin), f"the lattice is {len(self.origin)}-D")
        found = integers(self._result._native.nearest_sites(self._number, to_bytes(rows)))
        found = found.reshape(*rows.shape[:-1], self.rank + 1)
        return found[..., :-1], found[..., -1]

    def position(self, indices: Any, site: Any = None) -> Floats:
        """Where these indices lie, through the warp if there is one.

        Args:
            indices: One row per position. They may be fractional.
            site: With `max_sites`, which site of each cell; the first unless given.
        """
        rows = self._rows(indices, self.rank, f"the lattice is {len(self.origin)}-D, of rank {self.rank}")
        if site is not None and self.sites is not None:
            rows = rows + self.sites[site]
        content = self._result._native.positions(self._number, to_bytes(rows))
        return floats(content, len(self.origin)).reshape(*rows.shape[:-1], len(self.origin))

    def window_position(self, indices: Any) -> Floats:
        """Above full rank: where these indices lie in the complementary space.

        The inliers fill a compact window there, around zero and with unit covariance.
        """
        if self.higher_rank is None:
            raise ValueError("only a lattice with more vectors than dimensions has a complementary space")
        rows = self._rows(indices, self.rank, f"the lattice is of rank {self.rank}")
        images: Floats = rows @ np.array(self.higher_rank["complement"]) - self.higher_rank["window_centre"]
        return images

    @staticmethod
    def _rows(values: Any, width: int, reason: str) -> Floats:
        rows = np.asarray(values, dtype=np.float64)
        if width == 1 and rows.ndim < 2:
            rows = rows[..., None]
        if rows.shape[-1:] != (width,):
            raise ValueError(f"{reason}, which does not match shape {rows.shape}")
        return rows

    def __repr__(self) -> str:
        evidence = "significant" if self.significant else "not significant"
        verdict = "rounding grid" if self.rounding_grid else evidence
        return f"<latfit.Lattice: {verdict}, {self.inliers} inliers, basis {self.basis.tolist()}>"
