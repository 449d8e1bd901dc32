"""A forecast that has not been made is noticed, whatever status its program ends with."""
import os
import signal

import pytest
from netCDF4 import Dataset

from cases import program

# It adds 1 to the state and its argument to the time in hours, through the text form of the file.
STEP = r"""
advance() {
  ncdump -n m "$file" | awk -v hours="$1" '
    /^ time =/ { $3 += hours } /^ state =/ { $3 = ($3 + 1) "," } { print }' >"$file.cdl"
  ncgen -o "$file" "$file.cdl"
}
file=$1 member=$2 start=$3
echo "forecast of $member from $start"
"""


def cycle(folder, script, *more, dated=True, **options):
    for member in (1, 2, 3):
        with Dataset(folder / f"m{member}.nc", "w", format="NETCDF3_CLASSIC") as file:
            file.createDimension("location", 2)
            file.createVariable("location", "f8", ("location",))[:] = [0, 0.5]
            file.createVariable("state", "f8", ("location",))[:] = member
            if dated:
                file.createVariable("time", "f8").units = "hours since 2020-03-01"
                file["time"][...] = 0
    (folder / "step.sh").write_text(STEP + script + "\n")
    (folder / "e.yaml").write_text("""
model: {name: external, variables: [state], advance: [sh, step.sh, "{file}", "{member}", "{start}"]}
ensemble: {files: m*.nc}
cycles: {count: 2, interval: 6h}
""")
    return program("run", "e.yaml", "--output", "out", *more, cwd=folder, **options)


@pytest.mark.parametrize("more", [(), ("--set", "cycles.start=1999-01-01")])
def test_sound_forecasts_draw_no_word(tmp_path, more):
    done = cycle(tmp_path, "advance 6", *more)
    assert (done.returncode, done.stderr) == (0, "")
    assert not list(tmp_path.glob("out/forecasts-*"))
    with Dataset(tmp_path / "out/restart/m2.nc") as file:
        assert (file["time"][...], file["state"][0]) == (12, 4)


@pytest.mark.parametrize("trouble, cause", [
    ("advance 5", "time is 2020-03-01T11:00:00Z, and not 2020-03-01T12:00:00Z"),
    ("true", "has not moved the file's time")])
def test_a_clock_that_falls_behind_stops_the_run(tmp_path, trouble, cause):
    done = cycle(tmp_path, f"case $member,$start in 2,*T06*) {trouble};; *) advance 6;; esac")
    assert done.returncode == 1
    assert "cycle 2: member 2: " in done.stderr and cause in done.stderr
    assert list(tmp_path.glob("out/forecasts-*/volley-logs/member_2.log"))


def test_clocks_that_all_stop_after_they_have_run_stop_the_run(tmp_path):
    done = cycle(tmp_path, "case $start in *T06*) true;; *) advance 6;; esac")
    assert done.returncode == 1 and "as it did before" in done.stderr


def test_a_clock_that_runs_too_far_is_told_once(tmp_path):
    done = cycle(tmp_path, "advance 7")
    assert done.returncode == 0
    assert done.stderr.count("has moved by 7h, in a forecast of 6h") == 1


@pytest.mark.parametrize("trouble", ["true", 'echo >>"$file"'])
def test_an_undated_member_that_stays_as_it_was_keeps_its_log(tmp_path, trouble):
    done = cycle(tmp_path, f"case $member,$start in 3,0) {trouble};; *) advance 6;; esac",
                 dated=False)
    assert done.returncode == 0
    assert done.stderr.count("warning") == 1 and "cycle 1: member 3: " in done.stderr
    [log] = tmp_path.glob("out/forecasts-*/volley-logs/member_3.cycle_1.log")
    assert log.read_text() == "forecast of 3 from 0\n"
    assert list(log.parents[1].rglob("*.*")) == [log]


def test_a_status_is_seen_although_the_parent_ignores_children(tmp_path):
    done = cycle(tmp_path, "advance 6; exit 7",
                 preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
    assert done.returncode == 1 and "ended with status 7" in done.stderr


def test_the_program_gets_the_job_but_not_the_rank(tmp_path):
    of_the_rank = dict(OMPI_UNIVERSE_SIZE="1", SLURM_PROCID="0", SLURM_LOCALID="0",
                       SLURM_STEP_ID="0", SLURM_STEP_NUM_TASKS="1", SLURM_CPU_BIND="mask_cpu:1")
    of_the_job = dict(OMPI_MCA_btl_base_verbose="0", PMIX_MCA_gds="hash", SLURM_JOB_NAME="cycling",
                      SLURM_JOB_NUM_NODES="1")
    done = cycle(tmp_path, "advance 6; env >seen", env=os.environ | of_the_rank | of_the_job)
    assert done.returncode == 0, done.stderr
    seen = {line.split("=")[0] for line in (tmp_path / "seen").read_text().splitlines()}
    assert seen & {*of_the_rank, *of_the_job} == set(of_the_job)
