"""A model that knows nothing of Volley: it advances a Lorenz-96 restart file in place.

Usage: step.py FILE SECONDS
"""
import sys
from typing import Any

import numpy as np
from netCDF4 import Dataset

FORCING = 8.0
STEP = 0.05
SECONDS_IN_A_STEP = 3600


def tendency(x: Any) -> Any:
    return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + FORCING


def step(x: Any) -> Any:
    """The fourth-order Runge-Kutta method."""
    k1 = tendency(x)
    k2 = tendency(x + STEP / 2 * k1)
    k3 = tendency(x + STEP / 2 * k2)
    k4 = tendency(x + STEP * k3)
    return x + STEP / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


if __name__ == "__main__":
    with Dataset(sys.argv[1], "a") as restart:
        state = np.array(restart["state"][:])
        for _ in range(int(sys.argv[2]) // SECONDS_IN_A_STEP):
            state = step(state)
        restart["state"][:] = state
