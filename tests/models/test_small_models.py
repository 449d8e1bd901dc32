"""The small models against their equations, written out plainly."""
import numpy as np
import pytest
from netCDF4 import Dataset
from scipy.integrate import solve_ivp

import volley


def before_and_after(model, spread, folder):
    """A random member, and the same one step later."""
    states = []
    for cycle in (1, 2):
        result = volley.run({"model": model, "cycles": {"count": 2},
                             "ensemble": {"members": 2, "spread": spread},
                             "output": {"snapshot": {"cycle": cycle, "stage": "forecast"}}},
                            output=folder, overwrite=True)
        with Dataset(folder / "snapshot.nc") as file:
            states.append(np.hstack([file[name][0, 0] for name in result.summary["scores"]]).data)
    return states


def two_scale(x):
    u, v = x[:8], x[8:]
    slow = np.roll(u, 1) * (np.roll(u, -1) - np.roll(u, 2)) - u + 20
    if len(v) == 0:
        return slow - (0.74 + 0.82 * u)
    fast = 100 * np.roll(v, -1) * (np.roll(v, 1) - np.roll(v, -2)) - 10 * v + np.repeat(u, 32)
    return np.hstack([slow - v.reshape(8, 32).sum(axis=1), fast])


def model_three(z, k, radius=3):
    """Equations 7 to 15 of Lorenz (2005), with their double sums."""
    def primed(half, halve=True):
        return [(i, 0.5 if halve and abs(i) == half else 1) for i in range(-half, half + 1)]

    def bracket(x, y, scale):
        terms = primed(scale // 2, scale % 2 == 0)
        return sum(a * b * (np.roll(x, scale - j + i) * np.roll(y, -scale - j)
                            - np.roll(x, 2 * scale + i) * np.roll(y, scale + j))
                   for i, a in terms for j, b in terms) / scale ** 2

    alpha = (3 * radius ** 2 + 3) / (2 * radius ** 3 + 4 * radius)
    beta = (2 * radius ** 2 + 1) / (radius ** 4 + 2 * radius ** 2)
    x = sum(w * (alpha - beta * abs(i)) * np.roll(z, -i) for i, w in primed(radius))
    y = z - x
    return bracket(x, x, k) + 100 * bracket(y, y, 1) + 2.5 * bracket(y, x, 1) - x - 10 * y + 15


@pytest.mark.parametrize("model, tendency", [
    ({"name": "lorenz96_two_scale"}, two_scale),
    ({"name": "lorenz96_two_scale", "scales": 1}, two_scale),
    ({"name": "lorenz2005", "size": 60, "wave_scale": 8, "smoothing": 3},
     lambda z: model_three(z, 8)),
    ({"name": "lorenz2005", "size": 60, "wave_scale": 5, "smoothing": 3},
     lambda z: model_three(z, 5))])
def test_the_tendency_is_the_equations(model, tendency, tmp_path):
    before, after = before_and_after({**model, "dt": 1e-7}, 1, tmp_path)
    assert np.abs((after - before) / 1e-7 - tendency((before + after) / 2)).max() < 1e-5


def test_kuramoto_sivashinsky_converges_to_a_stiff_solvers_answer(tmp_path):
    k = np.arange(65) / 16

    def tendency(_, u):
        return np.fft.irfft((k ** 2 - k ** 4) * np.fft.rfft(u) - 0.5j * k * np.fft.rfft(u * u))

    errors = []
    for dt in (0.004, 0.001):
        before, after = before_and_after({"name": "kuramoto_sivashinsky", "dt": dt}, 0.5, tmp_path)
        exact = solve_ivp(tendency, (0, dt), before, "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
        errors.append(np.abs(after - exact).max())
    assert errors[1] < 1e-8 and errors[1] < errors[0] / 100
