"""Solvers, whole analyses and tapers in Python, against the built-in ones. Ranks: up to 3."""
import runpy

import numpy as np
import pytest

import volley
from cases import EXPERIMENTS, ROOT, gaspari_cohn, on_ranks, problem

LOCAL = EXPERIMENTS / "lorenz96_letkf.yaml"
TWENTY = {"cycles": {"count": 20}}
GLOBAL = {"localization": None, "ensemble.members": 24}
NETWORK = "observations.networks.0."


def etkf(priors, values, error_variances, taper, gain=1.0):
    n = len(priors)
    y = priors - priors.mean(axis=0)
    scaled = y * gain * taper / error_variances
    roots, vectors = np.linalg.eigh((n - 1) * np.eye(n) + scaled @ y.T)
    shift = (vectors / roots) @ vectors.T @ scaled @ (values - priors.mean(axis=0))
    return shift + (vectors * np.sqrt((n - 1) / roots)) @ vectors.T


def whole(ensemble, priors, values, error_variances):
    return etkf(priors, values, error_variances, 1) @ ensemble


def local(ensemble, priors, values, error_variances, positions, observation_positions):
    gaps = np.abs((positions[:, None] - observation_positions + 0.5) % 1 - 0.5)
    tapers = np.where(np.isnan(gaps), 1, gaspari_cohn(np.nan_to_num(gaps) / 0.182))
    return np.transpose([etkf(priors, values, error_variances, taper) @ column
                         for column, taper in zip(ensemble.T, tapers)])


def distance(own, shared=None, experiment=LOCAL):
    """The largest difference that some settings make to the members and to any diagnostic."""
    results = [volley.run(experiment, {**TWENTY, **(shared or {}), **one}) for one in ({}, own)]
    return max(float(np.abs(first - second).max()) for first, second in zip(*(
        [one.posterior.state, *(values.fillna(0) for file in (one.observations, one.diagnostics)
                                for values in file.data_vars.values() if values.dtype == float)]
        for one in results)))


@pytest.mark.parametrize("method", ["letkf", "eakf"])
def test_a_taper_in_python_gives_the_built_in_answer(method):
    assert distance({"localization.taper": gaspari_cohn}, {"filter.method": method}) < 1e-5


def test_a_taper_has_keys_and_may_start_below_one():
    def step(r, height=1.0):
        return np.full_like(r, height)

    assert distance({"localization.taper": step}, {"localization.taper": "boxcar"}) == 0
    given = problem(count=1)[0]
    full, half = (volley.analyse(**given, settings={"localization": {
        "half_width": 0.1, "taper": step, "height": height}}) for height in (1, 0.5))
    assert half - given["ensemble"] == pytest.approx((full - given["ensemble"]) / 2, abs=1e-12)


@pytest.mark.parametrize("shared", [
    {}, {"filter.smoother.lag": 2, "filter.rotate": True, "quality_control.outlier_threshold": 2},
    {"parameters.forcing.spread": 0.5, "inflation.posterior": {"kind": "rtps", "weight": 0.3}},
    {"cycles": {"count": 20, "interval": "2h"}, NETWORK + "own_time": True, NETWORK + "lead": "1h",
     "impact.length": "2h"}])
def test_a_solver_and_a_whole_analysis_give_the_etkfs_answer(shared):
    assert distance({"filter.method": volley.Solver(etkf)}, shared) < 1e-9
    assert distance({"filter.method": volley.Analysis(whole)}, {**shared, **GLOBAL}) < 1e-9
    with pytest.warns(UserWarning, match="does its own localization"):
        assert distance({"filter.method": volley.Analysis(local)}, shared) < 1e-9


def test_a_solver_works_on_a_lattice_in_analyse_and_in_a_sweep():
    solver = volley.Solver(etkf)
    assert distance({"filter.method": solver}, {"filter.spacing": 0.5}) < 1e-9
    expected = volley.analyse(**problem()[0], settings={"filter": {"method": "letkf"}})
    for method in (solver, volley.Analysis(whole)):
        assert volley.analyse(**problem()[0], settings={"filter": {"method": method}}
                              ) == pytest.approx(expected, abs=1e-10)
    table = volley.sweep(LOCAL, {"filter.gain": [0.01, 1]}, {**TWENTY, "filter.method": solver},
                         repeats=1)
    assert table["state RMSE"][0] > 1.5 * table["state RMSE"][1]


def jittered(ensemble, priors, values, error_variances, random, time):
    noise = 0.01 * random.normal(size=ensemble.shape) + 1e-9 * time
    return whole(ensemble, priors, values, error_variances) + noise


def test_a_resumed_analysis_has_the_same_draws(tmp_path):
    changes = {**GLOBAL, "filter.method": volley.Analysis(jittered), "checkpoint.cycles": 5}
    volley.run(LOCAL, {**changes, "cycles": {"count": 10}}, output=tmp_path / "out")
    resumed = volley.run(LOCAL, {**changes, **TWENTY}, output=tmp_path / "out", resume=True)
    assert resumed.summary["digest"] == volley.run(LOCAL, {**changes, **TWENTY}).summary["digest"]


@pytest.mark.parametrize("key, function, error, words", [
    ("method", volley.Solver(lambda p, v, e, t: np.eye(3)), ValueError, r"\(7, 7\)"),
    ("method", volley.Solver(lambda p, v, e, t: np.eye(7) * np.nan), RuntimeError, "NaN"),
    ("method", volley.Solver(lambda *given: etkf(*given).T), RuntimeError, "adds up to"),
    ("method", volley.Solver(lambda p, v, e, t: {}["gone"]), KeyError, "gone"),
    ("method", volley.Analysis(lambda x, p, v, e: x.T), ValueError, r"\(7, 40\)"),
    ("method", volley.Analysis(lambda x, p, v, e: x * np.inf), RuntimeError, r"at \[0, 0\]"),
    ("method", etkf, ValueError, "volley.Solver"),
    ("taper", lambda r: 1 - r, ValueError, "must be from 0 to 1"),
    ("taper", lambda r: r * np.nan, ValueError, "NaN"),
    ("taper", lambda r: 1 / 0, ZeroDivisionError, "zero")])
@pytest.mark.filterwarnings("ignore")
def test_faults_are_named(key, function, error, words):
    section = "filter" if key == "method" else "localization"
    with pytest.raises(error, match=words):
        volley.run(LOCAL, {**TWENTY, f"{section}.{key}": function})


def test_ranks_give_one_digest_and_fail_together(tmp_path):
    script = """
from test_own_methods import *
from volley._session import session_on
rank = session_on("world").rank
more = {"cycles": {"count": 20, "interval": "2h"}, "filter.smoother.lag": 1,
        "parameters.forcing.spread": 0.5, NETWORK + "own_time": True, NETWORK + "lead": "1h",
        "impact.length": "2h"}
for own in ({"filter.method": volley.Solver(etkf), "localization.taper": lambda r: 1 - r / 2},
            {"filter.method": volley.Analysis(jittered), **GLOBAL}):
    digests = {volley.run(LOCAL, {**more, **own}, comm=comm).summary["digest"]
               for comm in (None, "world")}
    sys.stdout.write(f"{len(digests)} ")
for own in ({"filter.method": volley.Solver(lambda *a: etkf(*a) if rank != 1 else 1 / 0)},
            {"filter.method": volley.Analysis(lambda *a: 1 / 0)},
            {"localization.taper": lambda r: r * 0 if rank != 1 else 1 / 0}):
    try:
        volley.run(LOCAL, {**TWENTY, **own}, comm="world")
    except (ZeroDivisionError, RuntimeError, ValueError) as error:
        sys.stdout.write("own " if isinstance(error, ZeroDivisionError) else "told ")
"""
    assert sorted(on_ranks(3, script, tmp_path).split()) == 6 * ["1"] + 3 * ["own"] + 6 * ["told"]


@pytest.mark.filterwarnings("ignore")
def test_the_example_of_a_published_method_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = ROOT / "examples/python/nonlinear_transform.py"
    table = runpy.run_path(str(path))["table"]
    assert 0.3 < table[table["filter.method"] == "lnetf"]["state RMSE"].min() < 0.6
    assert (tmp_path / "nonlinear_transform.png").exists()
    assert len(path.read_text().splitlines()) < 30
