"""The experiment lorenz96_laplace in plain NumPy. It prints the analysis RMSE of each seed."""
import sys
from typing import Any

import numpy as np

SIZE, MEMBERS = 80, 20


def step(x: Any) -> Any:
    def rate(y: Any) -> Any:
        return (np.roll(y, -1, -1) - np.roll(y, 2, -1)) * np.roll(y, 1, -1) - y + 8

    k = [rate(x)]
    for reach in (0.025, 0.025, 0.05):
        k.append(rate(x + reach * k[-1]))
    return x + 0.05 / 6 * (k[0] + 2 * k[1] + 2 * k[2] + k[3])


def gaspari_cohn(r: Any) -> Any:
    far = r.clip(1, 2)
    return np.where(r < 1, np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], r),
                    (2 - far) ** 4 * (far ** 2 + 2 * far - 0.5) / (12 * far))


def score(seed: int) -> float:
    random = np.random.default_rng(seed)
    gaps = (np.arange(SIZE)[:, None] - np.arange(0, SIZE, 2) + SIZE // 2) % SIZE - SIZE // 2
    taper = gaspari_cohn(np.abs(gaps) / 9.1)[:, None]
    basis = np.linalg.svd(np.ones((1, MEMBERS)))[2][1:]
    states = 8 + random.normal(size=SIZE)
    for _ in range(1000):
        states = step(states)
    states = states + 0.0316 * random.normal(size=(MEMBERS + 1, SIZE))  # The truth is first.
    errors = []
    for _ in range(1000):
        states = step(step(states))
        mean = states[1:].mean(axis=0)
        anomalies = states[1:] - mean
        y = anomalies[:, ::2]
        misfits = (states[0] - mean)[::2] + random.laplace(0, 0.5 ** 0.5, SIZE // 2)
        values, vectors = np.linalg.eigh((MEMBERS - 1) * np.eye(MEMBERS) + (y * taper) @ y.T)
        along = np.einsum("imk,mi->ik", vectors, anomalies)
        mean += (along * np.einsum("imk,im->ik", vectors, (y * taper) @ misfits) / values).sum(1)
        anomalies = np.einsum("imk,ik->mi", vectors, along * np.sqrt((MEMBERS - 1) / values))
        q, r = np.linalg.qr(random.normal(size=(MEMBERS - 1, MEMBERS - 1)))
        states[1:] = mean + 1.04 * basis.T @ (q * np.sign(np.diag(r))) @ basis @ anomalies
        errors.append(np.sqrt(np.mean((mean - states[0]) ** 2)))
    return float(np.mean(errors[200:]))


if __name__ == "__main__":
    print(*(f"{score(int(seed)):.2f}" for seed in sys.argv[1:]))
