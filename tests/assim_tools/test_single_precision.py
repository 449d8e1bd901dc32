"""`precision: single`, beside the same analyses in double."""
# Ranks: up to 3.
import json
import os
import shlex
import subprocess

import numpy as np
import pytest
from netCDF4 import Dataset

import volley
from cases import LORENZ, ROOT, SHORT, problem

WRF = ROOT / "tests/data/real_models/wrf_vertical_height"
NEAR = {"half_width": 0.1}
CORRECTED = {**NEAR, "sampling_error_correction": True}
ADAPTIVE = {"kind": "adaptive_gamma", "value": 1.1, "sd": 0.6}
METHODS = [{}, {"localization": NEAR}, {"localization": CORRECTED},
           {"localization": {**NEAR, "groups": 2}}, {"localization": {**NEAR, "taper": "gaussian"}},
           {"localization": CORRECTED, "filter": {"method": "rank_histogram"}},
           {"localization": NEAR, "filter": {"method": "letkf"}}]


def in_reports(given):
    """Consecutive observations at one site are regressed together."""
    order = np.argsort(given["observation_positions"])
    return {**given, "priors": given["priors"][:, order], **{
        key: given[key][order] for key in ("values", "error_variances", "observation_positions")}}


def both(given, settings):
    return (volley.analyse(**given, settings={**settings, "precision": precision})
            for precision in ("double", "single"))


@pytest.mark.parametrize("settings", METHODS, ids=str)
@pytest.mark.parametrize("unit, mean", [(1, 0), (1, 1e7), (1e-35, 0), (1e30, 0)])
def test_it_is_near_double_in_any_unit_and_beside_any_mean(settings, unit, mean):
    given = in_reports(problem(count=90)[0])
    for key in ("ensemble", "priors", "values"):
        given[key] = given[key] * unit + mean
    given["error_variances"] *= unit ** 2
    double, single = both(given, settings)
    assert 1e-9 < np.abs(single - double).max() / np.std(double - given["ensemble"]) < 1e-4


@pytest.mark.parametrize("variance", [1e-2, 1e-5])
def test_correlations_stay_right_as_the_spread_collapses(variance):
    given = in_reports(problem(count=90)[0])
    given["values"] = given["priors"][0] + 0.1
    given["error_variances"] *= variance
    double, single = both(given, {"localization": CORRECTED})
    assert np.abs(single.std(axis=0) / double.std(axis=0) - 1).max() < 0.01


@pytest.mark.parametrize("settings", METHODS[1:], ids=str)
def test_an_element_that_no_observation_reaches_keeps_its_bits(settings):
    given = problem(size=200, count=60)[0]
    given["observation_positions"] = given["observation_positions"] / 10
    given["ensemble"][::2, 100:] = 0
    posterior = volley.analyse(**given, settings={**settings, "precision": "single"})
    is_far = (given["positions"] > 0.3) & (given["positions"] < 0.8)
    assert np.array_equal(posterior[:, is_far], given["ensemble"][:, is_far])
    assert np.all(posterior[:, :20] != given["ensemble"][:, :20])


@pytest.mark.parametrize("kind", ["adaptive_gaussian", "adaptive_gamma"])
@pytest.mark.parametrize("more", [{}, {"sd_lower_bound": 0.1}, {"bounds": [1.1, 1.2]}], ids=str)
def test_adaptive_inflation_learns_the_same_factors(kind, more):
    given = in_reports(problem(count=90)[0])
    prior, positions, found = given.pop("ensemble"), given.pop("positions"), []
    for precision in ("double", "single"):
        cycled = volley.Filter(len(prior), positions, {
            "precision": precision, "localization": CORRECTED,
            "inflation": {"prior": {**ADAPTIVE, "kind": kind, **more}}})
        cycled.analyse(prior, **given)
        found.append(np.array(cycled.inflation()))
    assert 0 < np.abs(found[1] - found[0]).max() < 1e-4 < np.ptp(found[0][0])
    lowest, highest = more.get("bounds", (1, np.inf))
    assert lowest <= found[1][0].min() and found[1][0].max() <= highest


def run_wrf(folder, settings, *more, ranks=1):
    done = subprocess.run(
        [*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks),
         os.environ["VOLLEY_PROGRAM"], "run", WRF / "experiment.yaml", "--output", folder,
         *(f"--set={key}={json.dumps(value)}" for key, value in settings.items()), *more],
        capture_output=True, text=True, timeout=200)
    if "this processor lacks" in done.stderr:
        return None
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "summary.json").read_text())["digest"]


@pytest.mark.parametrize("settings, splits", [
    ({"localization.sampling_error_correction": True, "inflation.prior": ADAPTIVE},
     ["filter.batch=1", "filter.batch=neighbours", "filter.partition=random"]),
    ({"filter.method": "letkf", "filter.spacing": 0.5,
      "inflation.posterior": {"kind": "rtpp", "weight": 0.5}}, [])], ids=["eakf", "letkf"])
def test_members_in_floats_stay_in_floats_with_one_digest(settings, splits, tmp_path):
    run_wrf(tmp_path / "double", settings)
    settings = {**settings, "precision": "single"}
    found = {run_wrf(tmp_path / "single", settings, ranks=2)}
    found |= {run_wrf(tmp_path / simd, settings, "--simd", simd)
              for simd in ("scalar", "avx2", "avx512")}
    found |= {run_wrf(tmp_path / split, settings, "--set", split, ranks=3) for split in splits}
    assert len(found - {None}) == 1
    files = [Dataset(folder / "member_03.nc")
             for folder in (WRF, tmp_path / "double/restart", tmp_path / "single/restart")]
    posterior = Dataset(tmp_path / "single/posterior.nc")
    for name in ("U", "THM", "QVAPOR", "PSFC"):
        prior, double, single = (file[name][0].astype(float) for file in files)
        assert np.std(single - double) < 1e-3 * np.std(double - prior)
        assert posterior[name].dtype == np.float32
        assert np.array_equal(posterior[name][0, 2], single)


@pytest.mark.parametrize("method", ["finite_size", "iterative", "kalman"])
def test_a_method_that_stays_in_double_says_so(method):
    settings = {**SHORT, "filter": {"method": method}, "localization": None, "inflation": None}
    with pytest.warns(UserWarning, match=f"{method} stays in double precision"):
        single = volley.run(LORENZ, {**settings, "precision": "single"})
    assert single.summary["digest"] == volley.run(LORENZ, settings).summary["digest"]


def test_members_in_floats_are_rounded_to_within_their_bounds(tmp_path):
    lowest, highest = 15.7, 20.1
    assert float(np.float32(lowest)) < lowest and float(np.float32(highest)) > highest
    run_wrf(tmp_path / "out", {"precision": "single", "bounds.U": [lowest, highest]})
    members = Dataset(tmp_path / "out/posterior.nc")["U"][:].astype(float)
    assert lowest <= members.min() < lowest + 1e-6
    assert highest - 2e-6 < members.max() <= highest
