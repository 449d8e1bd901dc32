"""The finite-size and iterative filters in a cycle."""
import numpy as np
import pytest
from scipy.optimize import minimize

import volley
from cases import EXPERIMENTS, members_at_first
from linear_case import SEEN, linear_case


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


@pytest.mark.parametrize("changes", [
    {"inflation": {"posterior": {"kind": "rtpp", "weight": 0.4}}},
    {"inflation": {"posterior": {"kind": "rtps", "weight": 0.6}}},
    {"inflation": {"posterior": {"value": 1.3}}},
    {"model_error": {"spread": 0.3}}])
def test_on_a_linear_model_the_iterative_filter_is_the_letkf(changes):
    iterative, letkf = (volley.run(linear_case(filter={"method": method}, **changes)).posterior
                        for method in ("iterative", "letkf"))
    assert np.abs(iterative["state"] - letkf["state"]).max() < 1e-9


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("variance", [0.5, 1e-4])
@pytest.mark.parametrize("network, localization", [
    ({}, {"half_width": 0.1}), ({}, {"half_width": 0.1, "taper": "boxcar"}),
    ({"changes": ["b"]}, {})])
def test_with_local_weights_it_still_takes_one_step_to_the_letkf(network, localization, variance):
    def run(method):
        return volley.run({
            "model": {"name": volley.Model(lambda states: states, size=20, variables=["a", "b"])},
            "cycles": {"count": 3}, "ensemble": {"members": 7}, "localization": localization,
            "observations": {"networks": [{"kind": "random_stations", "count": 9, "variable": "a",
                                           "error_variance": variance, **network}]},
            "filter": {"method": method}})

    iterative, letkf = run("iterative"), run("letkf")
    assert list(iterative.diagnostics["iterations"]) == [1] * 3
    assert np.abs(iterative.posterior["b"] - letkf.posterior["b"]).max() < 1e-8


@pytest.mark.parametrize("method", [{"method": "finite_size"}, {"method": "iterative"},
                                    {"method": "iterative", "certainty": 1}])
def test_a_taper_that_is_one_everywhere_changes_nothing(method):
    plain, wide = (volley.run(EXPERIMENTS / "lorenz96_finite_size.yaml", {
        "filter": method, "ensemble": {"members": 12, "spread": 1},
        "cycles": {"count": 3, "interval": "4h"}, **more}).posterior["state"]
        for more in ({}, {"localization": {"half_width": 0.3, "taper": "boxcar"}}))
    assert np.abs(wide - plain).max() < 1e-6


@pytest.mark.parametrize("method", [{"method": "finite_size"},
                                    {"method": "iterative", "certainty": 1}])
def test_eight_members_follow_lorenz96_with_localization(method):
    result = volley.run(EXPERIMENTS / "lorenz96_finite_size.yaml", {
        "filter": method, "ensemble.members": 8, "localization.half_width": 0.17,
        "cycles": {"count": 500, "burn_in": 200}})
    assert result.summary["scores"]["state"]["analysis_rmse"] < 0.3
