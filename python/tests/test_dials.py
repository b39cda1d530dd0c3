"""The plug-in, in the `dials.index` on the path. Debian's package is python3-dials."""

import importlib.metadata
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import latfit

DIALS_INDEX = shutil.which("dials.index")
pytestmark = pytest.mark.skipif(DIALS_INDEX is None, reason="needs DIALS")

SWEEP = """
import random, sys
from dials.array_family import flex
from dxtbx import model
from dxtbx.format.Format import Reader
from dxtbx.imageset import ImageSequence, ImageSetData

beam = model.BeamFactory.simple(1.0)
detector = model.DetectorFactory.simple("PAD", 150, (100, 100), "+x", "-y", (0.1, 0.1), (2000, 2000), (0, 99))
spindle = model.GoniometerFactory.known_axis((1, 0, 0))
scan = model.ScanFactory.make_scan((1, 20), 0.1, (0, 1), list(range(20)))
files = ImageSetData(Reader(None, [f"{i:03}.cbf" for i in range(1, 21)]), None, "###.cbf", "", {}, None)
images = ImageSequence(files, beam, detector, spindle, scan)
experiment = model.Experiment(beam, detector, spindle, scan, imageset=images)
model.ExperimentList([experiment]).as_file("imported.expt")

experiment.crystal = model.Crystal((24, 32, 0), (-24, 18, 40), (38.4, -28.8, 36), space_group_symbol="P 1")
predicted = flex.reflection_table.from_predictions(experiment, dmin=2.5)
random.seed(1)
places = random.sample(list(predicted["xyzcal.px"]), 400)
places = [tuple(random.gauss(x, 0.2) for x in place) for place in places]
spots = flex.reflection_table()
spots["xyzobs.px.value"] = flex.vec3_double(places)
spots["xyzobs.px.variance"] = flex.vec3_double(400, (0.1, 0.1, 0.1))
spots["id"], spots["panel"], spots["flags"] = flex.int(400, 0), flex.size_t(400, 0), flex.size_t(400, 32)
spots.as_file("strong.refl")
"""


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """A folder with a simulated sweep, and with latfit alone, so that DIALS keeps its own NumPy."""
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "latfit").symlink_to(Path(latfit.__file__).parent)
    (folder / "latfit.dist-info").mkdir()
    for name in ("METADATA", "entry_points.txt"):
        text = importlib.metadata.distribution("latfit").read_text(name)
        (folder / "latfit.dist-info" / name).write_text(text, encoding="utf-8")
    python = shutil.which("dials.python") or Path(DIALS_INDEX).read_text().splitlines()[0].removeprefix("#!")
    subprocess.run([*python.split(), "-c", SWEEP], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("known", [[], ["unit_cell=40,50,60,90,90,90", "space_group=P222"]])
def test_dials_indexes_with_latfit(sweep, known):
    call = [DIALS_INDEX, "imported.expt", "strong.refl", "indexing.method=latfit", *known]
    environment = {**os.environ, "PYTHONPATH": str(sweep)}
    run = subprocess.run(call, cwd=sweep, env=environment, capture_output=True, encoding="utf-8")
    assert run.returncode == 0 and "latfit: Found a lattice" in run.stdout, run.stdout + run.stderr
    (crystal,) = json.loads((sweep / "indexed.expt").read_text())["crystal"]
    lengths = [np.linalg.norm(crystal[f"real_space_{axis}"]) for axis in "abc"]
    assert lengths == pytest.approx([40, 50, 60], rel=0.005)
