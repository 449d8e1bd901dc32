"""A small linear model, and the Kalman filter that every method must match on it."""
import numpy as np

import volley
from cases import members_at_first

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
