"""A model of one's own, a sweep of the inflation, and a plot: python3 first_lesson.py"""
import numpy as np
from numpy.typing import NDArray

import volley

States = NDArray[np.float64]  # A row for each member.


def lorenz(states: States, forcing: float = 8.0, dt: float = 0.05) -> States:
    """One Runge-Kutta step of Lorenz (1996). An experiment may set `forcing` and `dt`."""
    def rate(x: States) -> States:
        return (np.roll(x, -1, 1) - np.roll(x, 2, 1)) * np.roll(x, 1, 1) - x + forcing

    k1 = rate(states)
    k2 = rate(states + dt / 2 * k1)
    k3 = rate(states + dt / 2 * k2)
    k4 = rate(states + dt * k3)
    later: States = states + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return later


experiment = {
    "model": {"name": lorenz, "size": 40},
    "truth": {"spin_up": "200h"},
    "cycles": {"count": 400, "burn_in": 100},
    "ensemble": {"members": 12},
    "observations": {"networks": [{"kind": "grid", "error_variance": 1.0}]},
    "localization": {"half_width": 0.2},
    "inflation": {"prior": {"value": 1.05}},
}

result = volley.run(experiment)
print("Analysis RMSE:", result.summary["scores"]["state"]["analysis_rmse"])
volley.figures.history(result).savefig("history.png")

table = volley.sweep(experiment, {"inflation.prior.value": [1.0, 1.05, 1.2, 1.5]})
print(table[["inflation.prior.value", "state RMSE", "state RMSE margin", "diverged"]])
volley.figures.sweep(table).savefig("sweep.png")
