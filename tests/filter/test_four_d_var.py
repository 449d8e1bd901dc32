"""4D-Var against the Kalman smoother, and its published score."""
import numpy as np
import pytest

import volley
from cases import EXPERIMENTS, gaspari_cohn

SIZE = 12
STEP = 0.9 * np.roll(np.eye(SIZE), 1, axis=0) + 0.2 * np.eye(SIZE)
MODEL = volley.Model(lambda states: states @ STEP.T, size=SIZE, linear=True)
RING = np.arange(SIZE) / SIZE
BACKGROUND = 4 * gaspari_cohn(np.abs(np.sin(np.pi * (RING[:, None] - RING))) / np.pi / 0.2)


def smoother(mean, observed):
    """Rauch, Tung and Striebel's, with the observations (element, value) of each step."""
    covariance, history = BACKGROUND, []
    for pairs in observed:
        before = mean, covariance
        mean, covariance = STEP @ mean, STEP @ covariance @ STEP.T
        history.append((*before, mean, covariance))
        for i, value in pairs:
            gain = covariance[i] / (covariance[i, i] + 0.5)
            mean = mean + gain * (value - mean[i])
            covariance = covariance - np.outer(gain, covariance[i])
    last = mean
    for analysis, spread, forecast, forecast_spread in reversed(history):
        mean = analysis + spread @ STEP.T @ np.linalg.solve(forecast_spread, mean - forecast)
    return mean, last


def run(count, interval, networks, lag):
    return volley.run({
        "model": {"name": MODEL}, "cycles": {"count": count, "interval": f"{interval}h"},
        "ensemble": {"draw": "with_truth"}, "observations": {"networks": networks},
        "filter": {"method": "4dvar", "lag": lag, "background": {"sd": 2, "half_width": 0.2}}})


def pairs_at(result, hour):
    seen = result.observations
    hours = np.round((seen.time - result.diagnostics.time[0]).values.astype(float) * 24)
    return [(round(float(place) * SIZE), float(value))
            for place, value in zip(seen.location[hours == hour], seen.value[hours == hour])]


def test_observations_through_a_window_give_the_smoothers_mean():
    networks = [{"kind": "grid", "every": every, "error_variance": 0.5, "own_time": True,
                 "lead": f"{lead}h"} for every, lead in ((3, 0), (4, 1), (5, 3))]
    first, second = (run(count, 4, networks, 1) for count in (2, 3))
    start, end = smoother(first.posterior.state.values.ravel(),
                          [pairs_at(second, hour) for hour in range(5, 9)])
    assert second.posterior.state_window_start.values.ravel() == pytest.approx(start, abs=1e-8)
    assert second.posterior.state_mean.values.ravel() == pytest.approx(end, abs=1e-8)


def test_a_long_window_slides_and_takes_only_the_newest_observations():
    networks = [{"kind": "grid", "every": 3, "error_variance": 0.5}]
    first, second = (run(count, 1, networks, 3) for count in (6, 7))
    start, end = smoother(STEP @ first.posterior.state_window_start.values.ravel(),
                          [[], [], pairs_at(second, 6)])
    assert second.posterior.state_window_start.values.ravel() == pytest.approx(start, abs=1e-8)
    assert second.posterior.state_mean.values.ravel() == pytest.approx(end, abs=1e-8)


def test_lorenz96_has_the_published_score_and_a_large_model_is_refused():
    experiment = EXPERIMENTS / "lorenz96_4dvar.yaml"
    assert volley.run(experiment).summary["scores"]["state"]["analysis_rmse"] == pytest.approx(
        0.37, rel=0.1)
    with pytest.raises(ValueError, match="at most 1000, and this model has 1001"):
        volley.run(experiment, {"model.size": 1001})


def test_a_model_in_single_precision_is_analysed_as_well():
    scores = [volley.run({
        "model": {"name": volley.Model(lambda x: np.roll(x, 1, 1).astype(kind), size=8,
                                       start=lambda noise: noise + 280)},
        "cycles": {"count": 10}, "ensemble": {"draw": "with_truth"},
        "observations": {"networks": [{"kind": "grid", "error_variance": 1}]},
        "filter": {"method": "4dvar", "background": {"sd": 0.5}}}
    ).summary["scores"]["state"]["analysis_rmse"] for kind in ("f4", "f8")]
    assert scores[0] == pytest.approx(scores[1], rel=0.02)


def test_a_missed_minimum_draws_a_warning():
    with pytest.warns(UserWarning, match="missed the minimum"):
        volley.run(EXPERIMENTS / "lorenz96_4dvar.yaml", {
            "cycles": {"count": 40, "interval": "4h"}, "filter.lag": 6, "filter.background.sd": 3})
