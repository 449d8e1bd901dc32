"""The particle filter and the random rotation."""
import numpy as np
import pytest

import volley
from cases import members_at_first
from linear_case import SEEN, kalman_filter, linear, linear_case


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
