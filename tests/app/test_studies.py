"""Arms, kept runs, job arrays, and the commands that read what a study keeps."""
# Ranks: up to 3.
import json
import os
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas
import pytest
from netCDF4 import Dataset

import volley
from cases import LORENZ, ROOT, program

RING = """model: {name: lorenz96, size: 12}
truth: {spin_up: 100h}
cycles: {count: 30, burn_in: 5}
ensemble: {members: 6}
observations:
  networks:
    - {name: even, kind: grid, every: 2, error_variance: 1}
    - {name: extra, kind: random_stations, count: 6, error_variance: 1}
localization: {half_width: 0.2}
inflation: {prior: {kind: fixed, value: 1.1}}
"""
ARMS = """scores: {regions: {first_half: {locations: [0, 0.45]}}}
arms:
  few: {observations.networks.extra.use: evaluate}
  both:
  dense: {observations.networks.even.every: 1}
vary: {localization.half_width: [0.05, 0.2]}
"""
SWEEP = "sweep e.yaml --vary ensemble.members=5,6,7 "


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.yaml").write_text(RING)
    Path("arms.yaml").write_text(RING + ARMS)


def do(line, status=0, ranks=1, **options):
    launcher = [*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks)] * (ranks > 1)
    done = subprocess.run([*launcher, os.environ["VOLLEY_PROGRAM"], *shlex.split(line)],
                          capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def table(path):
    return pandas.read_csv(path, dtype={"digest": str}, float_precision="round_trip")


def tables(folder, name="sweep.csv"):
    """But for the times."""
    times = ["seconds", "forecast", "operators", "transpose", "analysis"]
    return [pandas.read_csv(f"{folder}/{one}", dtype=str).drop(columns=times, errors="ignore")
            .to_csv() for one in ("runs.csv", name)]


@pytest.mark.parametrize("command, stem", [("sweep", "sweep"), ("compare", "comparison")])
def test_each_arm_is_tuned_and_its_best_is_paired_with_the_others(command, stem):
    do(f"{command} arms.yaml --repeats 3 --output out", ranks=2)
    changes = {"few": {"observations.networks.1.use": "evaluate"}, "both": {},
               "dense": {"observations.networks.0.every": 1}}
    best = {}
    for arm, own in changes.items():
        runs = {width: [volley.run("arms.yaml", {**own, "localization.half_width": width, "arms":
                                                 None, "vary": None, "seed": seed}).summary
                        for seed in (1, 2, 3)] for width in (0.05, 0.2)}
        assert list(table("out/runs.csv").query("arm == @arm")["digest"]) == [
            one["digest"] for row in runs.values() for one in row]
        best[arm] = min((row for row in runs.values() if not any(one["diverged"] for one in row)),
                        key=lambda row: sum(one["scores"]["state"]["analysis_rmse"] for one in row))
    pairs = table(f"out/{stem}-arms.csv").query("error == 'state RMSE' and region == 'first_half'")
    assert list(zip(pairs["arm"], pairs["against"])) == [
        ("both", "few"), ("dense", "few"), ("dense", "both")]
    for pair in pairs.itertuples():
        gaps = np.subtract(*([one["regions"]["first_half"]["scores"]["state"]["analysis_rmse"]
                              for one in best[arm]] for arm in (pair.arm, pair.against)))
        assert (pair.change, pair.margin) == pytest.approx(
            (gaps.mean(), 4.3027 * gaps.std(ddof=1) / 3 ** 0.5), rel=1e-3)
    assert table(f"out/{stem}.csv").groupby("arm")["best"].sum().eq(1).all()
    do("report out --format pdf,svg")
    assert Path(f"out/figures/{stem}_arms.pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in Path(f"out/figures/{stem}_arms.svg").read_text()


def test_an_arm_may_tune_its_own_keys_but_may_not_be_undone():
    arms = {"free": {"filter.method": "none", "vary": None, "localization": None},
            "local": {"filter.method": "letkf", "vary": {"inflation.prior.value": [1.1, 1.2]}}}
    with pytest.warns(UserWarning, match="no effect"):
        found = volley.sweep("arms.yaml", arms=arms, repeats=1)
    assert list(found["arm"]) == ["free", "local", "local"]
    assert "is varied too" in do("sweep arms.yaml --vary observations.networks.even.every=1,3", 2)
    assert "did you mean 'extra'" in do("run e.yaml --set observations.networks.extro.count=3", 2)


def test_a_sweep_is_the_same_whole_resumed_in_parts_and_extended():
    study = SWEEP + "--set cycles.count=1500 --output "
    do(study + "whole")
    killed = subprocess.Popen([os.environ["VOLLEY_PROGRAM"], *shlex.split(study + "killed")])
    while len(kept := list(Path().glob("killed/sweep-runs/*[0-9a-f]-?/label.json"))) < 1:
        time.sleep(0.001)
    killed.kill()
    assert killed.wait() == -signal.SIGKILL
    written = kept[0].stat().st_mtime_ns
    assert "add --resume or --overwrite" in do(study + "killed", 2)
    do(study + "killed --resume", ranks=2)
    assert kept[0].stat().st_mtime_ns == written
    parts = [subprocess.Popen([os.environ["VOLLEY_PROGRAM"],
                               *shlex.split(f"{study}parts --part {k}/3")]) for k in (1, 2, 3)]
    assert [part.wait() for part in parts] == [0, 0, 0]
    do("collect parts")
    for k in (1, 2):
        do(f"{study}part{k} --part {k}/2")
    assert "4 of 9 runs" in do("collect part1", 1)
    do("collect part2 part1 --output apart")
    do(study.replace("5,6,7", "5,7") + "extended --repeats 2")
    assert "with 5 to make" in do(study + "extended --resume")
    for other in ("killed", "parts", "apart", "extended"):
        assert tables(other) == tables("whole")
    do("diff whole apart")
    assert not list(Path().glob("*/sweep-runs/*partial*"))


def test_a_comparison_in_parts_has_its_differences():
    study = "compare e.yaml --vary filter.method=eakf,letkf,perturbed_obs --repeats 2 --output "
    do(study + "whole")
    for k in (3, 2, 1):
        do(f"{study}parts --part {k}/3")
    do("collect parts")
    assert tables("parts", "comparison.csv") == tables("whole", "comparison.csv")
    assert table("parts/comparison.csv")["difference"][2] > 0


def test_other_experiments_are_not_mixed_and_other_machines_stand_side_by_side():
    do(SWEEP + "--output a")
    before = tables("a")
    do(SWEEP + "--output b --set cycles.count=31")
    cause = "cycles.count is '30' in one, and '31' in the other"
    assert cause in do("collect a b --output c", 2) and not os.path.exists("c")
    for option in ("--resume", "--part 1/2"):
        assert cause in do(f"{SWEEP} --output a --set cycles.count=31 {option}", 2)
    assert tables("a") == before
    do(SWEEP + "--output d", env={**os.environ, "VOLLEY_MACHINE": "elsewhere"})
    do("collect a d --output c")
    both = table("c/sweep.csv")
    assert both["machine"].nunique() == 2 and both["state RMSE"].nunique() == 3
    do("report c")


def test_a_damaged_run_is_made_again_and_a_users_file_outlasts_the_study():
    do(SWEEP + "--output out")
    before = tables("out")
    run = Path("out", table("out/runs.csv")["folder"][4])
    (run / "summary.json").write_text("{")
    (run / "notes.txt").write_text("the only copy")
    assert "damaged" in do("repeat out", 1)
    assert "with 1 to make" in do(SWEEP + "--output out --resume")
    assert tables("out") == before
    do(SWEEP + "--output out --overwrite --keep all")
    assert [path.read_text() for path in Path("out").rglob("notes.txt")] == ["the only copy"]
    assert len(list(Path("out/sweep-runs").glob("*/posterior.nc"))) == 9


def test_the_job_array_runs_under_a_stand_in_for_the_scheduler():
    Path("sbatch").write_text("""#!/bin/bash
tasks=1
while [[ $1 == --* ]]; do [[ $1 == --array=1-* ]] && tasks=${1#*=1-}; echo "$1" >>log; shift; done
cp "$1" spooled
for task in $(seq $tasks); do SLURM_ARRAY_TASK_ID=$task bash spooled "${@:2}" >&2 & done
wait; echo '71;cluster'
""")
    os.chmod("sbatch", 0o755)
    subprocess.run(["bash", ROOT / "examples/study_array.slurm", "4", "the array",
                    *shlex.split(SWEEP)], check=True, env={
                        **os.environ, "PATH": f"{os.getcwd()}:{os.environ['PATH']}",
                        "VOLLEY": os.environ["VOLLEY_PROGRAM"]})
    assert "--dependency=afterany:71\n" in Path("log").read_text()
    do(SWEEP + "--output whole")
    assert tables("the array") == tables("whole")


def test_a_moved_study_repeats_and_a_changed_input_is_named():
    shutil.copytree(ROOT / "tests/data/dart/ring_cycled", "here")
    do("sweep here/experiment.yaml --vary ensemble.members=5,9 --repeats 2 --output here/out")
    do("run here/experiment.yaml --output here/out", ranks=2)
    made = json.loads(Path("here/out/summary.json").read_text())["provenance"]
    assert {one["relative"] for one in made["inputs"]} == {"../prior.nc", "../obs_seq.out"}
    assert made["ranks_per_node"] == 2 and all(made[key] for key in ("commit", "compiler", "mpi"))
    do("collect here/out --output here/deep/down")
    do("sweep here/out/sweep-settings.yaml --repeats 2 --output again")
    do("diff here/out again")
    os.rename("here", "there")
    assert "same in 5 of 5 runs" in do("repeat there/out", ranks=3)
    assert "same in 4 of 4 runs" in do("repeat there/deep/down", ranks=2)
    os.rename("there/out", "alone")
    assert "is missing" in do("repeat alone", 1)
    do("repeat alone --inputs there")
    os.rename("alone", "there/out")
    text = Path("there/out/experiment.yaml").read_text()
    Path("there/out/experiment.yaml").write_text(text.replace("method: eakf", "method: letkf"))
    assert "differ in 1 of 5 runs" in do("repeat there/out", 1)
    with open("there/prior.nc", "r+b") as file:
        file.seek(-9, os.SEEK_END)
        last = file.read(1)
        file.seek(-9, os.SEEK_END)
        file.write(bytes([last[0] ^ 1]))
    assert "there/prior.nc has changed" in do("repeat there/out", 1)


def test_repeat_gives_high_latency_its_own_ranks():
    launcher = shlex.quote(os.environ["VOLLEY_LAUNCHER"])
    do("run e.yaml --set model.size=200 --set localization.half_width=0.03 --output out "
       "--set filter.implementation=high_latency", ranks=3)
    do(f"repeat out --launcher {launcher}")
    assert "needs its 3 ranks" in do("repeat out", 2, ranks=2)


def test_diff_finds_one_bit_and_what_is_handed_on():
    run = "run e.yaml --set 'inflation.prior={kind: adaptive_gamma}' --set output.members=2h "
    do(run + "--output a")
    do(run + "--set output.members=3h --output b", ranks=3)
    assert "same bits" in do("diff a b")
    with Dataset("b/posterior.nc", "a") as file:
        file["state"][0, 3, 9] = np.nextafter(file["state"][0, 3, 9], 99)
    said = do("diff a b", 1)
    assert "1 of 72 values" in said and "at point 10 of member 4 (location 0.75)" in said
    for name, deviation in (("c", 0.3), ("d", 0.6)):
        do(f"{run} --set 'cycles={{count: 1}}' --set inflation.prior.sd={deviation} "
           f"--output {name}")
    assert "state_priorinf_mean differs" in do("diff c d", 1)
    do("diff a .", 2)


def test_diff_gives_the_rate_at_which_a_difference_grows():
    free = "run e.yaml --set filter.method=none --set model.size=40 --set cycles.count=400 "
    for name, forcing in (("a", 8), ("b", 8.000000001)):
        do(f"{free} --set truth.model.forcing=8 --set model.forcing={forcing} "
           f"--set output.members=1h --output {name}")
    said = do("diff a b", 1).partition("members.nc: state:")[2].partition("RMS difference")[2]
    # The leading Lyapunov exponent doubles an error in 0.42 time units, which are 8.4 cycles.
    assert 5 < float(said.partition("doubles in about ")[2].split()[0]) < 11


def test_verify_takes_each_of_the_files_settings_by_itself_and_covers_the_inflation():
    launcher = os.environ["VOLLEY_LAUNCHER"]
    found = volley.verify("arms.yaml", (1, 2), {"arms": None}, launcher=launcher)
    assert found["same"].all() and found["digest"].nunique() == 2
    said = do(f"verify e.yaml --ranks 1 --launcher '{launcher}' --set 'cycles={{count: 1}}' --set "
              "'inflation.prior={kind: adaptive_gamma}' --set filter.implementation=high_latency "
              "--vary inflation.prior.sd=0.3,0.6", 1)
    assert "variable state_priorinf_sd" in said and "expected of high_latency" not in said
    with pytest.raises(ValueError, match="cannot call"):
        volley.verify(LORENZ, set={"filter.method": lambda prior, value, variance: 0 * prior})


def test_a_benchmark_keeps_what_a_scheduler_allows_and_gives_its_scatter():
    Path("launch").write_text(f'[ $2 = 2 -a ! -e room ] && {{ echo refused >&2; exit 1; }}\n'
                              f'exec {os.environ["VOLLEY_LAUNCHER"]} "$@"\n')
    bench = ("bench e.yaml --vary filter.implementation=low_latency,high_latency --ranks 1,2 "
             "--repeats 2 --strong-only --launcher 'sh launch' --output out")
    assert "on 2 ranks: refused" in do(bench, 1)
    assert list(table("out/benchmark.csv")["ranks"]) == [1, 1]
    Path("room").touch()
    assert "with 4 to make" in do(bench + " --resume")
    found = table("out/benchmark.csv")
    assert list(found["filter.implementation"]) == ["low_latency", "high_latency"] * 2
    times = [json.loads(Path("out", one, "summary.json").read_text())["seconds"]
             for one in table("out/runs.csv")["folder"][:2]]
    assert list(found.loc[0, ["T", "slowest T"]]) == pytest.approx(sorted(
        one["operators"] + one["transpose"] + one["analysis"] for one in times), rel=0.01)
    assert list(volley.bench("e.yaml", [1], launcher=os.environ["VOLLEY_LAUNCHER"])["ranks"]) == [1]


def test_a_signal_reaches_a_launched_job_through_a_script():
    Path("launch").write_text("sh -c 'echo $$ >pid.new; mv pid.new pid; exec sleep 100'; exit 3\n")
    bench = subprocess.Popen([os.environ["VOLLEY_PROGRAM"], "bench", "e.yaml", "--output", "out",
                              "--launcher", "sh launch"])
    while not os.path.exists("pid"):
        assert bench.poll() is None
        time.sleep(0.01)
    bench.terminate()
    assert bench.wait(60) == 1 and not os.path.exists("out")
    state = Path(f"/proc/{Path('pid').read_text().strip()}/status")
    time.sleep(0.2)
    assert not state.exists() or "zombie" in state.read_text()


def test_a_studys_record_repeats_it_and_the_truth_keeps_its_model():
    for name, options in (("a", "model.forcing=6,8"), ("c", "filter.method=none,eakf"), (
            "b", "'model={name: lorenz96, size: 12, forcing: 6},{name: lorenz96, size: 12}'")):
        do(f"compare e.yaml --vary {options} --output {name}")
        do(f"compare {name}/comparison-settings.yaml --output again --overwrite")
        assert list(table("again/runs.csv")["digest"]) == list(table(f"{name}/runs.csv")["digest"])
    imperfect = volley.run("e.yaml", {"model.forcing": 6, "truth.model.forcing": 8})
    assert table("a/runs.csv")["digest"][0] == imperfect.summary["digest"]
    assert list(table("a/runs.csv")["digest"]) == list(table("b/runs.csv")["digest"])
    assert program("repeat", "a").returncode == 0
    assert list(volley.compare("e.yaml", {"model.forcing": [6, 8]})["digest"]) == list(
        table("a/runs.csv")["digest"])


def test_a_stopped_overwrite_is_not_taken_up_by_a_command_that_extends_the_old_study():
    do(SWEEP + "--output a")
    do("sweep e.yaml --vary ensemble.members=8,9 --repeats 1 --output b --part 1/2")
    shutil.move("b/sweep-runs", "a/sweep-runs.new")
    assert "with 3 to make" in do("sweep e.yaml --vary ensemble.members=10 --output a --resume")
    assert list(table("a/sweep.csv")["ensemble.members"]) == [5, 6, 7, 10]
    assert "with 1 to make" in do("sweep e.yaml --vary ensemble.members=8,9 --repeats 1 --output a "
                                  "--resume")


def test_settings_are_ranked_and_paired_on_the_seeds_that_they_share():
    do("sweep arms.yaml --repeats 2 --output a")
    before = table("a/sweep-arms.csv")
    best = list(table("a/sweep.csv")["best"])
    said = do("sweep arms.yaml --set 'arms={both: {}}' --vary localization.half_width=0.2 "
              "--repeats 6 --output a --resume")
    assert "ranked on the 2 seeds" in said
    assert list(table("a/sweep.csv")["best"]) == best
    pandas.testing.assert_frame_equal(table("a/sweep-arms.csv"), before)


@pytest.mark.parametrize("options, said", [
    ("--set 'arms={x: {}, y: {localization: null}}' --vary localization.half_width=0.1", "undoes"),
    ("--set 'arms={y: {inflation.prior: {kind: fixed, value: 1.5}}}' "
     "--vary inflation.prior.value=1,1.1", "undoes"),
    ("--set 'arms={y: {observations.networks.1.count: 9}}' "
     "--vary observations.networks.extra.count=1,2", "undoes"),
    ("--vary inflation.prior.value=1,1.3 --vary 'inflation.prior={kind: fixed}'", "undoes"),
    ("--set 'arms={x: {}, y: {seed: 7}}'", "cannot set the seed"),
    ("--vary ensemble.members=5,6 --set observations.networks.0.hours=[]", "lists none")])
def test_a_setting_that_would_not_be_what_its_label_says_is_refused(options, said):
    assert said in do("sweep e.yaml " + options, 2)


def test_what_has_no_effect_or_cannot_be_compared_is_named():
    assert "has no effect" in do("sweep arms.yaml --repeats 1 --set localization.half_width=0.3")
    assert "not scored alike" in do("sweep e.yaml --vary cycles.burn_in=0,9")
    compare = "compare e.yaml --vary ensemble.members=5,6 --output c "
    do(compare)
    assert "are not made again" in do(compare + "--resume", ranks=2)
    assert "with 2 to make" in do(compare + "--resume --keep all")
    assert "with 0 to make" in do(compare + "--resume --keep all")


def test_a_kept_run_is_not_run_over_and_an_edit_or_a_running_part_is_not_lost():
    do(SWEEP + "--output a")
    run = Path("a") / table("a/runs.csv")["folder"][0]
    assert "a study keeps" in do(f"run e.yaml --output {run} --overwrite", 2)
    with open(run / "experiment.yaml", "a") as file:
        file.write("# mine\n")
    do(SWEEP + "--output a --overwrite")
    assert [path.name for path in Path("a").glob("*.earlier*/*/*")] == ["experiment.yaml"]
    part = subprocess.Popen([os.environ["VOLLEY_PROGRAM"], *SWEEP.split(), "--part=1/1",
                             "--repeats=10000", "--output=p"], stdout=subprocess.DEVNULL)
    try:
        while part.poll() is None and not list(Path("p").glob("*/*/label.json")):
            time.sleep(0.01)
        assert "a part of a sweep is running" in do(SWEEP + "--output p --overwrite", 2)
    finally:
        part.kill()
        part.wait()
