"""The frames of a CrystFEL stream, as sets of a batch."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._dataset import Dataset, file_reading
from ._failure import Failure
from ._result import Result


@dataclass
class StreamFrame:
    """A frame's peaks, or what is known without fitting them: that they are too few, or cannot be read."""

    path: str
    content: Dataset | Result | Failure


def stream_frames(path: Any, reading: Mapping[str, Any]) -> Iterator[tuple[StreamFrame, str | None]] | None:
    """Each frame with its name, read as it is needed. None unless this is the path of a stream."""
    is_path = isinstance(path, str | os.PathLike)
    stream = _native.Stream.open(path, reading.get("geometry")) if is_path else None
    return None if stream is None else _frames(stream, os.path.abspath(path), file_reading(reading, path))


def _frames(
    stream: _native.Stream, path: str, reading: dict[str, Any]
) -> Iterator[tuple[StreamFrame, str | None]]:
    try:
        for name, frame in iter(stream.next_frame, None):
            source = {"content": frame, "name": name, "path": path, "reading": reading}
            yield StreamFrame(path, Dataset(source) if isinstance(frame, bytes) else Result(frame)), name
    except ValueError as error:
        yield StreamFrame(path, Failure(str(error))), None
