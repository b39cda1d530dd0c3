"""The spots of a picture as an array of records."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_RECORD = np.dtype(
    [*((name, "f8") for name in ("x", "y", "sigma", "brightness", "width")), ("recovered", "?")]
)


def spot_records(source: Mapping[str, Any] | None) -> NDArray[np.void]:
    """From the table that the result of a picture keeps."""
    if source is None or "backdrop" not in source:
        raise ValueError("only a result that was just found in a picture, or pickled, holds its spots")
    rows = source["content"].splitlines()[1:]
    return np.array([tuple(map(float, row.split(b","))) for row in rows], _RECORD)
