"""Volley among the threads, the forked workers and the ranks of a Python program."""
# Ranks: up to 2.
import copy
import fcntl
import gc
import multiprocessing
import os
import pickle
import shlex
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from netCDF4 import Dataset

import volley
from cases import LORENZ, SHORT

FORK = multiprocessing.get_context("fork")


def short_run(seed):
    return volley.run(LORENZ, {**SHORT, "seed": seed})


def continued_from(folder):
    return volley.run(LORENZ, {**SHORT, "ensemble": {"file": folder / "posterior.nc"},
                               "truth": {"file": folder / "truth.nc"}})


def test_a_copy_of_a_result_has_files_of_its_own():
    result = short_run(1)
    expected = np.array(short_run(1).posterior["state"])
    copies = [pickle.loads(pickle.dumps(result)), copy.deepcopy(result)]
    del result
    with FORK.Pool(1) as pool:
        copies += pool.map(short_run, [1])
    assert all(np.array_equal(one.posterior["state"], expected) for one in copies)
    folders = [one.folder for one in copies]
    del copies
    gc.collect()
    assert not any(folder.exists() for folder in folders)


def test_workers_that_a_model_forks_lock_none_of_the_files(tmp_path):
    with ProcessPoolExecutor(1, FORK) as pool:
        def model(states):
            return np.array(list(pool.map(np.flip, states)))

        settings = {"model": {"name": model, "size": 4}, "cycles": {"count": 3},
                    "ensemble": {"members": 3}, "checkpoint": {"cycles": 1},
                    "observations": {"networks": [{"kind": "grid", "error_variance": 1}]}}
        volley.run(settings, output=tmp_path)
        Dataset(tmp_path / "diagnostics.nc", "a").close()
        longer = volley.run(settings, {"cycles.count": 5}, tmp_path, resume=True)
        assert longer.observations["value"].size == 20


def test_a_worker_that_is_forked_during_another_threads_run_can_run():
    started, finished = threading.Event(), threading.Event()

    def model(states):
        started.set()
        finished.wait()
        return states

    with ThreadPoolExecutor(1) as threads:
        threads.submit(volley.run, {"model": {"name": model, "size": 4}, "cycles": {"count": 1}})
        try:
            assert started.wait(60)
            with FORK.Pool(1) as pool:
                assert pool.apply_async(short_run, [1]).get(60).summary["cycles"] == 20
        finally:
            finished.set()


def test_files_are_read_whether_they_are_locked_or_open(tmp_path):
    result = volley.run(LORENZ, SHORT, tmp_path)
    expected = continued_from(tmp_path).summary["digest"]
    with Dataset(tmp_path / "posterior.nc") as file:
        members = file["state"][:]
        assert continued_from(tmp_path).summary["digest"] == expected
    with open(tmp_path / "posterior.nc") as locked:
        fcntl.flock(locked, fcntl.LOCK_EX)
        assert continued_from(tmp_path).summary["digest"] == expected
        assert np.array_equal(result.posterior["state"], members)
        assert volley.figures.field(result).axes
        if "HDF5_USE_FILE_LOCKING" not in os.environ:
            with pytest.raises(OSError):  # The program's own files keep their locks.
                Dataset(tmp_path / "posterior.nc")


def test_other_threads_print_nothing(tmp_path, capfd):
    result = volley.run(LORENZ, SHORT, tmp_path)
    for work in (lambda: continued_from(tmp_path), lambda: result.diagnostics,
                 lambda: volley.read_observations(tmp_path / "observations.nc")):
        with ThreadPoolExecutor(1) as threads:
            threads.submit(work).result()
    assert "HDF5" not in capfd.readouterr().err


LEAVING = """
import ctypes, sys, time
import numpy as np
import volley
from volley._session import session_on
rank = session_on("world").rank
given = dict(priors=lambda x: x, values=[1], error_variances=1, observation_positions=[0])
cycled = volley.Filter(2 * (rank == 0), [0], comm="world")
"""


@pytest.mark.parametrize("second, first, words", [
    ("raise OSError", "volley.analyse([[0], [1]], positions=[0], **given, comm='world')",
     "rank 1 has ended its program"),
    ("sys.exit()", "cycled.analyse([[0], [1]], **given)", "rank 1 has ended its program"),
    ("raise OSError", "time.sleep(1000)", "OSError"),
    ("given['priors'] = lambda x: ctypes.CDLL(None).exit(0)",
     "cycled.analyse(np.zeros((2 - 2 * rank, 1)), **given)", "MPI_A")])
def test_a_rank_that_leaves_ends_the_job_with_an_error(second, first, words, tmp_path):
    (tmp_path / "job.py").write_text(f"{LEAVING}\nif rank == 1:\n    {second}\n{first}")
    done = subprocess.run([*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", "2", sys.executable,
                           "-B", tmp_path / "job.py"], capture_output=True, text=True, timeout=120)
    assert done.returncode != 0 and words in done.stderr
