"""The set-up of kuramoto_sivashinsky_letkf.yaml in plain NumPy, which shares no code with Volley.

usage: plain_ks_letkf.py SEED ...
It prints each run's mean and median analysis RMSE after the burn-in.
"""
import sys
from typing import Any

import numpy as np

SIZE, MEMBERS, CYCLES, BURN_IN = 128, 6, 20_000, 2_000
DT, INFLATION, HALF_WIDTH = 0.5, 1.06, 25

WAVES = np.arange(SIZE // 2 + 1) / 16
GROWTH = DT * (WAVES ** 2 - WAVES ** 4)
CIRCLE = GROWTH[:, None] + np.exp(1j * np.pi * (np.arange(32) + 0.5) / 32)


def weight(numerator: Any, power: int = 3) -> Any:
    """By a mean round a circle, as in Kassam and Trefethen (2005)."""
    return DT * (numerator / CIRCLE ** power).mean(axis=1).real


HALF = weight(np.exp(CIRCLE / 2) - 1, 1)
FIRST = weight(-4 - CIRCLE + np.exp(CIRCLE) * (4 - 3 * CIRCLE + CIRCLE ** 2))
MIDDLE = weight(2 + CIRCLE + np.exp(CIRCLE) * (CIRCLE - 2))
LAST = weight(-4 - 3 * CIRCLE - CIRCLE ** 2 + np.exp(CIRCLE) * (4 - CIRCLE))


def step(u: Any) -> Any:
    def advection(spectrum: Any) -> Any:
        return -0.5j * WAVES * np.fft.rfft(np.fft.irfft(spectrum) ** 2)

    v, decay = np.fft.rfft(u), np.exp(GROWTH / 2)
    at_v = advection(v)
    a = decay * v + HALF * at_v
    at_a = advection(a)
    at_b = advection(decay * v + HALF * at_a)
    at_c = advection(decay * a + HALF * (2 * at_b - at_v))
    return np.fft.irfft(decay ** 2 * v + FIRST * at_v + 2 * MIDDLE * (at_a + at_b) + LAST * at_c)


def tapers() -> Any:
    gaps = np.abs(np.arange(SIZE)[:, None] - np.arange(SIZE))
    r = np.minimum(gaps, SIZE - gaps) / HALF_WIDTH
    inner = 1 - 5 / 3 * r ** 2 + 5 / 8 * r ** 3 + r ** 4 / 2 - r ** 5 / 4
    outer = (2 - r) ** 4 * (r * r + 2 * r - 0.5) / (12 * np.maximum(r, 1))
    return np.where(r <= 1, inner, np.where(r < 2, outer, 0))


def errors(seed: int) -> Any:
    random, taper = np.random.default_rng(seed), tapers()
    x = 2 * np.pi * np.arange(SIZE) / SIZE
    start = np.cos(x) * (1 + np.sin(x))
    for _ in range(300):
        start = step(start)
    states = start + random.normal(0, 0.001 ** 0.5, (1 + MEMBERS, SIZE))  # The truth comes first.
    across = np.linalg.svd(np.ones((MEMBERS, 1)))[0][:, 1:]
    found = []
    for _ in range(CYCLES):
        states = step(step(states))
        mean = states[1:].mean(axis=0)
        y, d = states[1:] - mean, states[0] + random.normal(size=SIZE) - mean
        gram = taper @ (y.T[:, :, None] * y.T[:, None, :]).reshape(SIZE, -1)
        values, vectors = np.linalg.eigh(gram.reshape(SIZE, MEMBERS, MEMBERS))
        variances = 1 / (values + MEMBERS - 1)
        own = np.einsum("imk,mi->ik", vectors, y)
        mean += np.einsum("ik,imk,im->i", own * variances, vectors, taper @ (y * d).T)
        y = np.einsum("ik,imk->mi", own * np.sqrt((MEMBERS - 1) * variances), vectors)
        q, r = np.linalg.qr(random.normal(size=(MEMBERS - 1, MEMBERS - 1)))
        states[1:] = mean + INFLATION * across @ (q * np.sign(np.diag(r))) @ across.T @ y
        found.append(np.mean((mean - states[0]) ** 2) ** 0.5)
    return found[BURN_IN:]


if __name__ == "__main__":
    for word in sys.argv[1:] or sys.exit(__doc__):
        series = errors(int(word))
        print(f"seed {word}: mean {np.mean(series):.3f}, median {np.median(series):.3f}")
