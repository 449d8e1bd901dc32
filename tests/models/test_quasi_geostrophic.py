"""The quasi-geostrophic model against a plain version, and what it conserves."""
import numpy as np
import pytest
import xarray
from scipy.fft import dstn, idstn

import volley


def advanced(psi, steps, folder, **keys):
    line = np.linspace(0, 1, len(psi))
    xarray.Dataset({"psi": (("member", "y", "x"), [psi, psi])}, {"x": line, "y": line}).to_netcdf(
        folder / "start.nc")
    return volley.run({
        "model": {"name": "quasi_geostrophic", "size": len(psi), "time_step": "1h", **keys},
        "ensemble": {"file": folder / "start.nc"}, "cycles": {"count": 1, "interval": f"{steps}h"}}
    ).posterior.psi.values.reshape(2, *psi.shape)[0]


def eddies(size):
    waves = np.zeros((size - 2, size - 2))
    waves[:8, :8] = np.random.default_rng(0).normal(size=(8, 8))
    return np.pad(dstn(waves, type=1), 1)


def at(a, east, north):
    return np.roll(a, (-north, -east), (0, 1))[1:-1, 1:-1]


def laplacian(a):
    around = at(a, 1, 0) + at(a, -1, 0) + at(a, 0, 1) + at(a, 0, -1)
    return np.pad(around - 4 * at(a, 0, 0), 1) * (len(a) - 1) ** 2


def jacobian(p, q):
    """The mean of its three forms (Arakawa 1966)."""
    def dx(a):
        return np.roll(a, -1, 1) - np.roll(a, 1, 1)

    def dy(a):
        return np.roll(a, -1, 0) - np.roll(a, 1, 0)

    forms = dx(p) * dy(q) - dy(p) * dx(q) + dx(p * dy(q)) - dy(p * dx(q))
    return at(forms + dy(q * dx(p)) - dx(q * dy(p)), 0, 0) * (len(p) - 1) ** 2 / 12


def plain_step(psi, friction):
    cells = len(psi) - 1
    own = (2 * np.cos(np.pi * np.arange(1, cells) / cells) - 2) * cells ** 2
    wind = 2 * np.pi * np.sin(2 * np.pi * np.arange(1, cells) / cells)[:, None]

    def stream(q):
        return np.pad(idstn(dstn(at(q, 0, 0), type=1) / (own + own[:, None] - 1600), type=1), 1)

    def rate(q):
        p = stream(q)
        return np.pad(-(at(p, 1, 0) - at(p, -1, 0)) * cells / 2 - 1e-5 * jacobian(p, q) - wind,
                      1) - friction * laplacian(laplacian(laplacian(p)))

    q = laplacian(psi) - 1600 * psi
    k = [rate(q)]
    for reach in (0.5, 0.5, 1):
        k.append(rate(q + 1.25 * reach * k[-1]))
    return stream(q + 1.25 / 6 * (k[0] + 2 * k[1] + 2 * k[2] + k[3]))


@pytest.mark.parametrize("size, friction", [(129, 2e-12), (38, 1e-10)])
def test_steps_agree_with_a_plain_version(size, friction, tmp_path):
    psi = eddies(size) / 2
    expected = plain_step(plain_step(psi, friction), friction)
    assert np.abs(expected - psi).max() > 0.1
    assert np.abs(advanced(psi, 2, tmp_path, friction=friction) - expected).max() < 1e-10


@pytest.mark.parametrize("beta", [0, 1])
def test_energy_and_enstrophy_drift_only_by_the_time_step(beta, tmp_path):
    def invariants(psi):
        q = laplacian(psi) - 1600 * psi
        return np.array([-(psi * q).sum(), (q * q).sum()])[:2 - beta]

    psi = eddies(65) / 2
    ends = [advanced(psi, steps, tmp_path, dt=100 / steps, wind=0, friction=0, beta=beta)
            for steps in (50, 100)]
    coarse, fine = (np.abs(invariants(end) / invariants(psi) - 1) for end in ends)
    assert np.abs(ends[0] - psi).max() > 5
    assert (fine < 1e-9).all() and (fine < coarse / 4).all()
