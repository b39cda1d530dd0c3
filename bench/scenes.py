"""Simulated pictures that are hard in one way each, with the lattices that were drawn."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy import ndimage

Rng = np.random.Generator
Shape = Callable[[np.ndarray], np.ndarray]


@dataclass
class Scene:
    pixels: np.ndarray
    bases: list[np.ndarray] = field(default_factory=list)
    spots: int = 0
    jpeg_quality: int | None = None


def gaussian(radius: np.ndarray) -> np.ndarray:
    """Like the other shapes, it falls to a half at radius 1."""
    return np.asarray(2.0 ** -(radius**2))


def disc(radius: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 - 0.5 * np.tanh(12 * (radius - 1)))


def ring(radius: np.ndarray) -> np.ndarray:
    return gaussian((radius - 0.85) / 0.15)


def cell(rng: Rng, pitch: float, angle: float | None = None, turn: float | None = None) -> np.ndarray:
    """Oblique and turned at random, unless the angles are given in degrees."""
    first = rng.uniform(0, 360) if turn is None else turn
    between, ratio = (rng.uniform(65, 115), rng.uniform(1, 1.3)) if angle is None else (angle, 1.0)
    angles = np.radians([first, first + between])
    return np.asarray(np.c_[np.cos(angles), np.sin(angles)] * [[pitch], [pitch * ratio]])


def sites(basis: np.ndarray, origin: np.ndarray, side: int, margin: float = 0) -> np.ndarray:
    reach = int(1.5 * side * np.linalg.norm(np.linalg.inv(basis), axis=0).max()) + 2
    places = np.mgrid[-reach:reach, -reach:reach].reshape(2, -1).T @ basis + origin
    return np.asarray(places[((places > margin) & (places < side - 1 - margin)).all(1)])


def draw(
    side: int, places: np.ndarray, width: float, heights: np.ndarray | float, shape: Shape = gaussian
) -> np.ndarray:
    pixels, reach = np.zeros((side, side)), (2.5 if shape is gaussian else 0.8) * width + 1
    for (x, y), height in zip(places, np.broadcast_to(heights, len(places)), strict=True):
        xs, ys = (np.arange(max(0, int(c - reach)), min(side, int(c + reach) + 2)) for c in (x, y))
        pixels[np.ix_(ys, xs)] += height * shape(np.hypot(xs - x, ys[:, None] - y) / (width / 2))
    return pixels


def grid(
    rng: Rng,
    side: int = 400,
    pitch: float = 20,
    width: float = 7,
    height: float = 60,
    background: float = 40,
    shape: Shape = gaussian,
    filled: float = 0.95,
    upright: bool = False,
    margin: float | None = None,
) -> Scene:
    """Spots with shot noise, each a hundredth of the pitch from its site."""
    basis = cell(rng, pitch, 90, 0) if upright else cell(rng, pitch)
    places = sites(basis, rng.uniform(0, side, 2), side, -width if margin is None else margin)
    places = rng.normal(places[rng.random(len(places)) < filled], 0.01 * pitch)
    light = background + draw(side, places, width, height * rng.uniform(0.8, 1.2, len(places)), shape)
    whole = ((places > width) & (places < side - width)).all(1).sum()
    return Scene(rng.poisson(light.clip(0)).astype(float), [basis], int(whole))


def uneven(rng: Rng) -> Scene:
    scene = grid(rng, height=-600, background=1000, shape=disc)
    y, x = np.mgrid[:400, :400] - rng.uniform(100, 300)
    return replace(scene, pixels=rng.normal(scene.pixels * gaussian(np.hypot(x, y) / 170), 5))


def streaked(rng: Rng) -> Scene:
    scene = grid(rng, pitch=26, width=13, height=30)
    return replace(scene, pixels=scene.pixels + rng.normal(0, 40, (400, 1)))


def damaged(rng: Rng) -> Scene:
    """Saturated spots, hot pixels, and the gaps of a detector."""
    scene = grid(rng, height=600)
    pixels = np.where(rng.random((400, 400)) < 5e-4, 65535, scene.pixels.clip(0, 255))
    pixels[190:205] = pixels[:, 100:104] = pixels[rng.random((400, 400)) < 0.01] = np.nan
    return replace(scene, pixels=pixels, spots=int(0.9 * scene.spots))


def framed(rng: Rng) -> Scene:
    """An upright array in a dish with bright ridges for a rim."""
    scene = grid(rng, pitch=23.3, width=12, shape=disc, upright=True, margin=8)
    pixels = np.pad(scene.pixels, 60, constant_values=40)
    for inset in (15, 30):
        pixels[inset : inset + 4] = pixels[-inset - 4 : -inset] = 160
        pixels[:, inset : inset + 4] = pixels[:, -inset - 4 : -inset] = 160
    return replace(scene, pixels=rng.normal(pixels, 6))


def diffraction(rng: Rng, width: float = 5, shape: Shape = gaussian) -> Scene:
    """Four decades of brightness on a halo, behind a beam stop."""
    basis, centre = cell(rng, 42), rng.uniform(236, 276, 2)
    places = sites(basis, centre, 512, 12)
    heights = 3e5 * 10 ** (
        -np.linalg.norm(places - centre, axis=1).clip(0, 250) / 68 - 0.4 * rng.random(len(places))
    )
    y, x = np.mgrid[:512, :512] - centre[::-1, None, None]
    light = 10 + 3000 / (1 + (x * x + y * y) / 900) + draw(512, places, width, heights, shape)
    stop = (np.hypot(x, y) < 25) | ((abs(y - 0.2 * x) < 9) & (x > 0))
    return Scene(rng.poisson(np.where(stop, 3, light)).astype(float), [basis], int(0.85 * len(places)))


def drawn(rng: Rng, is_board: bool = False) -> Scene:
    """An upright target as a program draws it, with no noise and only black and white."""
    pitch = rng.integers(10, 25) + (0 if is_board else rng.integers(4) / 4)
    y, x = np.mgrid[:300, :300] / pitch
    pixels = (x // 1 + y // 1) % 2 if is_board else np.hypot(x % 1 - 0.5, y % 1 - 0.5) > 0.3
    return Scene(255.0 * pixels, [pitch * np.eye(2)], int(300 / pitch - 1) ** 2)


def honeycomb(rng: Rng) -> Scene:
    basis, origin = cell(rng, 22, 60), rng.uniform(0, 400, 2)
    both = [sites(basis, origin + shift * basis.sum(0) / 3, 400, -7) for shift in (0, 1)]
    light = 20 + draw(400, both[0], 7, 100) + draw(400, both[1], 7, 50)
    return Scene(rng.poisson(light).astype(float), [basis], int(0.87 * sum(map(len, both))))


def dumbbells(rng: Rng) -> Scene:
    basis = cell(rng, 26)
    centres, half = sites(basis, rng.uniform(0, 400, 2), 400, 10), cell(rng, 4.2)[0]
    places = rng.normal(np.r_[centres - half, centres + half], 0.2)
    return Scene(rng.poisson(30 + draw(400, places, 6.5, 100)).astype(float), [basis], len(places))


def grains(rng: Rng) -> Scene:
    turn = rng.uniform(0, 60)
    bases = [cell(rng, 15, 60, turn + angle) for angle in (0, rng.uniform(12, 25))]
    left, right = (sites(basis, rng.uniform(0, 400, 2), 400, 4) for basis in bases)
    places = np.r_[left[left[:, 0] < 195], right[right[:, 0] > 205]]
    return Scene(
        rng.poisson(30 + draw(400, rng.normal(places, 0.2), 6, 80)).astype(float), bases, len(places)
    )


def chessboard(rng: Rng) -> Scene:
    """Ten squares by eight, on a white sheet on a cluttered desk."""
    basis = cell(rng, rng.uniform(18, 32))
    u, v = np.moveaxis(
        (np.mgrid[:1000, :1000][::-1].transpose(1, 2, 0) / 2 - 250) @ np.linalg.inv(basis), 2, 0
    )
    desk = 100 + 600 * ndimage.gaussian_filter(rng.normal(size=u.shape), 6)
    sheet = np.where((abs(u) < 5) & (abs(v) < 4) & ((u // 1 + v // 1) % 2 == 0), 30, 220)
    sharp = np.where((abs(u) < 5.7) & (abs(v) < 4.7), sheet, desk)
    return Scene(rng.normal(ndimage.gaussian_filter(sharp, 2)[::2, ::2], 4), [basis], 63)


def noise(rng: Rng, side: int = 400, blur: float = 0) -> Scene:
    pixels = ndimage.gaussian_filter(rng.normal(size=(side, side)), blur)
    return Scene(128 + 20 * pixels / pixels.std())


def liquid(rng: Rng) -> Scene:
    """Discs of two sizes, pushed apart until they hardly overlap."""
    places, radii = rng.uniform(0, 400, (520, 2)), rng.choice([7.0, 9.8], 520)
    for _ in range(60):
        apart = places[:, None] - places
        distance = np.linalg.norm(apart, axis=2) + 1e-9
        places += 0.3 * (apart * ((radii[:, None] + radii - distance).clip(0) / distance)[..., None]).sum(1)
    return Scene(rng.poisson(30 + draw(400, places.clip(-5, 405), 8, 100)).astype(float))


def stars(rng: Rng) -> Scene:
    light = 20 + draw(400, rng.uniform(0, 400, (500, 2)), 3, 15 * rng.random(500) ** -1.3)
    return Scene(rng.poisson(light).astype(float))


def enlarged(rng: Rng, make: Callable[[Rng], Scene], order: int) -> Scene:
    """A corner of a scene, enlarged by repeating its pixels (order 0) or by interpolation."""
    factor = rng.choice([2, 3, 4, 8, rng.uniform(2.5, 7)])
    pixels = make(rng).pixels[: int(480 / factor), : int(480 / factor)]
    return Scene(ndimage.zoom(pixels, factor, order=order, grid_mode=True, mode="nearest"))


def compressed(rng: Rng, make: Callable[[Rng], Scene]) -> Scene:
    return replace(make(rng), jpeg_quality=int(rng.choice([5, 10, 20, 50])))


WITH_LATTICE: dict[str, Callable[[Rng], Scene]] = {
    "2 pixels wide": partial(grid, side=200, pitch=6, width=2, height=200),
    "100 pixels wide": partial(grid, side=1200, pitch=150, width=100, shape=disc),
    "dark, in uneven light": uneven,
    "one photon at the peak": partial(grid, height=1.2, background=0.2, width=8),
    "half filled": partial(grid, filled=0.5, pitch=12, width=6),
    "sparse and upright": partial(grid, filled=0.3, upright=True, pitch=16),
    "overlapping": partial(grid, pitch=12, width=9, height=400),
    "scan-line streaks": streaked,
    "hollow discs": partial(grid, pitch=40, width=28, shape=ring),
    "saturated, with gaps": damaged,
    "in a frame": framed,
    "four decades, beam stop": diffraction,
    "diffraction discs": partial(diffraction, width=26, shape=disc),
    "honeycomb": honeycomb,
    "dumbbells": dumbbells,
    "two grains": grains,
    "chessboard": chessboard,
    "drawn dots": drawn,
    "drawn chessboard": partial(drawn, is_board=True),
    "poor JPEG": partial(compressed, make=grid),
}
WITHOUT_LATTICE: dict[str, Callable[[Rng], Scene]] = {
    "white noise": noise,
    "blurred noise": partial(noise, blur=3),
    "liquid": liquid,
    "stars": stars,
    "JPEG of noise": partial(compressed, make=noise),
    "JPEG of clouds": partial(compressed, make=partial(noise, blur=10)),
    "enlarged noise": partial(enlarged, make=noise, order=0),
    "interpolated noise": partial(enlarged, make=noise, order=1),
    "enlarged stars": partial(enlarged, make=stars, order=0),
}
