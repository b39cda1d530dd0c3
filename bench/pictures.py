"""Pictures: success on hard scenes, speed beside scikit-image and Atomap, and memory."""

import json
import resource
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import PIL.Image
import scenes
from command import RELEASE, Json, claimed, latfit, same_cell

T = TypeVar("T")
PITCH, WIDTH = 24, 9
# latfit looks at blurs from 1 pixel up to this share of the side, in steps of √2.
COARSEST = 1 / 8


def save(scene: scenes.Scene, folder: Path) -> Path:
    path = folder / ("scene.jpg" if scene.jpeg_quality else "scene.tif")
    if scene.jpeg_quality:
        PIL.Image.fromarray(scene.pixels.clip(0, 255).astype(np.uint8)).save(path, quality=scene.jpeg_quality)
    else:
        PIL.Image.fromarray(scene.pixels.astype(np.float32)).save(path)
    return path


def find(path: Path) -> Json:
    result: Json = json.loads(latfit("find", path, "--format", "json", "--threads", 1))
    return result


def grade(scene: scenes.Scene, result: Json) -> tuple[bool, bool]:
    """Whether just the drawn lattices are claimed, with 3 in 4 of the spots; and whether another is."""
    claims = claimed(result)
    same = [
        [c for c in claims if np.shape(c["basis"]) == (2, 2) and same_cell(basis, c["basis"])]
        for basis in scene.bases
    ]
    is_wrong = len(claims) > sum(map(bool, same))
    return all(same) and not is_wrong and sum(c[0]["inliers"] for c in same) >= 0.75 * scene.spots, is_wrong


def success(seeds: int) -> None:
    print("| Picture | Right | Wrong claims |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, make in (scenes.WITH_LATTICE | scenes.WITHOUT_LATTICE).items():
            drawn = (make(np.random.default_rng([seed, zlib.crc32(name.encode())])) for seed in range(seeds))
            right, wrong = np.sum([grade(scene, find(save(scene, Path(folder)))) for scene in drawn], axis=0)
            print(f"| {name} | {right}/{seeds} | {wrong} |", flush=True)


def processor_seconds(job: Callable[[], T]) -> tuple[float, T]:
    """The time of this process and its children, which other work on the machine hardly changes."""

    def now() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    started, outcome = now(), job()
    return now() - started, outcome


def with_blob_dog(pixels: np.ndarray, coarsest: float) -> int:
    from skimage.feature import blob_dog

    return len(blob_dog(pixels, min_sigma=1, max_sigma=coarsest, sigma_ratio=2**0.5, threshold=15))


def with_atomap(pixels: np.ndarray) -> int:
    import atomap.api as am
    import hyperspy.api as hs

    positions = am.get_atom_positions(hs.signals.Signal2D(pixels), separation=PITCH // 2)
    sublattice = am.Sublattice(positions, image=pixels)
    sublattice.find_nearest_neighbors()
    sublattice.refine_atom_positions_using_2d_gaussian(show_progressbar=False)
    return len(positions)


def peak_megabytes(path: Path) -> float:
    """A child inherits its parent's peak, so the command is started from a small process."""
    probe = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, check=True);"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    call = [sys.executable, "-c", probe, str(RELEASE / "latfit"), "find", str(path)]
    return int(subprocess.check_output(call)) / 1024


def atoms(side: int) -> scenes.Scene:
    return scenes.grid(np.random.default_rng(0), side, PITCH, WIDTH, height=100)


def speed() -> None:
    print("| 2048² pixels | Spots | Seconds | latfit, times as fast |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        scene = atoms(2048)
        path, pixels = save(scene, Path(folder)), scene.pixels.astype(np.float32)
        ours, result = min((processor_seconds(lambda: find(path)) for _ in range(3)), key=lambda run: run[0])
        assert grade(scene, result)[0]
        print(f"| `latfit find`, with reading | {result['points']:,} | {ours:.2f} | |", flush=True)
        peers: dict[str, Callable[[np.ndarray], int]] = {
            "`blob_dog`, the same scales": lambda part: with_blob_dog(part, COARSEST * len(part)),
            "`blob_dog`, σ from 1 to 16 only": lambda part: with_blob_dog(part, 16),
            "Atomap, on only a quarter of it": lambda part: with_atomap(part[:1024, :1024]),
        }
        for name, peer in peers.items():
            # Imports and compilation are not timed.
            peer(pixels[:128, :128])
            seconds, count = processor_seconds(partial(peer, pixels))
            print(f"| {name} | {count:,} | {seconds:.1f} | {seconds / ours:.1f} |", flush=True)
        print(f"\n8192² pixels take {peak_megabytes(save(atoms(8192), Path(folder))):.0f} MB.")
