"""A picture of a fit."""

import os
from pathlib import Path

from ._dataset import Dataset
from ._record import Record


class Plot:
    """A picture of a fit, as `Result.plot` returns it. A notebook shows it."""

    svg: str
    """The picture as an SVG document."""

    def __init__(self, result: Record, dataset: Dataset) -> None:
        self._result, self._dataset = result, dataset
        self.svg = self._render(png=False).decode()

    def _render(self, png: bool) -> bytes:
        if "backdrop" in self._dataset._source:
            return self._result._native.overlay(self._dataset._source["backdrop"], png)
        return self._result._native.plot(self._dataset._native, self._dataset.columns, png)

    @property
    def png(self) -> bytes:
        """The picture as the content of a PNG file."""
        return self._render(png=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture in the format that the name ends in: .svg or .png."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".svg", ".png"):
            raise ValueError(f"the name of a plot must end in .svg or .png, and {os.fspath(path)!r} does not")
        self._dataset._save_beside(path, self.png if suffix == ".png" else self.svg.encode())

    def _repr_svg_(self) -> str:
        return self.svg
