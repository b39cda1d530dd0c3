"""NumPy arrays to and from the bytes that the native module takes and gives."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
# 64-bit integers, or Python's own where those are too short.
Integers: TypeAlias = NDArray[Any]


def to_bytes(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def floats(content: bytes, columns: int) -> Floats:
    return np.frombuffer(content, dtype="<f8").astype(np.float64).reshape(-1, columns)


def integers(content: bytes) -> Integers:
    return np.frombuffer(content, dtype="<i8").astype(np.int64)


def indices_and_mask(arrays: tuple[bytes, bytes, list[str] | None], dimension: int) -> tuple[Integers, Mask]:
    mask, small, digits = arrays
    indices = integers(small) if digits is None else np.array([int(text) for text in digits], dtype=object)
    return indices.reshape(-1, dimension), np.frombuffer(mask, dtype=np.bool_).copy()
