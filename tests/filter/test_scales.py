"""Every method, with spreads and errors that are far apart, against exact rational arithmetic."""
# Ranks: up to 7.
import json
from fractions import Fraction

import numpy as np
import pytest
import yaml
from netCDF4 import Dataset

from cases import digests, program

SIZE, MEMBERS = 4, 9


def write_ring(folder, members, observed):
    """`observed` has the location in grid lengths, the value and the error variance of each."""
    size = members.shape[1]
    with Dataset(folder / "prior.nc", "w") as file:
        for name, length in (("member", len(members)), ("location", size)):
            file.createDimension(name, length)
        file.createVariable("location", "f8", ("location",))[:] = np.arange(size) / size
        file.createVariable("state", "f8", ("member", "location"))[:] = members
    (folder / "obs.csv").write_text("type,time,location,value,error_variance\n" + "".join(
        f"T,0s,{at / size!r},{float(value)!r},{float(error)!r}\n" for at, value, error in observed))
    return {"model": {"name": "lorenz96", "size": size}, "ensemble": {"file": "prior.nc"},
            "observations": {"file": "obs.csv", "types": {"T": "state"}}}


def run(folder, case, **settings):
    (folder / "e.yaml").write_text(yaml.safe_dump({**case, **settings}))
    return program("run", "e.yaml", "--output", "out", "--overwrite", cwd=folder)


def read(folder, name, file="posterior.nc"):
    with Dataset(folder / "out" / file) as stored:
        return np.squeeze(np.asarray(stored[name][:]))


def exact_kalman(members, observed):
    x = np.vectorize(Fraction)(members)
    mean = x.sum(0) / len(x)
    p = (x - mean).T @ (x - mean) / (len(x) - 1)
    for at, value, error in observed:
        h = np.array([max(0, 1 - abs(Fraction(at) - i)) for i in range(len(mean))])
        gain = p @ h / (h @ p @ h + Fraction(error))
        mean, p = mean + gain * (Fraction(value) - h @ mean), p - np.outer(gain, h @ p)
    return mean.astype(float), np.sqrt(p.diagonal().astype(float))


def mixed(spreads, errors, places=(0, 1, 2, 0)):
    random = np.random.default_rng(3)
    members = random.normal(size=(MEMBERS, SIZE)) * spreads
    truth = np.interp(places, range(SIZE), members[0])
    return members, [(at, value + random.normal() * error, error**2)
                     for at, value, error in zip(places, truth, errors)]


CASES = {"tiny units": mixed(1e-60, [1e-60] * 4), "huge units": mixed(1e60, [1e60] * 4),
         "mixed units": mixed([1e-9, 1, 1e9, 1e3], [1e-9, 1, 1e9, 1e-9]),
         "diffuse": mixed(1e6, [1e-2] * 4), "one nearly exact": mixed(1, [1, 1e-9, 1, 1]),
         "nearly exact twice": mixed(1, [1e-9, 1, 1, 1e-9]),
         "nearly useless": mixed(1, [1e12, 1, 1e30, 1]),
         "between points": mixed(1e6, [1e-3] * 4, (0.5, 1.5, 2.5, 0.5)),
         "beyond doubles": mixed(1, [1e-20, 1, 1, 1e-20])}
REFUSED = {"kalman": {"between points", "beyond doubles"}, "eakf": set(), "letkf": set()}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("method", REFUSED)
def test_the_kalman_analysis_is_right_or_refused(method, name, tmp_path):
    done = run(tmp_path, write_ring(tmp_path, *CASES[name]), filter={"method": method})
    if name in REFUSED[method]:
        assert done.returncode == 1 and "round-off" in done.stderr
        return
    assert (done.returncode, done.stderr) == (0, "")
    mean, sd = exact_kalman(*CASES[name])
    allowed = 1e-3 * sd + 1e-13 * CASES[name][0].std(0)
    assert np.all(np.abs(read(tmp_path, "state_mean") - mean) < allowed)
    assert np.all(np.abs(read(tmp_path, "state_sd") - sd) < allowed)


@pytest.mark.parametrize("method", ["perturbed_obs", "rank_histogram", "finite_size", "particle"])
def test_an_analysis_does_not_depend_on_the_units(method, tmp_path):
    found = []
    for units in (np.ones(SIZE), 2.0 ** np.array([-100, 0, 100, 30])):
        done = run(tmp_path, write_ring(tmp_path, *mixed(units, units[[0, 1, 2, 0]])),
                   filter={"method": method})
        assert done.returncode == 0, done.stderr
        found.append(read(tmp_path, "state") / units)
    assert np.abs(found[1] - found[0]).max() < 1e-9


def test_the_finite_size_filter_refuses_what_its_gram_matrix_would_lose(tmp_path):
    done = run(tmp_path, write_ring(tmp_path, *CASES["one nearly exact"]),
               filter={"method": "finite_size"})
    assert done.returncode == 1 and "round-off" in done.stderr


def test_a_diffuse_kalman_filter_goes_on_learning(tmp_path):
    case = {"model": {"name": "persistence", "longitudes": 4, "latitudes": 2, "levels": 1,
                      "variables": ["ps"]}, "cycles": {"count": 4}, "ensemble": {"spread": 1e7},
            "observations": {"networks": [{"kind": "grid", "error_variance": 1e-4}]},
            "filter": {"method": "kalman"}}
    assert run(tmp_path, case).returncode == 0
    values = read(tmp_path, "value", "observations.nc").reshape(4, -1)
    assert np.allclose(read(tmp_path, "ps_sd"), 0.005, rtol=1e-6)
    assert np.abs(read(tmp_path, "ps_mean").ravel() - values.mean(0)).max() < 1e-6
    assert len(digests(case, tmp_path)) == 1


@pytest.mark.parametrize("method", ["gamma", "eakf", "rank_histogram", "perturbed_obs"])
@pytest.mark.parametrize("spread", [1e-13, 1e-10])
def test_a_prior_with_next_to_no_spread_moves_nothing(method, spread, tmp_path):
    members = np.random.default_rng(1).normal(size=(MEMBERS, SIZE)) * [spread, 1, 1, 1] + 411.7
    done = run(tmp_path, write_ring(tmp_path, members, [(0, 412, 1)]), filter={"method": method})
    assert done.returncode == 0, done.stderr
    assert np.abs(read(tmp_path, "state") - members).max() < 1e-8


def test_a_narrow_gamma_prior_gives_the_gaussian_answer(tmp_path):
    members = np.random.default_rng(1).normal(size=(MEMBERS, SIZE)) * 1e-6 + 411.7
    observed = [(0, 411.700002, 1e-12)]
    run(tmp_path, write_ring(tmp_path, members, observed), filter={"method": "gamma"})
    mean, sd = exact_kalman(members, observed)
    assert np.abs((read(tmp_path, "state_mean") - mean) / sd).max() < 1e-5
    assert np.abs(read(tmp_path, "state_sd") / sd - 1).max() < 1e-5


def test_a_misfit_that_all_particles_share_leaves_their_weights(tmp_path):
    members = np.random.default_rng(1).normal(size=(MEMBERS, SIZE)) * [0, 1, 1, 1]
    run(tmp_path, write_ring(tmp_path, members, [(0, 1, 1e-20), (1, 0.5, 1)]),
        filter={"method": "particle", "resample_below": 0})
    weights = np.exp(-(members[:, 1] - 0.5) ** 2 / 2)
    assert np.allclose(read(tmp_path, "member_weight"), weights / weights.sum())


@pytest.mark.parametrize("odd_one", [(399, 1.5, 1e-8), (399, 1e6, 0.1)])
def test_one_observation_does_not_stop_psas_from_solving_for_the_rest(odd_one, tmp_path):
    random = np.random.default_rng(1)
    usual = [(at, random.normal(), 0.1) for at in range(50, 350)]
    case = write_ring(tmp_path, np.outer([-1, 1], np.ones(400)), [*usual, odd_one])
    found = []
    for tolerance in (0.01, 1e-10):
        done = run(tmp_path, case, filter={
            "method": "psas", "background": {"sd": 1, "half_width": 0.02},
            "solver": {"regions": 30, "tolerance": tolerance}})
        assert done.returncode == 0, done.stderr
        found.append(read(tmp_path, "state_mean")[50:350])
    assert np.std(found[0] - found[1]) < 0.1 * np.std(found[1])


@pytest.mark.parametrize("variance", [1e-10, 1e-15, 1e-16, 1e-18, 1e-24])
def test_psas_is_right_or_refuses_exact_observations_that_disagree(variance, tmp_path):
    case = write_ring(tmp_path, np.outer([-1, 1], np.ones(40)),
                      [(3, 1, variance), (3, 1.1, variance)])
    done = run(tmp_path, case, filter={"method": "psas",
                                       "background": {"sd": 1, "half_width": 0.1}})
    if variance == 1e-10:
        assert abs(read(tmp_path, "state_mean")[3] - 1.05) < 1e-5
    else:
        assert done.returncode == 1 and "too small beside the background's" in done.stderr


def test_very_many_particles_get_jitter_of_their_own_covariance(tmp_path):
    count, units = 4000, np.array([1e-8, 1, 1e8, 1])
    random = np.random.default_rng(1)
    members = random.normal(size=(count, SIZE)) @ random.normal(size=(SIZE, SIZE)) * units
    case = {**write_ring(tmp_path, members, [(1, 0, members[:, 1].var())]),
            "filter": {"method": "particle", "resample_below": 1, "regularisation": 0}}
    run(tmp_path, case)
    plain = read(tmp_path, "state")
    case["filter"]["regularisation"] = 1
    run(tmp_path, case)
    jitter = (read(tmp_path, "state") - plain) / count ** (-1 / (SIZE + 4))
    root = np.linalg.cholesky(np.cov(plain.T / units[:, None]))
    white = np.linalg.solve(root, (jitter[jitter.any(1)] / units).T)
    assert np.abs(np.cov(white) - np.eye(SIZE)).max() < 0.15
    assert len(digests(case, tmp_path)) == 1


def test_very_many_members_are_rotated_with_their_moments_kept(tmp_path):
    members = np.random.default_rng(1).exponential(size=(600, SIZE)) + [0, 1e9, 0, 0]
    case = {**write_ring(tmp_path, members, [(0, 1, 1e30)]), "filter": {"rotate": True}}
    run(tmp_path, case)
    rotated = read(tmp_path, "state")
    assert np.allclose(rotated.mean(0), members.mean(0), rtol=1e-12)
    assert np.allclose(np.cov(rotated.T), np.cov(members.T), atol=1e-7)
    assert abs(np.corrcoef(rotated[:, 0], members[:, 0])[0, 1]) < 0.15
    assert abs(np.mean((rotated[:, 0] - rotated[:, 0].mean()) ** 3)) < 0.4  # It was 2.
    assert len(digests(case, tmp_path)) == 1


def test_a_long_lag_is_saved_in_few_variables(tmp_path):
    case = {"model": {"name": "lorenz96", "size": 8}, "ensemble": {"members": 4},
            "observations": {"networks": [{"kind": "grid", "error_variance": 1}]},
            "filter": {"smoother": {"lag": 180}}, "checkpoint": {"cycles": 1000}}
    run(tmp_path, case, cycles={"count": 210})
    whole = json.loads((tmp_path / "out/summary.json").read_text())["scores"]
    run(tmp_path, case, cycles={"count": 190})
    with Dataset(tmp_path / "out/checkpoint-190/state.nc") as file:
        assert len(file.variables) < 60
    program("run", "e.yaml", "--output", "out", "--resume", "--set", "cycles.count=210",
            cwd=tmp_path)
    assert json.loads((tmp_path / "out/summary.json").read_text())["scores"] == whole
