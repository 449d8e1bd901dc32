"""Smoothers, ensemble-space methods, forecasts, impact, parameters and fraternal twins."""
# Ranks: up to 3.
import json
import os
import shlex
import subprocess

import numpy as np
import pandas
import pytest
import xarray
from scipy.optimize import minimize

import volley
from cases import LORENZ, ROOT, lorenz96, members_at_first, program

EXPERIMENTS = ROOT / "experiments"
MATRIX = np.linalg.qr(np.random.default_rng(3).normal(size=(5, 5)))[0] * np.linspace(0.7, 1.3, 5)
SEEN = np.eye(5)[::2]


def linear(states):
    return (states[:, None, :] * MATRIX).sum(axis=2)


def linear_case(cycles=7, members=9, **sections):
    return {"model": {"name": volley.Model(linear, size=5, linear=True)},
            "cycles": {"count": cycles}, "ensemble": {"members": members},
            "observations": {"networks": [{"kind": "grid", "every": 2, "error_variance": 0.5}]},
            "output": {"snapshot": {"cycle": 1, "stage": "forecast"}, "fields": "1h"}, **sections}


def kalman_filter(result):
    """The priors and the posteriors of each cycle, from the first forecast's sample moments."""
    members = members_at_first(result)
    mean, p = members.mean(axis=0), np.cov(members.T)
    steps = []
    for values in result.observations["value"].values.reshape(-1, 3):
        gain = p @ SEEN.T @ np.linalg.inv(SEEN @ p @ SEEN.T + 0.5 * np.eye(3))
        steps.append((mean, p, mean + gain @ (values - SEEN @ mean), p - gain @ SEEN @ p))
        mean, p = MATRIX @ steps[-1][2], MATRIX @ steps[-1][3] @ MATRIX.T
    return steps


@pytest.mark.parametrize("method", [
    {"method": "eakf"}, {"implementation": "sequential"}, {"subsets": 2}, {"method": "letkf"},
    {"method": "letkf", "rotate": True}, {"method": "iterative"},
    {"method": "iterative", "rotate": True, "iterations": 1}])
def test_the_smoother_is_rauch_tung_striebels(method):
    result = volley.run(linear_case(cycles=4, filter={**method, "smoother": {"lag": 3}}))
    steps = kalman_filter(result)
    mean, p = steps[-1][2:]
    assert np.abs(result.posterior["state_mean"][0] - mean).max() < 1e-12
    for now, later in zip(steps[-2::-1], steps[::-1]):
        gain = now[3] @ MATRIX.T @ np.linalg.inv(later[1])
        mean, p = now[2] + gain @ (mean - later[0]), now[3] + gain @ (p - later[1]) @ gain.T
    assert np.abs(result.posterior["state_smoothed_mean"][0] - mean).max() < 1e-12
    assert np.abs(result.posterior["state_smoothed_sd"][0] ** 2 - np.diag(p)).max() < 1e-12
    error = mean - result.diagnostics["state_truth"][0].values
    assert result.summary["scores"]["state"]["smoothed_rmse"] == pytest.approx(
        np.mean(error ** 2) ** 0.5)


def test_the_iterative_filter_converges_in_one_step_on_a_linear_model():
    result = volley.run(linear_case(filter={"method": "iterative", "tolerance": 1e-11}))
    assert list(result.diagnostics["iterations"]) == [1] * 7
    chaotic = volley.run(EXPERIMENTS / "lorenz63_iterative.yaml",
                         {"cycles.count": 80, "filter.tolerance": 1e-6})
    assert chaotic.summary["statistics"]["iterations"] > 3


def test_the_finite_size_filter_minimises_its_cost():
    result = volley.run(linear_case(cycles=1, filter={"method": "finite_size", "certainty": 2}))
    members = members_at_first(result)
    mean, n = members.mean(axis=0), len(members)
    y = (members - mean) @ SEEN.T / 0.5 ** 0.5
    d = (result.observations["value"].values - SEEN @ mean) / 0.5 ** 0.5
    correction = (1 - n ** -2) ** (np.trace(np.linalg.inv(y @ y.T / (n - 1) + np.eye(n))) / n / 2)
    spare, count = 2 * (1 + 1 / n) / correction, 2 * n * correction
    best = minimize(lambda w: np.sum((d - w @ y) ** 2) + count * np.log(spare + w @ w),
                    np.zeros(n), tol=1e-12).x
    assert np.abs(result.posterior["state_mean"][0] - mean - best @ (members - mean)).max() < 1e-6


def test_particles_are_weighed_by_bayes_rule():
    result = volley.run(linear_case(cycles=3, members=50, filter={
        "method": "particle", "resample_below": 0, "smoother": {"lag": 2}}))
    members = first = members_at_first(result)
    logs = np.zeros(50)
    for cycle, values in enumerate(result.observations["value"].values.reshape(-1, 3)):
        members = linear(members) if cycle else members
        logs -= np.sum((values - members @ SEEN.T) ** 2, axis=1)
    weights = np.exp(logs) / np.exp(logs).sum()
    assert np.allclose(result.posterior["member_weight"], weights)
    assert np.allclose(result.posterior["state_sd"][0] ** 2,
                       np.diag(np.cov(members.T, aweights=weights)))
    assert np.allclose(result.posterior["state_smoothed_mean"][0], weights @ first)
    errors = members - result.truth["state"][0].values
    crps = weights @ np.abs(errors) - np.einsum(
        "a,b,abi", weights, weights, np.abs(errors[:, None] - errors)) / 2
    assert result.diagnostics["state_analysis_crps"][-1] == pytest.approx(crps.mean())


def test_resampled_particles_approach_the_kalman_filter():
    result = volley.run(linear_case(cycles=3, members=1500, filter={
        "method": "particle", "resample_below": 1, "regularisation": 0.1}))
    mean, p = kalman_filter(result)[-1][2:]
    assert np.abs((result.posterior["state_mean"][0] - mean) / np.diag(p) ** 0.5).max() < 0.2
    assert np.allclose(result.posterior["state_sd"][0], np.diag(p) ** 0.5, rtol=0.15)


def test_a_rotation_moves_the_members_but_not_their_moments():
    plain, turned = (volley.run(linear_case(cycles=1, filter={"rotate": flag})
                                ).posterior["state"][0].values for flag in (False, True))
    assert np.allclose(np.cov(plain.T), np.cov(turned.T), atol=1e-13)
    assert np.allclose(plain.mean(axis=0), turned.mean(axis=0), atol=1e-13)
    assert np.abs(plain - turned).max() > 0.3


def test_forecast_scores_are_those_of_plain_forecasts():
    def run(cycles, **more):
        return volley.run(LORENZ, {"cycles": {"count": cycles, "burn_in": 3},
                                   "output.fields": "1h", **more})

    result = run(10, forecasts={"every": "4h", "length": "3h"})
    assert result.summary["digest"] == run(10).summary["digest"]
    climate = result.diagnostics["state_truth"][3:].values.mean(axis=0)
    ends = [run(cycles) for cycles in (4, 8)]
    members = np.array([end.posterior["state"][0] for end in ends])
    truths = np.array([end.truth["state"][0] for end in ends])
    found = result.summary["forecasts"]["state"]
    assert (found["count"], found["lead_seconds"]) == (2, [0, 3600, 7200, 10800])
    for lead in range(4):
        f, t = members.mean(axis=1) - climate, truths - climate
        gaps = np.abs(members[:, :, None] - members[:, None]).mean()
        assert [found[key][lead] for key in ("rmse", "spread", "crps", "anomaly_correlation")
                ] == pytest.approx([
                    np.mean(np.mean((f - t) ** 2, axis=1) ** 0.5),
                    np.mean(members.var(axis=1, ddof=1).mean(axis=1) ** 0.5),
                    np.abs(members - truths[:, None]).mean() - gaps / 2,
                    np.sum(f * t) / (np.sum(f * f) * np.sum(t * t)) ** 0.5])
        members, truths = np.array([lorenz96(one) for one in members]), lorenz96(truths)


@pytest.mark.parametrize("method", ["eakf", "letkf"])
def test_impacts_add_up_to_the_change_in_a_linear_forecasts_error(method):
    result = volley.run(linear_case(filter={"method": method}, impact={"length": "2h"},
                                    inflation={"posterior": {"value": 1.2}}))
    fields = result.diagnostics
    ahead = np.linalg.matrix_power(MATRIX, 2)
    with_them, without = (
        np.mean(((fields[name] - fields["state_truth"]).values @ ahead.T) ** 2, axis=1)
        for name in ("state_analysis_mean", "state_forecast_mean"))
    summed = result.observations["impact"].values.reshape(-1, 3).sum(axis=1)
    for found in (summed, fields["impact_estimated"], fields["impact_actual"]):
        assert np.abs(found - (with_them - without)).max() < 1e-13


def test_localized_impacts_are_kalnays_formula():
    result = volley.run(LORENZ, {"cycles": {"count": 1}, "inflation": None, "output.fields": "1h",
                                 "localization.half_width": 0.05, "impact.length": "1h",
                                 "output.snapshot": {"cycle": 1, "stage": "forecast"}})
    posterior, truth = result.posterior["state"][0].values, lorenz96(result.truth["state"].values)
    forecast, seen = lorenz96(posterior), result.observations
    errors = forecast.mean(axis=0) + lorenz96(members_at_first(result)).mean(axis=0) - 2 * truth[0]
    gaps = np.abs(np.arange(40)[:, None] - np.arange(40))
    taper = np.array([1, 263 / 384, 5 / 24, 19 / 1152] + [0] * 17)[np.minimum(gaps, 40 - gaps)]
    covariance = np.cov(posterior.T, forecast.T)[:40, 40:]
    expected = (seen["value"] - seen["prior_mean"]) * ((taper * covariance) @ errors) / 40
    assert np.abs(seen["impact"] - expected).max() < 1e-12


def test_impacts_follow_the_real_change_and_find_an_overrated_network():
    result = volley.run(EXPERIMENTS / "lorenz96_impact.yaml")
    series = result.diagnostics[["impact_actual", "impact_estimated"]].to_dataframe().dropna()
    assert series.corr().iloc[0, 1] > 0.8
    means = result.summary["statistics"]
    assert means["impact_of_sound"] < 0 < means["impact_of_overrated"]
    errors = (result.observations["value"] - result.observations["truth"]).values.reshape(-1, 44)
    assert errors[:, 40:].var() == pytest.approx(4, rel=0.1)


@pytest.mark.filterwarnings("ignore:.*has no effect")
@pytest.mark.parametrize("changes", [
    {}, {"filter.method": "letkf"},
    {"filter": {"method": "iterative", "certainty": 1}, "ensemble.members": 25, "inflation": None}])
def test_the_forcing_is_recovered(changes):
    found = volley.run(EXPERIMENTS / "lorenz96_forcing.yaml", changes).summary["statistics"]
    assert found["forcing_estimate"] == pytest.approx(8, rel=0.02)


def test_a_parameter_is_regressed_on_every_observation_with_no_taper():
    def drift(states, rate=1.0):
        return states + rate

    def run(variance):
        return volley.run({
            "model": {"name": drift, "size": 8}, "cycles": {"count": 1}, "ensemble": {"members": 6},
            "parameters": {"rate": {"spread": 0.5}}, "localization": {"half_width": 0.01},
            "observations": {"networks": [
                {"kind": "grid", "every": 8, "error_variance": variance}]}})

    prior, result = run(1e30).posterior, run(0.5)
    rates, observed = prior["member_rate"].values, prior["state"][0, :, 0].values
    assert (rates.mean(), rates.std(ddof=1)) == pytest.approx((1, 0.5))
    p = np.cov(rates, observed)
    assert result.posterior["member_rate"].mean() == pytest.approx(
        1 + p[0, 1] / (p[1, 1] + 0.5) * (float(result.observations["value"][0]) - observed.mean()))


def test_a_finer_truth_is_observed_on_its_own_grid_and_scored_on_the_models():
    result = volley.run(LORENZ, {
        "cycles": {"count": 3}, "truth.model": {"size": 100},
        "observations.networks.0": {"kind": "random_stations", "count": 9, "error_variance": 1}})
    nature = xarray.load_dataset(result.folder / "nature.nc", decode_times=False)["state"][0]

    def at(places):
        return np.interp(places, nature["location"], nature, period=1)

    seen = result.observations.isel(observation=slice(-9, None))
    assert nature.size == 100 and np.allclose(seen["truth"], at(seen["location"]))
    error = result.posterior["state_mean"][0] - at(np.arange(40) / 40)
    assert result.diagnostics["state_analysis_rmse"][-1] == pytest.approx(
        float((error ** 2).mean()) ** 0.5)


def test_a_truth_may_be_another_model_with_other_variables():
    changes = {"cycles": {"count": 3}, "model": {"name": "lorenz96", "size": 8, "forcing": 18},
               "truth.model": {"name": "lorenz96_two_scale"}}
    with pytest.raises(ValueError, match="say which are the same in truth.variables"):
        volley.run(LORENZ, changes)
    assert volley.run(LORENZ, {**changes, "truth.variables.state": "slow"}
                      ).summary["scores"]["state"]["analysis_rmse"] < 2
    with pytest.warns(UserWarning, match="it has no fast"):
        scores = volley.run(EXPERIMENTS / "lorenz96_two_scale.yaml", {
            "cycles": {"count": 3}, "truth.model.scales": 1}).summary["scores"]
    assert scores["fast"]["analysis_rmse"] is None and scores["slow"]["analysis_rmse"] < 1


@pytest.mark.parametrize("changes, words", [
    ({"parameters.size.spread": 1}, "parameters.size: it cannot be estimated"),
    ({"parameters.time_step.spread": 0.1}, "changes the model's grid or its time step"),
    ({"parameters.forcng.spread": 1}, "did you mean 'forcing'"),
    ({"parameters.forcing.spread": 1, "filter.implementation": "high_latency"}, "need them all"),
    ({"filter.method": "iterative", "model_error.spread": 1}, "takes the model to be perfect"),
    ({"filter.method": "finite_size", "inflation.prior": {"kind": "adaptive_gamma"}},
     "cannot take"),
    ({"forecasts.length": "90min"}, "a multiple of 1h"),
    ({"truth.model.name": "shallow_water"}, "both be on the ring"),
    ({"impact.length": "1h", "observations.networks.0.own_time": True}, "has none")])
def test_what_cannot_work_is_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        volley.run(LORENZ, changes)


EVERYTHING = ["filter.smoother.lag=3", "forecasts={every: 2h, length: 3h}", "output.fields=2h",
              "parameters.forcing={spread: 0.5, inflation: 1.1}", "truth.model.size=52",
              "model_error={spread: 0.1, applies_to: truth}", "cycles.burn_in=1"]
IMPACT = ["impact.length=2h", "filter.rotate=true"]


@pytest.mark.parametrize("changes", [
    IMPACT, ["filter.batch=1"], ["filter.method=letkf", *IMPACT],
    ["filter.method=finite_size", *IMPACT], ["filter.method=iterative", *IMPACT],
    ["filter.method=particle", "filter.resample_below=0.1",
     "observations.networks.0.error_variance=30"]], ids=lambda changes: changes[0])
def test_everything_resumes_on_other_ranks_with_the_same_bits(changes, tmp_path):
    def run(ranks, cycles, folder, *more):
        words = [f"--set={one}" for one in (*EVERYTHING, *changes, f"cycles.count={cycles}")]
        subprocess.run([*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", str(ranks),
                        os.environ["VOLLEY_PROGRAM"], "run", LORENZ, "--set=checkpoint.cycles=9",
                        *words, "--output", tmp_path / folder, *more], check=True, timeout=100)
        summary = json.loads((tmp_path / folder / "summary.json").read_text())
        return ([summary[key] for key in ("digest", "scores", "statistics", "forecasts")],
                [xarray.load_dataset(tmp_path / folder / f"{name}.nc", decode_times=False)
                 for name in ("posterior", "diagnostics", "observations")])

    whole = run(1, 9, "whole")
    run(2, 5, "broken")
    resumed = run(3, 9, "broken", "--resume")
    assert resumed[0] == whole[0]
    assert all(one.equals(other) for one, other in zip(resumed[1], whole[1]))


def test_compare_pairs_the_seeds_and_ranks_by_a_forecast(tmp_path):
    changes = {"cycles": {"count": 30}, "forecasts": {"every": "10h", "length": "4h"}}
    program("compare", LORENZ, *(f"--set={key}={json.dumps(one)}" for key, one in changes.items()),
            "--vary", "ensemble.members=4,12", "--repeats", 3, "--rank-by", "2h",
            "--output", tmp_path, check=True)
    runs = [[volley.run(LORENZ, {**changes, "ensemble.members": members, "seed": seed})
             for seed in (1, 2, 3)] for members in (4, 12)]
    errors = np.array([[run.summary["forecasts"]["state"]["rmse"][2] for run in row]
                       for row in runs])
    gaps, table = errors[1] - errors[0], pandas.read_csv(tmp_path / "comparison.csv")
    name = "state 2h forecast RMSE"
    assert list(table.loc[1, [name, f"{name} change", f"{name} change margin", "best"]]
                ) == pytest.approx([errors[1].mean(), gaps.mean(),
                                    4.3027 * gaps.std(ddof=1) / 3 ** 0.5, 1], rel=1e-3)
    series = pandas.read_csv(tmp_path / "comparison-series.csv").query("along == 'time'")
    expected = np.mean([[run.diagnostics["state_analysis_rmse"] for run in row] for row in runs], 1)
    assert np.allclose(series["change"][30:], expected[1] - expected[0], rtol=1e-5, atol=1e-5)
    assert {"compare_change", "compare_by_time", "compare_by_lead"} <= set(
        volley.figures.every(tmp_path))
    assert "ensemble.members: [4, 12]" in volley.figures.report(tmp_path).read_text()
    with pytest.raises(ValueError, match="up to 4h, and not at 5h"):
        volley.sweep(LORENZ, {"seed": [1]}, changes, rank_by="5h")


def test_a_sweep_ranks_by_the_error_that_is_asked_for():
    def best(rank_by):
        return list(volley.sweep(LORENZ, {"filter.smoother.lag": [1, 4]}, {"cycles": {"count": 60}},
                                 rank_by=rank_by)["best"])

    assert (best("analysis"), best("smoothed")) == ([0, 0], [0, 1])


@pytest.mark.parametrize("name, variable, published", [
    ("lorenz63_iterative", "state", 0.31), ("lorenz96_iterative_smoother", "state", 0.31),
    ("lorenz96_finite_size", "state", 0.21), ("lorenz63_particle", "state", 0.28),
    ("lorenz96_two_scale", "fast", 0.27)])
@pytest.mark.filterwarnings("ignore")
def test_published_scores_are_reached(name, variable, published):
    table = volley.sweep(EXPERIMENTS / f"{name}.yaml", {"seed": [1]})
    assert table[f"{variable} RMSE"][0] == pytest.approx(published, rel=0.15)
