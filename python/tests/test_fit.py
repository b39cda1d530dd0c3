import json
import re
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import latfit


def test_the_planted_lattice_is_found(planted, result):
    truth, lattice = planted.lattices[0], result.best
    change = truth.basis @ np.linalg.inv(lattice.basis)
    assert result.found and lattice is result.lattices[0]
    assert np.allclose(change, np.rint(change), atol=0.01) and round(abs(np.linalg.det(change))) == 1
    assert lattice.inlier_mask[truth.inlier_mask].mean() > 0.95 and not lattice.inlier_mask.all()
    assert lattice.indices.dtype == np.int64 and lattice.inlier_mask.sum() == lattice.inliers


def test_indices_and_positions_are_inverse(planted, result):
    lattice, on = result.best, result.best.inlier_mask
    assert np.array_equal(lattice.index(planted.points)[on], lattice.indices[on])
    assert np.allclose(lattice.position(lattice.indices), lattice.origin + lattice.indices @ lattice.basis)
    assert lattice.index(lattice.position([40, -7])).tolist() == [40, -7]
    with pytest.raises(ValueError, match="2-D"):
        lattice.index([[1, 2, 3]])
    with pytest.raises(ValueError, match="point 2 is not finite"):
        lattice.index([[1, 2], [np.nan, 0]])


def test_sites_and_strain_come_as_arrays():
    cells = np.mgrid[:12, :12].reshape(2, -1).T
    points = np.r_[cells, cells + 1 / 3] @ [[1, 0], [0.5, 0.75**0.5]]
    points += np.random.default_rng(0).normal(0, 0.005, points.shape)
    lattice = latfit.fit(points, max_sites=2, strain=True).best
    on = lattice.inlier_mask
    assert lattice.sites.shape == (2, 2) and set(lattice.site[on]) == {0, 1}
    assert np.allclose(lattice.position(lattice.indices, lattice.site)[on], points[on], atol=0.03)
    assert np.array_equal(lattice.locate(points)[1][on], lattice.site[on])
    assert np.nanmax(abs(lattice.displacement)) < 0.03
    assert all(np.nanmax(abs(values)) < 0.05 for values in lattice.strain.values())


def test_score_judges_a_given_lattice(planted):
    truth = planted.lattices[0]
    points = planted.points[truth.inlier_mask]
    assert latfit.score(points, origin=truth.origin, basis=truth.basis).found
    assert "not significant" in latfit.score(points, origin=truth.origin, basis=truth.basis * 1.31).verdict


def test_the_command_gives_the_same_json(command, tmp_path, result):
    command("simulate", "--count", 150, "--outliers", 0.1, "--seed", 3, "--output", "points.csv")
    assert json.loads(command("fit", "points.csv", "--format", "json").stdout) == json.loads(result.to_json())
    assert latfit.fit(tmp_path / "points.csv") == result
    assert command("fit", "points.csv").stdout.rstrip() == str(result)


def test_every_option_of_the_command_is_a_keyword(command):
    options = re.findall(r"^ +--([a-z-]+)", command("fit", "--help").stdout, re.MULTILINE)
    keywords = {option.replace("-", "_") for option in options} - {"format", "output", "plot"}
    assert keywords == latfit.FitOptions.__optional_keys__


def test_errors_have_the_commands_wording(command, tmp_path):
    (tmp_path / "line.csv").write_text("0,0\n1,1\n2,2\n5,5\n")
    for options, flags, status in [({}, [], 1), ({"origin": [0]}, ["--origin", 0], 2)]:
        with pytest.raises(ValueError) as error:
            latfit.fit([[0, 0], [1, 1], [2, 2], [5, 5]], **options)
        run = command("fit", "line.csv", *flags)
        assert run.returncode == status and f"error: {error.value}" in run.stderr


def test_a_misspelled_keyword_is_refused():
    with pytest.raises(TypeError, match="max_latices"):
        latfit.fit([1, 2, 3], max_latices=2)


# Noise in which a thorough search looks long before it gives up.
LONG_FIT = "latfit.fit(latfit.simulate(dimension=3, count=2000, outliers=1).points, effort='thorough', {})"


def test_other_threads_run_during_a_fit_and_progress_can_stop_it():
    searching, outcome = threading.Event(), []

    def progress(stage, fraction):
        searching.set()
        if outcome:
            raise LookupError(stage)

    def work():
        with pytest.raises(LookupError):
            eval(LONG_FIT.format("progress=progress"), {"latfit": latfit, "progress": progress})
        outcome.append("stopped")

    # With no forced switches, this thread runs again only if the fit lets go of the interpreter.
    thread, interval = threading.Thread(target=work), sys.getswitchinterval()
    sys.setswitchinterval(600)
    try:
        thread.start()
        assert searching.wait(60)
        outcome.append("ran meanwhile")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert outcome == ["ran meanwhile", "stopped"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_fit():
    # The callback is built in, so no Python code runs that could notice the signal in the fit's stead.
    script = f"""
import functools, signal, latfit
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    {LONG_FIT.format("progress=functools.partial(print, flush=True)")}
except KeyboardInterrupt:
    print("interrupted")
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.stdout.readlines()[-1] == "interrupted\n"
