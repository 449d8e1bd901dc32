"""No command loses a user's file, an input, or finished work."""
# Ranks: up to 2.
import json
import os
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from netCDF4 import Dataset

PROGRAM = os.environ["VOLLEY_PROGRAM"]
LAUNCHER = shlex.split(os.environ["VOLLEY_LAUNCHER"])
OSSE = """model: {name: lorenz96, size: 8}
ensemble: {members: 5}
cycles: {count: 6}
observations: {networks: [{kind: grid, error_variance: 1}]}
"""
ANALYSIS = """model: {name: external, variables: [state]}
ensemble: {files: members/*.nc}
observations: {file: obs.csv, types: {T: state}}
"""
TABLE = "type,time,location,value,error_variance\nT,0s,0.25,{},0.5\n"
STRACE = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}


def put(name, text="the only copy"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def write_case():
    put("osse.yaml", OSSE)
    put("analysis.yaml", ANALYSIS)
    put("obs.csv", TABLE.format(1))
    os.mkdir("members")
    for m in range(4):
        with Dataset("member.nc", "w") as file:
            file.createDimension("location", 8)
            file.createVariable("location", "f8", ("location",))[:] = np.arange(8) / 8
            file.createVariable("state", "f8", ("location",))[:] = (
                np.random.default_rng(m).normal(size=8))
        os.rename("member.nc", f"members/m{m}.nc")


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_case()


def volley(line, status=0, before=(), **options):
    done = subprocess.run([*before, PROGRAM, *shlex.split(line)], text=True, errors="replace",
                          **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options})
    assert status is None or done.returncode == status, done.stderr
    return done


def contents(folder="out"):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in Path(folder).rglob("*") if path.is_file()}


def digest(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())["digest"]


def started(line, sign):
    process = subprocess.Popen([PROGRAM, *shlex.split(line)], stdout=subprocess.DEVNULL)
    while not os.path.exists(sign):
        assert process.poll() is None
        time.sleep(0.01)
    return process


@pytest.mark.parametrize("line, name", [
    ("run osse.yaml --resume", "truth.nc"), ("run osse.yaml --overwrite", "summary.json"),
    ("run osse.yaml --overwrite --set output.obs_seq=true", "obs_seq.final"),
    ("run analysis.yaml --overwrite", "restart/m1.nc"),
    ("sweep osse.yaml --vary seed=1,2 --overwrite", "sweep.csv"),
    ("bench osse.yaml --ranks 1 --overwrite", "prediction.csv")])
def test_a_users_file_in_the_way_stops_the_command_before_it_starts(line, name):
    put("out/" + name)
    assert f"out/{name} is in the way" in volley(line + " --output out", 2).stderr
    assert contents() == {name: b"the only copy"}


def test_a_users_files_with_names_like_volleys_outlast_every_command():
    volley("run analysis.yaml --output out")
    mine = ["obs_seq.final", "checksums.csv", "checkpoint-3/weights.bin", "posterior.nc.partial",
            "checkpoint.partial/a", "forecasts-mine/volley-logs/a", "restart/notes.txt",
            "failed/diagnostics.nc", "figures/mine.png", "scratch.partial/a"]
    for name in mine:
        put("out/" + name)
    run = "run osse.yaml --output out --set checkpoint.cycles=3 "
    volley(run + "--overwrite --set cycles.count=3")
    assert "Resuming after cycle 3" in volley(run + "--resume").stdout
    assert "out/failed-2" in volley(run + "--overwrite --set ensemble.spread=1e9", 1).stderr
    volley("run osse.yaml --output out --overwrite")
    results = {"summary.json", "posterior.nc", "diagnostics.nc", "observations.nc", "truth.nc",
               "experiment.yaml", ".volley-manifest"}
    assert {name: text for name, text in contents().items() if name not in results} == (
        dict.fromkeys(mine, b"the only copy"))


def test_a_result_that_has_been_changed_is_not_lost():
    run = "run analysis.yaml --output out --overwrite --set output.obs_seq=true"
    volley(run)
    with Dataset("out/restart/m1.nc", "a") as file:
        file["state"][3] = 99
    assert "moved to out/changed" in volley(run).stderr
    with Dataset("out/changed/restart/m1.nc") as file:
        assert file["state"][3] == 99
    put("out/obs_seq.final")
    assert "has changed since Volley wrote it" in volley(run, 2).stderr


def test_a_change_that_only_a_files_time_shows_is_kept_but_a_copy_is_no_change():
    run = "run analysis.yaml --overwrite --output "
    volley(run + "out")
    shutil.copytree("out", "copy", copy_function=shutil.copy)
    assert volley(run + "copy").stderr == ""
    os.remove("copy/.volley-manifest")
    for folder in ("out", "copy"):
        os.utime(folder + "/restart/m2.nc", (time.time() + 60,) * 2)
        volley(run + folder)
        assert list(contents(folder + "/changed")) == ["restart/m2.nc"]


def test_a_run_resumes_after_it_has_been_moved_with_its_inputs(tmp_path):
    volley("run analysis.yaml --output out")
    shutil.copytree(".", tmp_path.with_suffix(".moved"))
    os.chdir(tmp_path.with_suffix(".moved"))
    volley("run analysis.yaml --output out --resume")
    os.replace("members/m0.nc", "members/m9.nc")
    assert "has changed" in volley("run analysis.yaml --output out --resume", 2).stderr


def test_an_input_is_protected_through_links_but_a_hard_link_needs_no_protection():
    volley("run analysis.yaml --output out")
    for folder, link in (("soft", os.symlink), ("hard", os.link)):
        os.mkdir(folder)
        for path in Path("out/restart").resolve().iterdir():
            link(path, f"{folder}/{path.name}")
    before = contents("hard")
    again = "run analysis.yaml --output out --overwrite --set ensemble.files="
    assert "would replace the input" in volley(again + "soft/*.nc", 2).stderr
    volley(again + "hard/*.nc")
    assert contents("hard") == before != contents("out/restart")


@pytest.mark.parametrize("has_manifest", [True, False])
def test_resume_repeats_an_analysis_only_of_the_same_inputs(has_manifest):
    volley("run analysis.yaml --output out")
    for value, status in ((1, 0), (2, 2 if has_manifest else 1)):
        if not has_manifest:
            os.remove("out/.volley-manifest")
        before = contents("out/restart")
        put("obs.csv", TABLE.format(value))
        volley("run analysis.yaml --output out --resume", status)
        assert contents("out/restart") == before


def test_a_checkpoint_stays_until_its_replacement_is_whole():
    run = "run osse.yaml --output out --set checkpoint.cycles=3 "
    volley(run)
    volley(run + "--overwrite --set model.dt=5", 1)
    volley(run + "--overwrite --set ensemble.spread=1e9", 1)
    assert "Resuming after cycle 6" in volley(run + "--resume --set cycles.count=9").stdout
    volley(run + "--overwrite --set seed=2 --set checkpoint.cycles=9 --set cycles.count=9")
    assert [path.name for path in Path("out").glob("checkpoint*")] == ["checkpoint-9"]
    assert "seed: 2" in Path("out/checkpoint-9/experiment.txt").read_text()


def test_a_kill_at_any_step_of_a_replacement_leaves_one_whole_set():
    volley("run analysis.yaml --output old")
    old = contents("old/restart")
    put("obs.csv", TABLE.format(2))
    volley("run analysis.yaml --output new")
    sets = {digest("old"): old, digest("new"): contents("new/restart")}
    seen = set()
    for call, step in [("rename", n) for n in (1, 2, 3, 6, 11, 12)] + [("unlink", 5)]:
        shutil.copytree("old", "out")
        calls = f"/^{call}"
        volley("run analysis.yaml --output out --overwrite", None, env=STRACE, before=[
            "strace", "-o", "/dev/null", f"--trace={calls}",
            f"--inject={calls}:signal=KILL:when={step}"])
        volley("run analysis.yaml --output out", 2)
        assert contents("out/restart") == sets[digest()] and os.path.exists("out/posterior.nc")
        seen.add(digest())
        volley("run analysis.yaml --output out --overwrite")
        assert contents().keys() == contents("new").keys()
        shutil.rmtree("out")
    assert seen == sets.keys()


def test_finished_work_is_kept_when_its_place_is_taken_meanwhile():
    process = started("run osse.yaml --set cycles.count=20000 --output out",
                      "out/diagnostics.nc.partial")
    process.send_signal(signal.SIGSTOP)
    put("out/truth.nc")
    assert "another run is writing" in volley("run osse.yaml --output out --resume", 2).stderr
    process.send_signal(signal.SIGCONT)
    assert process.wait() == 1
    assert contents()["truth.nc"] == b"the only copy"
    assert json.loads(contents()["unpublished/summary.json"])["status"] == "complete"


def test_a_result_that_cannot_be_written_leaves_the_others():
    put("osse.yaml", OSSE + "output: {obs_seq: true}\n")
    done = volley("run osse.yaml --output out", 1, env=STRACE, before=[
        "strace", "-o", "/dev/null", "-P", os.path.abspath("out/obs_seq.final.partial"),
        "--inject=/^write:error=ENOSPC"])
    assert "No space left" in done.stderr
    assert {"posterior.nc", "observations.nc"} <= contents().keys()
    assert "obs_seq.out" not in contents()


def test_a_live_run_is_noticed_where_there_are_no_locks():
    no_locks = ["strace", "-o", "/dev/null", "--inject=flock:error=ENOLCK"]
    put("out/.volley-lock", f"{os.getpid()} {os.uname().nodename}\n")
    assert "another run" in volley("run osse.yaml --output out", 2, no_locks, env=STRACE).stderr
    put("out/.volley-lock", "1 another-host\n")
    volley("run osse.yaml --output out", 0, no_locks, env=STRACE)


@pytest.mark.parametrize("has_manifest", [True, False])
def test_new_results_take_the_old_report_with_them(has_manifest):
    volley("run analysis.yaml --output out")
    volley("report out")
    assert list(Path("out/figures").glob("*.png"))
    shutil.copy(next(Path("out/figures").iterdir()), "out/figures/mine.png")
    if not has_manifest:
        os.remove("out/.volley-manifest")
    volley("run osse.yaml --output out --overwrite")
    assert not os.path.exists("out/report.html") and not os.path.exists("out/restart")
    assert os.listdir("out/figures") == ["mine.png"]
    put("out/report.html")
    assert "report.html is in the way" in volley("report out", 2).stderr


@pytest.mark.parametrize("command", ["sweep", "compare"])
def test_a_study_in_which_all_failed_replaces_nothing(command):
    study = f"{command} osse.yaml --vary ensemble.members=4,5 --output out --overwrite "
    volley(study)
    os.remove("out/.volley-manifest")
    before = contents()
    volley(study + "--set model.dt=5", 1)
    assert before.items() <= contents().items()
    volley(study + "--set seed=4 --repeats 1")
    assert not before.items() & contents().items() and not os.path.exists("out/failed")
    volley("report out")


def test_a_conversion_leaves_a_file_with_its_drafts_name():
    put("obs.nc.partial")
    volley("obs convert obs.csv obs.nc")
    assert Path("obs.nc.partial").read_text() == "the only copy"


@pytest.mark.parametrize("folder", [b"no\xc2\xa0break", b"latin\xe9", b"a: #b, [c]", b"new\nline"])
def test_a_run_resumes_whatever_its_folders_name(folder):
    os.mkdir(folder)
    shutil.copy("obs.csv", os.path.join(folder, folder))
    os.chdir(folder)
    os.symlink(folder, "obs.csv")
    put("e.yaml", "model: {name: lorenz96, size: 8}\nensemble: {members: 5}\ntruth: {spin_up: 1h}\n"
        "checkpoint: {cycles: 2}\nobservations: {file: obs.csv, types: {T: state}}\n")
    volley("run e.yaml --output out --set cycles.count=2")
    assert "after cycle 2" in volley("run e.yaml --output out --resume --set cycles.count=4").stdout


@pytest.mark.parametrize("warning", ["SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGHUP"])
def test_a_schedulers_warning_saves_a_checkpoint(warning):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    process = started("run osse.yaml --set cycles.count=9999999 --output out",
                      "out/diagnostics.nc.partial")
    signal.signal(signal.SIGHUP, before)
    process.send_signal(getattr(signal, warning))
    assert process.wait() == 1
    assert len(list(Path("out").glob("checkpoint-*/state.nc"))) == 1


def test_output_that_is_lost_is_an_error_and_a_log_that_is_lost_is_not():
    with open("/dev/full", "w") as full:
        for line in ("keys", "--help", "obs info obs.csv --json", "check osse.yaml"):
            assert "standard output" in volley(line, 1, stdout=full).stderr
        volley("sweep osse.yaml --vary ensemble.spread=1,1e30 --output out",
               stdout=full, stderr=full)
    reader, writer = os.pipe()
    os.close(reader)
    assert volley("run osse.yaml --output out", stdout=writer).stderr == ""
    assert {"sweep.csv", "summary.json"} <= contents().keys()


def on_two_disks(line):
    """Each rank's working folder stands for a disk of its own."""
    def rank(disk):
        os.makedirs(disk, exist_ok=True)
        return ["-n", "1", "-wdir", os.path.abspath(disk), PROGRAM, *shlex.split(line),
                "--output", "/proc/self/cwd/out"]
    return subprocess.run([*LAUNCHER, *rank("first"), ":", *rank("second")], text=True,
                          capture_output=True, stdin=subprocess.DEVNULL, timeout=120)


def test_a_rank_does_not_write_in_a_dead_runs_file_on_its_own_disk():
    run = f"run {os.path.abspath('osse.yaml')} --set model.size=30000 --set ensemble.members=10 " \
          "--set cycles.count=1 --set truth.spin_up=0s --set observations.networks.0.every=10000"
    volley(run + " --output whole")
    os.makedirs("second/out/restart.partial")
    for name in ("posterior.nc", "diagnostics.nc"):
        shutil.copy("whole/" + name, f"second/out/{name}.partial")
    assert "all ranks must share" in on_two_disks(run + " --output-ranks 1").stderr
    assert on_two_disks(run + " --overwrite").returncode == 0
    with Dataset("first/out/posterior.nc") as found, Dataset("whole/posterior.nc") as whole:
        assert np.array_equal(found["state"][:], whole["state"][:])
    assert "the same output folder" in on_two_disks(
        f"run {os.path.abspath('analysis.yaml')} --overwrite").stderr
