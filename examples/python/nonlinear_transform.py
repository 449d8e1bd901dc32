"""The local nonlinear ensemble transform filter (Tödter and Ahrens 2015), beside the LETKF."""
from pathlib import Path
from typing import Any

import numpy as np

import volley


def lnetf(priors: Any, values: Any, error_variances: Any, taper: Any) -> Any:
    """The members get the mean and covariance that a particle filter's weights would give them."""
    members = len(priors)
    logs = -(np.abs(values - priors) * np.sqrt(2 / error_variances)) @ taper  # Laplace errors.
    w = np.exp(logs - logs.max())
    w /= w.sum()
    variances, vectors = np.linalg.eigh(np.diag(w) - np.outer(w, w))
    return w + (vectors * np.sqrt(members * variances.clip(0))) @ vectors.T


experiment = Path(__file__).parents[2] / "experiments/lorenz96_laplace.yaml"
table = volley.sweep(experiment, {"inflation.posterior.value": [1.05, 1.15, 1.3, 1.5],
                                  "filter.method": [volley.Solver(lnetf), "letkf"]},
                     set={"cycles": {"count": 300, "interval": "2h", "burn_in": 100},
                          "ensemble.members": 40, "localization.half_width": 0.05}, repeats=2)
print(table[["filter.method", "inflation.posterior.value", "state RMSE", "state RMSE margin"]])
volley.figures.sweep(table).savefig("nonlinear_transform.png")
