"""Pictures from arrays and files, and their spots."""

import contextlib
import io
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._dataset import Dataset, file_reading
from ._failure import Failure
from ._options import PictureOptions, check_keywords, spell_picture
from ._pickles import check_format, stamped
from ._result import Result
from ._spots import spot_records

# What `_native.Stack.is_picture` needs to see of a file.
_SIGNATURE_BYTES = 4096
_MOST_PIXELS = 2**28
_SPOT_TABLE = {"columns": ["1", "2"], "delimiter": ",", "decimal": "."}


class Image:
    """An array that is a picture, and not a list of points. `find`, `fit`, `peaks` and `fit_many` take it.

    Args:
        pixels: Rows × columns of any real type, perhaps with frames before and up to 4 colours after, or
            anything that NumPy turns into that. NaN and masked pixels have no value. It is copied.
        pixel_size: As in "0.12nm": results are then in that unit.

    Raises:
        ValueError: The array is no picture, or a frame has over 2**28 pixels.
    """

    def __init__(self, pixels: Any, pixel_size: str | float | None = None) -> None:
        settings = dict(spell_picture({"pixel_size": pixel_size}))
        self._source: dict[str, Any] = {"content": _as_npy(pixels), "name": "", "settings": settings}
        self._open({})

    @classmethod
    def _of_file(cls, path: str | os.PathLike[str]) -> "Image":
        image = cls.__new__(cls)
        name, content = os.fsencode(path).decode(errors="replace"), Path(path).read_bytes()
        image._source = {"content": content, "name": name, "path": os.path.abspath(path), "settings": {}}
        return image

    def __getstate__(self) -> dict[str, Any]:
        return stamped(pixels=self._source)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._source = state["pixels"]

    def _open(self, reading: Mapping[str, Any]) -> _native.Stack:
        for_text = {
            name: value for name, value in reading.items() if name not in PictureOptions.__optional_keys__
        }
        if not isinstance(for_text.get("sigma"), str | None):
            raise ValueError(
                "the spots of a picture have their own uncertainties; sigma may only be one number"
            )
        return _native.Stack(self._source["content"], self._source["name"], file_reading(for_text))

    def _search(
        self,
        reading: Mapping[str, Any],
        options: _native.Options,
        timing: bool,
        progress: Callable[[str, float], object] | None,
    ) -> Result:
        settings = [*self._source["settings"].items(), *spell_picture(reading)]
        found, table, backdrop, notes = self._open(reading).search(settings, options, timing, progress)
        # The result keeps the spots and a small copy of the picture, so that a list of results stays small.
        source = {"content": table.encode(), "name": "", "reading": _SPOT_TABLE, "backdrop": backdrop}
        return Result(found, Dataset({**source, "notes": notes, "path": self._source.get("path")}))

    def __repr__(self) -> str:
        stack = self._open({})
        floats, width, *_ = stack.frame(1)
        frames = f", {stack.frames} frames" if stack.frames > 1 else ""
        return f"<latfit.Image: {width} × {len(floats) // 4 // width} pixels{frames}>"


def _as_npy(pixels: Any) -> bytes:
    if isinstance(pixels, str | os.PathLike):
        raise ValueError("Image takes an array; give the path of a file to find, fit or peaks itself")
    # The numbers of a picture with a palette are no brightnesses.
    array = np.asarray(
        pixels.convert("RGBA") if getattr(pixels, "mode", None) in ("P", "PA", "CMYK") else pixels
    )
    has_colours = array.ndim > 2 and array.shape[-1] <= 4
    height, width = (1, 1, *array.shape[: -1 if has_colours else None])[-2:]
    if height * width > _MOST_PIXELS:
        raise ValueError(f"the picture has {width} × {height} pixels, and the limit is 2^28; crop or bin it")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"a picture must be an array of real numbers, and not of {array.dtype}")
    if array.dtype.itemsize > 4 or np.ma.is_masked(pixels):
        with np.errstate(over="ignore"):
            array = array.astype(np.float32)
        array[np.ma.getmaskarray(pixels) if np.ma.is_masked(pixels) else False] = np.nan
    content = io.BytesIO()
    np.save(content, array, allow_pickle=False)
    return content.getvalue()


def as_image(points: Any, reading: Mapping[str, Any]) -> Image | None:
    """The picture that `fit` was given, or None if it was given points."""
    if isinstance(points, Image):
        return points
    if isinstance(points, str | os.PathLike):
        if reading.get("image") or _is_picture(points):
            return Image._of_file(points)
    elif reading.get("image") or type(points).__module__.startswith("PIL."):
        return Image(points)
    for name in sorted(reading.keys() & PictureOptions.__optional_keys__):
        raise ValueError(
            f"{name} is for pictures; if this is one, wrap the array in Image, or give image=True"
        )
    return None


def _is_picture(path: str | os.PathLike[str]) -> bool:
    # A pipe cannot be read twice.
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _native.Stack.is_picture(file.read(_SIGNATURE_BYTES))


def is_stack(point_sets: Any, reading: Mapping[str, Any]) -> bool:
    """Whether what a batch was given is one `Image` or picture file, and not a list of sets."""
    if isinstance(point_sets, str | os.PathLike):
        return bool(reading.get("image")) or _is_picture(point_sets)
    return isinstance(point_sets, Image)


def frames_of(points: Any, reading: Mapping[str, Any]) -> Iterator[tuple[Any, str | None]]:
    """Each frame of a stack with its number from 1, or else the one set, whose worker reports any error."""
    image = stack = None
    with contextlib.suppress(ValueError, TypeError, OSError):
        image = None if "frame" in reading else as_image(points, reading)
        stack = None if image is None else image._open(reading)
    if image is None or stack is None or stack.frames == 1:
        yield points, None
        return
    for number in range(1, stack.frames + 1):
        try:
            floats, width, pixel_size, _ = stack.frame(number)
        except ValueError as error:
            yield Failure(str(error)), str(number)
            continue
        pixels = np.frombuffer(floats, "<f4").reshape(-1, width)
        yield Image(pixels, image._source["settings"].get("pixel-size", pixel_size)), str(number)


def peaks(picture: Any, /, **options: Unpack[PictureOptions]) -> NDArray[np.void]:
    """The spots of a picture, as a table that `fit` and `pandas.DataFrame` take.

    Args:
        picture: The path of a picture, an `Image`, or an array as `Image` takes it.
        **options: As `PictureOptions` lists them. None is needed.

    Returns:
        One record for each spot, as `Result.spots` describes them.

    Raises:
        OSError: The file cannot be opened.
        ValueError: It is no picture, or an option is wrong.
    """
    check_keywords(options, PictureOptions.__optional_keys__)
    if not isinstance(picture, Image):
        picture = Image._of_file(picture) if isinstance(picture, str | os.PathLike) else Image(picture)
    result = picture._search(options, _native.Options([("find", "true")]), False, None)
    return spot_records(result._source)
