import itertools
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import latfit


@pytest.fixture(scope="module")
def sets():
    sets = [latfit.simulate(count=60, seed=seed).points for seed in range(40)]
    sets[7] = [[1, 2], [3]]
    sets[8] = np.ones((5, 2))
    return sets


@pytest.fixture(scope="module")
def serial(sets):
    def attempt(points):
        try:
            return latfit.fit(points)
        except ValueError as error:
            return latfit.Failure(str(error))

    return [attempt(points) for points in sets]


def test_threads_keep_the_order_and_bad_sets_their_place(sets, serial, tmp_path):
    results = latfit.fit_many(sets, threads=3, output=tmp_path / "out.jsonl")
    assert results == serial
    assert [number for number, result in enumerate(results) if not result.found] == [7, 8]
    lines = (tmp_path / "out.jsonl").read_text().splitlines()
    assert latfit.Result.from_json(lines[9]) == serial[9] and json.loads(lines[7])["error"] == serial[7].error
    with pytest.raises(FileExistsError):
        latfit.fit_many(sets, output=tmp_path / "out.jsonl")


def test_paths_are_read_by_the_workers(sets, serial, tmp_path):
    np.savetxt(tmp_path / "points.txt", sets[0])
    good, bad = latfit.fit_many([tmp_path / "points.txt", tmp_path / "absent.txt"])
    assert good == serial[0] and "absent.txt" in bad.error


def test_a_table_splits_by_its_groupby(sets, serial, tmp_path):
    table = pd.concat(pd.DataFrame({"frame": i, "x": sets[i][:, 0], "y": sets[i][:, 1]}) for i in range(3))
    for _ in ("fitted", "resumed"):
        assert latfit.fit_many(table.groupby("frame"), output=tmp_path / "out", resume=True) == serial[:3]
    assert [record.group for record in latfit.read_batch(tmp_path / "out")] == ["0", "1", "2"]
    with pytest.raises(ValueError, match="one set"):
        latfit.fit_many(table)


def test_the_commands_output_is_read_up_to_a_cut_line(command, sets, serial, tmp_path):
    np.savetxt(tmp_path / "a.txt", sets[0])
    lines = command("batch", "a.txt", "absent.txt", "a.txt").stdout
    (tmp_path / "out").write_text(lines[:-50])
    good, bad = latfit.read_batch(tmp_path / "out")
    assert (good, good.file, bad.file, bad.found) == (serial[0], "a.txt", "absent.txt", False)
    with pytest.raises(ValueError, match="a.txt, line 1"):
        list(latfit.read_batch(tmp_path / "a.txt"))


def test_progress_ends_with_the_summary(capsys):
    sets = [latfit.simulate(basis=[[2, 0], [0, 3]], noise=0.005, seed=seed).points for seed in range(3)]
    latfit.fit_many(sets)
    assert capsys.readouterr().err == ""
    latfit.fit_many([*sets, []], progress=True)
    summary = capsys.readouterr().err.splitlines()[-1]
    assert summary.startswith("3 of 4 sets fitted") and "in 3 of them: rectangular" in summary


class CountingPool(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *call):
        self.tasks += 1
        return super().submit(*call)


def test_an_executor_gets_chunks(sets, serial):
    with CountingPool() as pool:
        assert latfit.fit_many(sets[:10], executor=pool, chunk_size=4) == serial[:10] and pool.tasks == 3


def test_a_file_cut_at_any_point_resumes(sets, serial, tmp_path):
    path = tmp_path / "out.jsonl"
    latfit.fit_many(sets[6:10], output=path, resume=True)
    whole = path.read_bytes()
    for cut in [0, 4, whole.index(b"\n"), whole.index(b"\n") + 1, len(whole) - 1, len(whole)]:
        path.write_bytes(whole[:cut])
        with CountingPool() as pool:
            results = latfit.fit_many(sets[6:10], output=path, resume=True, executor=pool, chunk_size=1)
        assert results == serial[6:10] and path.read_bytes() == whole
        assert pool.tasks == 4 - whole[:cut].count(b"\n")


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_a_killed_run_resumes_to_the_same_file(tmp_path):
    script = """
import os, signal, sys, latfit
frames = [latfit.simulate(count=60, seed=seed).points for seed in range(9)]
for number, _ in enumerate(latfit.iter_fits(frames, output=sys.argv[1], resume=True), start=1):
    if str(number) in sys.argv:
        os.kill(os.getpid(), signal.SIGKILL)
"""

    def run(*arguments):
        return subprocess.run([sys.executable, "-c", script, *arguments], cwd=tmp_path).returncode

    assert run("out", "4") == -signal.SIGKILL and len(list(latfit.read_batch(tmp_path / "out"))) == 4
    assert run("out") == run("whole") == 0
    assert (tmp_path / "out").read_bytes() == (tmp_path / "whole").read_bytes()


def test_a_file_that_is_not_this_batchs_is_left_alone(sets, tmp_path):
    path, notes = tmp_path / "out.jsonl", tmp_path / "notes.txt"
    notes.write_text("no line end")
    running = latfit.iter_fits(sets[:2], output=path)
    next(running)
    if os.name == "posix":
        with pytest.raises(OSError, match="another batch"):
            latfit.fit_many(sets[:2], output=path, resume=True)
    list(running)
    before = path.read_bytes()
    for others, options, cause in [
        (sets[1:3], {"output": path}, "line 1 is about other points"),
        (sets[:1], {"output": path}, "line 2 is past the end"),
        (sets[:2], {"output": path, "effort": "quick"}, "other options"),
        (sets[:2], {"output": notes}, "not a record"),
    ]:
        with pytest.raises(ValueError, match=cause):
            latfit.fit_many(others, resume=True, **options)
    assert (path.read_bytes(), notes.read_text()) == (before, "no line end")


def test_changed_columns_or_uncertainties_are_not_resumed(tmp_path):
    table = pd.DataFrame({"a": [6.0, 18, 30, 42], "b": [7.0, 14, 35, 49], "e": 1.0})
    path, output = tmp_path / "points.csv", tmp_path / "out"

    def check(first, second, **options):
        output.unlink(missing_ok=True)
        for _ in ("fitted", "resumed"):
            assert len(latfit.fit_many([first()], output=output, resume=True, **options)) == 1
        with pytest.raises(ValueError, match="other points, columns or uncertainties"):
            latfit.fit_many([second()], output=output, resume=True, **options)

    def saved(rows):
        rows.to_csv(path, index=False)
        return path

    check(lambda: latfit.read(saved(table), columns="a"), lambda: latfit.read(path, columns="b"))
    check(lambda: table, lambda: table.assign(e=[1, 2, 1, 1]), columns="a", sigma="e")
    check(lambda: saved(table), lambda: saved(table.assign(e=[1, 2, 1, 1])), columns="a", sigma="e")
    check(lambda: np.arange(12.0) ** 2, lambda: (np.arange(12.0) ** 2).reshape(6, 2))


def test_a_stream_is_learnt_from_as_by_the_command_and_resumes_on_other_processes(command, tmp_path):
    stream, output = Path(__file__).parents[2] / "examples" / "run.stream", tmp_path / "out"
    results = latfit.fit_many(stream, learn=True, output=output)
    command("batch", stream, "--learn", "--output", "theirs")
    assert results == list(latfit.read_batch(tmp_path / "theirs")) and sum(r.found for r in results) >= 9
    first, whole = next(latfit.read_batch(output)), output.read_bytes()
    assert (first.group, len(first["learnt"]["false_peaks"])) == ("run.h5 //0", 2)
    output.write_bytes(whole[: len(whole) // 4])
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert latfit.fit_many([stream], learn=True, output=output, resume=True, executor=pool) == results
    assert output.read_bytes() == whole


def test_a_run_without_a_common_cell_warns(sets, serial):
    with pytest.warns(UserWarning, match="no common cell"):
        assert latfit.fit_many(sets[6:10], learn=True) == serial[6:10]


def test_wrong_options_raise_before_any_work(sets):
    with pytest.raises(ValueError, match="max-lattices"):
        latfit.iter_fits(sets, max_lattices=0)


def test_endless_input_streams_from_one_reused_buffer(sets, serial):
    buffer, taken, threads = np.empty((60, 2)), itertools.count(), threading.active_count()

    def frames():
        for number in taken:
            buffer[:] = sets[number % 5]
            yield buffer

    fits = latfit.iter_fits(frames(), threads=2)
    assert list(itertools.islice(fits, 10)) == serial[:5] * 2
    fits.close()
    assert next(taken) < 200 and threading.active_count() <= threads


def test_a_process_pool_gives_the_serial_results(sets, serial):
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert latfit.fit_many(sets, executor=pool, chunk_size=6) == serial


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_a_dask_cluster_survives_a_killed_worker(sets, serial, tmp_path):
    shape = {"n_workers": 2, "threads_per_worker": 1, "local_directory": str(tmp_path)}
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**shape, **loopback) as cluster, Client(cluster) as client:
        address, victim = min(client.run(os.getpid).items())

        def frames():
            # Frozen, the worker takes its share of the chunks and finishes none, so they die with it.
            os.kill(victim, signal.SIGSTOP)
            try:
                yield from sets[:30]
                for _ in range(600):
                    if held := client.processing().get(address):
                        break
                    threading.Event().wait(0.05)
                assert held
            finally:
                os.kill(victim, signal.SIGKILL)
            yield from sets[30:]

        assert latfit.fit_many(frames(), executor=client, chunk_size=2) == serial
        assert address not in client.nthreads()
