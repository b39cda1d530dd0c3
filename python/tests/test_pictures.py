"""Pictures from arrays and files."""

import pickle

import numpy as np
import PIL.Image
import pytest

import latfit


def dots(pitch=11.0, seed=0):
    """80 rows of 120 pixels, with a spot at x = 6.3, y = 5.2."""
    y, x = np.mgrid[:80, :120]
    light = 20 + 150 * np.exp(-((x % pitch - 6.3) ** 2 + (y % pitch - 5.2) ** 2) / 5)
    return np.random.default_rng(seed).poisson(light).astype(np.uint8)


def pitch_of(result):
    return round(float(np.linalg.norm(result.best.basis[0])), 1)


def test_an_array_gives_its_lattice_spots_and_overlay():
    result = latfit.find(latfit.Image(dots()))
    assert result.found and pitch_of(result) == 11
    assert (result.image["width"], result.image["height"]) == (120, 80)
    assert np.hypot(result.spots["x"] - 6.3, result.spots["y"] - 5.2).min() < 0.3
    assert len(latfit.peaks(dots())) == len(result.spots) == result.image["spots"]
    copy = pickle.loads(pickle.dumps(result))
    assert "data:image/png" in copy.plot()._repr_svg_()
    assert latfit.Result.from_json(result.to_json()).image == result.image


def test_masked_pixels_colours_and_a_pixel_size():
    pixels = np.ma.masked_array(dots(), mask=np.random.default_rng(1).random((80, 120)) < 0.02)
    result = latfit.fit(latfit.Image(pixels, pixel_size="0.2nm"))
    assert (pitch_of(result), result.unit) == (2.2, "nm")
    assert pitch_of(latfit.fit(np.dstack([dots()] * 3), image=True)) == 11


@pytest.mark.parametrize(
    ("name", "mode", "options"),
    [
        ("a.jpg", "L", {}),
        ("a.jpg", "RGB", {"progressive": True}),
        ("a.jpg", "CMYK", {}),
        ("a.png", "P", {}),
        ("a.tif", "P", {"compression": "tiff_lzw"}),
        ("a.tif", "F", {"compression": "tiff_adobe_deflate"}),
        ("a.tif", "RGBA", {"compression": "packbits"}),
        ("a.tif", "1", {"compression": "group4"}),
    ],
)
def test_files_as_pillow_writes_them(tmp_path, name, mode, options):
    picture = PIL.Image.fromarray(dots() > 80 if mode == "1" else dots())
    picture.convert(mode).save(tmp_path / name, **options)
    result = latfit.fit(tmp_path / name)
    assert (pitch_of(result), result.image["kind"]) == (11, "bright")


@pytest.mark.parametrize("quality", [5, 30])
def test_the_blocks_of_a_jpeg_file_are_no_lattice(tmp_path, quality):
    noise = np.random.default_rng(quality).normal(128, 12, (160, 160))
    PIL.Image.fromarray(noise.astype(np.uint8)).save(tmp_path / "noise.jpg", quality=quality)
    assert not latfit.find(tmp_path / "noise.jpg").found
    (tmp_path / "cut.jpg").write_bytes((tmp_path / "noise.jpg").read_bytes()[:-50])
    with pytest.raises(ValueError, match="cut short"):
        latfit.find(tmp_path / "cut.jpg")


def test_a_stack_is_a_batch_that_resumes(tmp_path):
    stack = latfit.Image([dots(11), dots(13)])
    results = latfit.fit_many(stack, output=tmp_path / "out")
    assert list(map(pitch_of, results)) == [11, 13]
    assert latfit.fit_many([stack], output=tmp_path / "out", resume=True) == results


def test_what_is_no_picture_is_refused():
    for pixels in (np.zeros(5), np.zeros((0, 9)), np.ones((9, 9), complex), [["a"]]):
        with pytest.raises(ValueError, match=r"picture|pixels"):
            latfit.Image(pixels)
    with pytest.raises(ValueError, match=r"2\^28"):
        latfit.Image(np.broadcast_to(0, (20_000, 20_000)))
    with pytest.raises(ValueError, match="for pictures"):
        latfit.fit(dots(), spots="dark")
