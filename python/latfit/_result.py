"""What a fit returns."""

import base64
import html
import os
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import indices_and_mask
from ._dataset import Dataset, as_dataset
from ._findings import Rhythm, Tick
from ._lattice import Lattice
from ._plot import Plot
from ._record import Record
from ._spots import spot_records


class Result(Record):
    """Everything that one fit found. It prints as the command's report, and pickles.

    ``result["name"]`` gives any field as the JSON has it, but for those with a value per point.
    """

    @classmethod
    def from_json(cls, text: str | bytes) -> "Result":
        """Reads what `to_json`, ``latfit fit --format json`` or a line of ``latfit batch`` wrote.

        Raises:
            ValueError: The text is not a result.
        """
        return cls(_native.Result.from_json(text.decode() if isinstance(text, bytes) else text))

    @cached_property
    def lattices(self) -> list[Lattice]:
        """The lattices that are present together, best first. Only the first may be insignificant."""
        return [Lattice(self, number) for number in range(len(self["lattices"]))]

    @cached_property
    def alternatives(self) -> list[Lattice]:
        """Rival explanations, such as a coarser cell or another ε. They have no indices."""
        first = len(self["lattices"])
        return [Lattice(self, first + number) for number in range(len(self["alternatives"]))]

    @property
    def best(self) -> Lattice | None:
        """The best lattice, even if it is not significant; None if there was no candidate at all."""
        return self.lattices[0] if self.lattices else None

    @property
    def found(self) -> bool:
        """Whether the best lattice is significant, and not just the grid of the last digit.

        A `rhythm` is no lattice, and does not count.
        """
        return self.best is not None and self.best.significant and not self.best.rounding_grid

    @cached_property
    def tick(self) -> Tick | None:
        """The clock or pixel grid of the recording, when a lattice or a rhythm was found above it."""
        return Tick(self["tick"]) if "tick" in self._fields else None

    @cached_property
    def rhythm(self) -> Rhythm | None:
        """From `find`, in 1-D: a steady rate whose phase is not kept."""
        if "rhythm" not in self._fields:
            return None
        counts, mask = indices_and_mask(self._native.counts(), 1)
        return Rhythm(self["rhythm"], counts.ravel(), mask)

    @property
    def compared(self) -> list[dict[str, Any]]:
        """With ``explain=True``: each whole explanation's description, log10_evidence and chosen."""
        return list(self._fields.get("compared", []))

    @property
    def verdict(self) -> str:
        """What was found and whether to believe it, in plain sentences."""
        return self._native.report(self._given)[0]

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point."""
        return int(self["dimension"])

    @property
    def points(self) -> int:
        """The number of input rows."""
        return int(self["points"])

    @property
    def notes(self) -> list[str]:
        """What you should know about the result, and what might improve it."""
        return [note["text"] for note in self._fields.get("notes", [])]

    @property
    def seconds(self) -> float | None:
        """With ``timing=True``: how long the fit took."""
        return self._fields.get("seconds")

    @property
    def dataset(self) -> Dataset | None:
        """The points that were fitted, with the `columns` that were used. JSON does not hold them."""
        return None if self._source is None else Dataset(self._source)

    @property
    def image(self) -> dict[str, Any] | None:
        """For a picture: its width and height, the number of spots and their spot_size, as in the JSON."""
        return self._fields.get("image")

    @cached_property
    def spots(self) -> NDArray[np.void]:
        """For a picture, one record per row: x, y, their uncertainty sigma, brightness, width, recovered.

        Raises:
            ValueError: The result is not of a picture, or was read from JSON, which does not hold the spots.
        """
        return spot_records(self._source)

    @property
    def file(self) -> str | None:
        """For a line that was read from a batch's output, the file that it is about."""
        return self._fields.get("file")

    @property
    def group(self) -> str | None:
        """For a line that was read from a batch's output, the value of the column that split the table."""
        return self._fields.get("group")

    def plot(self, path: str | os.PathLike[str] | None = None, *, points: Any = None) -> Plot:
        """A picture of the fit, which a notebook shows.

        Args:
            path: Also save it here, as .svg or .png.
            points: The points that were fitted. Only a result that was read from JSON lacks them.
        """
        plot = Plot(self, self._dataset(points))
        if path is not None:
            plot.save(path)
        return plot

    def to_csv(self, path: str | os.PathLike[str], *, points: Any = None) -> None:
        """Writes the input rows with lattice, site, indices, fitted position and residual added.

        Args:
            path: The file to write.
            points: As for `plot`.
        """
        dataset = self._dataset(points)
        dataset._save_beside(path, self._native.table(dataset._as_file()._native))

    def _dataset(self, points: Any) -> Dataset:
        dataset = self.dataset if points is None else as_dataset(points, {})
        if dataset is None:
            raise ValueError("JSON does not hold the points; pass them as `points`")
        return dataset

    def __eq__(self, other: object) -> bool:
        return self._native.same_as(other._native) if isinstance(other, Result) else NotImplemented

    def __str__(self) -> str:
        return self._native.report(self._given)[1].rstrip()

    def __repr__(self) -> str:
        return f"<latfit.Result: {self.verdict}>"

    def _repr_html_(self) -> str:
        summary = f"<pre>{html.escape(str(self))}</pre>"
        if self._source is None:
            return summary
        picture = base64.b64encode(self.plot().svg.encode()).decode()
        source = f"data:image/svg+xml;base64,{picture}"
        return f'{summary}<img alt="The points and their lattice" style="max-width:100%" src="{source}">'
