"""The fixed-lag smoother, with each kind of analysis."""
import numpy as np
import pytest

import volley
from linear_case import MATRIX, kalman_filter, linear_case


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


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", [
    {"method": "hybrid", "background": {"sd": 2, "half_width": 0.2}},
    {"method": "finite_size"}, {"method": "iterative"}, {"method": "letkf", "rotate": True}])
def test_if_the_model_stands_still_the_smoothed_mean_is_the_analysis(method):
    result = volley.run({
        "model": {"name": lambda states: states, "size": 12}, "cycles": {"count": 3},
        "ensemble": {"members": 5}, "localization": {"half_width": 0.15},
        "observations": {"networks": [{"kind": "grid", "every": 2, "error_variance": 0.5}]},
        "filter": {**method, "smoother": {"lag": 2}}})
    fields = result.posterior
    assert np.abs(fields["state_smoothed_mean"][0] - fields["state_mean"][0]).max() < 1e-12
