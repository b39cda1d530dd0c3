"""What a result holds beside its lattices."""

from typing import Any

import numpy as np

from ._arrays import Floats, Integers, Mask


class Tick:
    """The clock or pixel grid on which the points were recorded. ``tick["name"]`` is as in the JSON."""

    origin: Floats
    """One point of the grid."""
    basis: Floats
    """One step per row."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields
        self.origin, self.basis = (np.array(fields[name], dtype=np.float64) for name in ("origin", "basis"))

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __repr__(self) -> str:
        return f"<latfit.Tick: basis {self.basis.tolist()}>"


class Rhythm:
    """A steady rate in 1-D whose phase is not kept. It is no lattice.

    ``rhythm["name"]`` gives any field as the JSON has it.
    """

    period: float
    """The mean length of one cycle."""
    period_error: float
    """The standard error of `period`."""
    scatter: float
    """The standard deviation of the intervals about whole numbers of periods."""
    counts: Integers
    """Each point's cycle, counted from the first event. It is zero where `inlier_mask` is false."""
    inlier_mask: Mask
    """Which points are on the beat."""
    missed: int
    """The number of cycles that have no event."""
    breaks: Floats
    """The positions at which the phase jumps."""
    log10_false_alarms: float
    """The base-10 log of how many rhythms would fit random times this well."""

    def __init__(self, fields: dict[str, Any], counts: Integers, inlier_mask: Mask) -> None:
        self._fields, self.counts, self.inlier_mask = fields, counts, inlier_mask
        for name in ("period", "period_error", "scatter", "log10_false_alarms"):
            setattr(self, name, float(fields[name]))
        self.missed, self.breaks = fields["missed"], np.array(fields["breaks"], dtype=np.float64)

    def __getitem__(self, name: str) -> Any:
        if name == "counts":
            return np.where(self.inlier_mask, self.counts.astype(object), np.array(None)).tolist()
        return self._fields[name]

    def __repr__(self) -> str:
        return f"<latfit.Rhythm: period {self.period}, {self.missed} missed, {len(self.breaks)} breaks>"
