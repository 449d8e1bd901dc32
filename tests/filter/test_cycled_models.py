"""Folders and templates for a real model's program, its failures, and a limit on its jobs."""
# Ranks: up to 3.
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from netCDF4 import Dataset

from cases import ROOT

STAND_IN = str(Path(__file__).with_name("stand_in.py"))
X, Y = np.meshgrid(np.arange(3.0), np.arange(2.0))
STARTS = (-1.0, 0.5, 2.0, 4.5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def do(line, status=0, ranks=1):
    launcher = [*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks)] * (ranks > 1)
    done = subprocess.run([*launcher, os.environ["VOLLEY_PROGRAM"], *shlex.split(line)],
                          capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr


def put(file, name, dimensions, values, kind="f8"):
    for dimension, size in zip(dimensions.split(), np.shape(values)):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    file.createVariable(name, kind, dimensions.split())[...] = values
    return file[name]


def read(path, name):
    with Dataset(path) as file:
        return file[name][:]


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def cycle_the_example(model, variable):
    """One analysis of members -1, 0 and 1 by an observation of 3, and then forecasts of 12 h."""
    settings = yaml.safe_load((ROOT / "examples" / model / "experiment.yaml").read_text())["model"]
    settings.update(variables=[variable], advance=[sys.executable, STAND_IN, model],
                    folder=str(ROOT / "examples" / model))
    del settings["run_folder"]["links"]
    kind = "level" if model == "wrf" else "surface"
    Path("o.csv").write_text("type,longitude,latitude,vertical,vertical_kind,time,value,"
                             f"error_variance\nX,1,0,1,{kind},2020-02-29T18:00Z,3,1\n")
    Path("e.yaml").write_text(yaml.safe_dump({
        "model": settings, "ensemble": {"files": "m*.nc"}, "cycles": {"count": 3, "interval": "6h"},
        "observations": {"file": "o.csv", "types": {"X": variable}}}))
    assert do("run e.yaml --output out", ranks=2) == ""
    assert not list(Path("out").glob("forecasts-*"))
    return [f"out/restart/m{member}.nc" for member in range(3)]


@pytest.mark.parametrize("variable, vapour", [("T", 0.01), ("THM_1", 0), ("THM_2", 0)])
def test_a_stand_in_for_wrf_starts_from_the_analysis(variable, vapour):
    moistening = 1 + 461.6 / 287 * vapour
    for member in range(3):
        with Dataset(f"m{member}.nc", "w") as file:
            file.USE_THETA_M = 1
            put(file, "Times", "Time DateStrLen", [list("2020-02-29_18:00:00")], "S1")
            for name, values in (("XLONG", X), ("XLAT", Y)):
                put(file, name, "Time south_north west_east", [values])
            moist = (299 + member) * moistening - 300
            for name, value in dict(T=member - 1, THM_1=moist, THM_2=moist, QVAPOR=vapour).items():
                put(file, name, "Time bottom_top south_north west_east", [[value + 0 * X] * 2])
    mean = np.mean([read(path, "THM_2") for path in cycle_the_example("wrf", variable)])
    assert mean == pytest.approx(301.5 * moistening - 300 + 12)


def test_a_stand_in_for_roms_starts_from_the_analysis_of_the_barotropic_current():
    for member in range(3):
        with Dataset(f"m{member}.nc", "w") as file:
            put(file, "ocean_time", "ocean_time", [64800, 0]).units = "seconds since 2020-02-29"
            for name, values in (("lon_rho", X), ("lat_rho", Y)):
                put(file, name, "eta_rho xi_rho", values)
            put(file, "ubar", "ocean_time eta_rho xi_rho", [member - 1 + 0 * X, 99 + X])
            put(file, "u", "ocean_time s_rho eta_rho xi_rho",
                [[member - 2 + 0 * X, member + 0 * X], [99 + X] * 2])
    paths = cycle_the_example("roms", "ubar")
    assert np.mean([read(path, "u")[0, :, 0, 0] for path in paths], axis=0) == pytest.approx(
        [12.5, 14.5])


STEP = r"""
file=$1 member=$2 hour=$3
ncdump -p 17,17 -n m "$file" |
  awk '/^ time =/ { $3 += 6 } /^ state =/ { $3 = sprintf("%.17g,", 1.5 * $3) } 1' >"$file.cdl"
. ./trouble.sh
ncgen -o "$file" "$file.cdl"
"""


def ring(trouble=""):
    for member, start in enumerate(STARTS, 1):
        with Dataset(f"m{member}.nc", "w", format="NETCDF3_CLASSIC") as file:
            put(file, "location", "location", [0, 0.5])
            put(file, "state", "location", [start, start ** 2])
            put(file, "time", "", 0).units = "hours since 2020-03-01"
    Path("step.sh").write_text(STEP)
    Path("trouble.sh").write_text(trouble)
    Path("o.csv").write_text("type,location,time,value,error_variance\n" + "".join(
        f"X,0,2020-03-01T{hour:02}:00Z,1,4\n" for hour in (6, 12, 18)))
    Path("e.yaml").write_text("""
model: {name: external, variables: [state],
        advance: [sh, step.sh, "{file}", "{member}", "{end:%H}"]}
ensemble: {files: m*.nc}
observations: {file: o.csv, types: {X: state}}
cycles: {count: 4, interval: 6h}
""")


@pytest.mark.parametrize("trouble", ["exit 3", "exit 0", 'echo x >"$file"; exit 0', "sleep 600"])
def test_a_member_that_fails_once_is_tried_again_from_its_analysis(trouble):
    ring()
    do("run e.yaml --output sound")
    ring(f"if [ $member$hour = 212 ] && mkdir once; then echo alas; {trouble}; fi")
    said = do("run e.yaml --output out --set model.failures.retries=2 --set model.time_limit=2s",
              ranks=2)
    assert "cycle 3: member 2" in said and "so it is retried" in said
    assert summary("out")["digest"] == summary("sound")["digest"]
    failure, = summary("out")["failed_forecasts"]
    assert [failure[key] for key in ("cycle", "member", "try", "outcome")] == [3, 2, 1, "retried"]
    assert Path(failure["log"]).read_text() == "alas\n"


@pytest.mark.parametrize("method", [
    "filter.method=eakf", "filter.method=perturbed_obs", "inflation.prior.kind=adaptive_gamma",
    "filter.method=letkf --set localization.half_width=0.4"])
def test_a_member_that_always_fails_is_dropped_as_if_it_had_never_been(method):
    ring()
    do(f"run e.yaml --output three --set 'ensemble.files=[m2.nc, m3.nc, m4.nc]' --set {method}")
    ring("[ $member != 1 ] || exit 1")
    run = f"run e.yaml --set {method} --set 'model.failures={{retries: 1, then: drop}}' --output "
    do(run + "out", ranks=3)
    assert summary("out")["digest"] == summary("three")["digest"]
    assert [one["outcome"] for one in summary("out")["failed_forecasts"]] == ["retried", "dropped"]
    assert sorted(os.listdir("out/restart")) == ["m2.nc", "m3.nc", "m4.nc"]
    do(run + "resumed --set cycles.count=3")
    do(run + "resumed --resume", ranks=2)
    assert summary("resumed")["digest"] == summary("out")["digest"]
    assert len(summary("resumed")["failed_forecasts"]) == 2


def test_a_member_is_replaced_until_the_limit_and_the_report_says_so():
    ring("[ $member != 2 ] || exit 1")
    assert "member 2: sh ended with status 1;" in do("run e.yaml --output stop", 1)
    run = "run e.yaml --set filter.method=none --set model.failures.then=replace --output "
    do(run + "one --set cycles.count=2")
    others = 1.5 * np.delete(STARTS, 1)
    assert read("one/restart/m2.nc", "state")[0] == pytest.approx((others[1] + others.mean()) / 2)
    assert "allows no further loss" in do(run + "out --set model.failures.most=2", 1, ranks=2)
    do(run + "out --set model.failures.most=3 --resume")
    do(run + "whole --set model.failures.most=3", ranks=3)
    assert summary("out")["digest"] == summary("whole")["digest"]
    assert [one["cycle"] for one in summary("out")["failed_forecasts"]] == [2, 3, 4]
    do("report out")
    assert Path("out/report.html").read_text().count("sh ended with status 1") == 3


@pytest.mark.parametrize("ranks, at_once", [(1, 4), (3, 1), (3, 2)])
def test_so_many_forecasts_run_at_once_whatever_the_ranks(ranks, at_once):
    # Each waits until as many have started as may, so too few would never end.
    ring(f"""echo 1 >>events
        until [ $(grep -c ^1 events) -ge {at_once} ]; do sleep 0.01; done
        sleep 0.05; echo -1 >>events""")
    do(f"run e.yaml --output out --set model.at_once={at_once} --set cycles.count=2", ranks=ranks)
    assert np.loadtxt("events").cumsum().max() == at_once


def test_a_job_that_is_too_slow_can_cancel_itself():
    ring("trap 'echo $member >>cancelled; exit' TERM; sleep 600 & wait")
    do("run e.yaml --output out --set model.time_limit=1s --set model.at_once=4", 1)
    assert sorted(np.loadtxt("cancelled")) == [1, 2, 3, 4]


def with_a_folder(text, **more):
    ring()
    Path("job.sh").write_text(f'#!/bin/sh\necho "{text}" >>{Path.cwd()}/seen\n'
                              'sh step.sh in/state.nc && mv in/state.nc out.nc\n')
    Path("job.sh").chmod(0o755)
    folder = {"links": ["*p.sh", "trouble.sh"], "templates": ["job.sh"], "input": "in/state.nc",
              "output": "out.nc", **more}
    return ("run e.yaml --output out --overwrite --set cycles.count=2 "
            f"--set 'model.advance=[./job.sh]' --set 'model.run_folder={json.dumps(folder)}'")


def test_a_template_gets_each_form_and_a_link_its_own_target():
    for member in range(1, 5):
        Path(f"edge_{member}_06").write_text(f"edge {member}")
    do(with_a_folder("{member:03} {hours} {minutes} {steps:7.5s} {end:%j/%Y} ${file} { a } "
                     "{end:days since 2020-02-28} $(cat edge)",
                     named_links={"edge": "edge_{member}_{end:%H}"}))
    assert Path("seen").read_text().splitlines()[2] == (
        "003 6 360 2880 061/2020  { a } 2.25 edge 3")


@pytest.mark.parametrize("text, more, status, said", [
    ("{days}", {}, 2, "no whole number"), ("{steps:7s}", {}, 2, "no whole number"),
    ("{strat:%Y}", {}, 2, "{strat} is none of"), ("{end:%y}", {}, 2, "a date's codes"),
    ("", {"input": "../m1.nc"}, 2, "within the folder"),
    ("", {"output": "step.sh"}, 2, "two files"),
    ("", {"named_links": {"in": "."}}, 2, "would lie within"),
    ("", {"named_links": {"a": "edge_{member}"}}, 2, "edge_1 to link"),
    ("", {"output": "other.nc"}, 1, "wrote no 'other.nc'; among its files are in, job.sh, out.nc")])
def test_a_folder_that_cannot_be_right_is_refused(text, more, status, said):
    assert said in do(with_a_folder(text, **more), status)


@pytest.mark.parametrize("calendar, start, end", [
    ("julian", "2020-02-28", "2020-02-29_060 7364"),
    ("julian", "1900-12-31", "1901-01-01_001 -36159"),
    ("360_day", "2020-02-29", "2020-02-30_060 7259"),
    ("standard", "1582-10-03", "1582-10-04_277 -152385")])
def test_dates_are_those_of_the_files_calendar(calendar, start, end):
    run = with_a_folder("{end:%Y-%m-%d_%j} {end:days since 2000-01-01}")
    for member in range(1, 5):
        with Dataset(f"m{member}.nc", "a") as file:
            file["time"].setncatts({"units": f"hours since {start} 18:00", "calendar": calendar})
    do(run + " --set observations=null --set cycles.count=1")
    assert Path("seen").read_text().splitlines()[0] == end


def test_a_truth_that_stays_behind_the_members_stops_the_run():
    ring("[ $member != 0 ] || exit 0")
    Path("truth.nc").write_bytes(Path("m1.nc").read_bytes())
    assert "cycle 1: the truth: the program ended well, but has not moved" in do(
        "run e.yaml --output out --set truth.file=truth.nc "
        "--set 'observations={networks: [{kind: grid, error_variance: 1}]}'", 1)


def test_a_study_names_the_runs_that_have_lost_members():
    ring("[ $member != 2 ] || exit 1")
    sweep = "sweep e.yaml --vary model.failures.most=1,2 --set model.failures.then=drop --output a "
    do(sweep + "--repeats 1")
    assert "most=2, seed 1: the run lost 1 member" in do("collect a")
