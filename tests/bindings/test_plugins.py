import numpy as np
import pytest

import volley
from cases import LORENZ, ROOT, SHORT, lorenz96, on_ranks, problem


def eakf(prior, value, error_variance):
    share = error_variance / (prior.var(ddof=1) + error_variance)
    return (1 - share) * (value - prior.mean()) + (share ** 0.5 - 1) * (prior - prior.mean())


def stochastic(prior, value, error_variance, noise):
    gain = prior.var(ddof=1) / (prior.var(ddof=1) + error_variance)
    return gain * (value + error_variance ** 0.5 * (noise - noise.mean()) - prior)


MODEL = volley.Model(lorenz96, size=40, start=lambda noise, forcing: noise + forcing)


def mean_of(changes, experiment=LORENZ, name="state_mean", **options):
    return volley.run(experiment, {**SHORT, **changes}, **options).posterior[name].to_numpy()


def network(**keys):
    return {"observations.networks": [{"kind": "grid", "error_variance": 1, **keys}]}


def test_a_python_model_has_the_digest_of_the_built_in_one():
    changes = {**SHORT, "model.forcing": 9, "truth.model": {"forcing": 8.5}}
    expected = volley.run(LORENZ, changes).summary["digest"]
    assert volley.run(LORENZ, {"model": {"name": MODEL}, **changes}).summary["digest"] == expected
    still = volley.Model(lambda x: x, size=40, name="still")
    named = volley.run(LORENZ, {**SHORT, "model": {"name": "still"}}, plugins=[still])
    assert named.summary["digest"] != expected


def test_a_model_gets_all_members_at_once_and_its_keys():
    calls = []

    def model(states, time, steps=2, scheme="upwind", damped=False):
        calls.append((states.shape, time, steps, scheme, damped))
        return states

    own = volley.Model(model, longitudes=np.arange(0, 360, 30), latitudes=[-30, 0, 30],
                       variables=["u", "v"])
    volley.run({"model": {"name": own, "steps": 3, "damped": True, "time_step": "1min"},
                "cycles": {"count": 2}, "ensemble": {"members": 5}, "filter": {"method": "none"}})
    assert calls[-1] == ((5, 72), 60, 3, "upwind", True) and isinstance(calls[-1][2], int)


@pytest.mark.parametrize("rule, name", [(eakf, "eakf"), (stochastic, "perturbed_obs")])
def test_a_python_rule_matches_the_built_in_one(rule, name):
    assert np.abs(mean_of({"filter.method": rule}) - mean_of({"filter.method": name})).max() < 1e-9


def test_a_rule_serves_in_analyse_and_beside_its_namesake_in_a_sweep():
    given = problem()[0]
    assert np.allclose(volley.analyse(**given, settings={"filter": {"method": eakf}}),
                       volley.analyse(**given))
    table = volley.sweep(LORENZ, {"filter.method": ["eakf", eakf, lambda p, y, r: 0 * p]}, SHORT,
                         repeats=1)
    assert list(table["filter.method"]) == ["eakf", "own_eakf", "lambda"]
    assert table["state RMSE"][0] == table["state RMSE"][1] < table["state RMSE"][2] / 2


@pytest.mark.parametrize("method", [
    {"method": "eakf"}, {"method": "letkf"}, {"implementation": "sequential"}, {"method": "kalman"},
    {"method": "psas", "background": {"sd": 1, "half_width": 0.05}, "solver": {"tolerance": 1e-9}}])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_a_python_operator_matches_the_built_in_one_in_every_method(method):
    def squared(x, exponent=1):
        return x ** exponent

    assert np.abs(mean_of({"filter": method, **network(operator=squared, exponent=2)})
                  - mean_of({"filter": method, **network(operator="power", exponent=2)})
                  ).max() < 1e-5


def test_an_operator_reads_at_offsets_for_many_members_at_once():
    sizes = []

    def slope(west, east):
        sizes.append(west.size)
        return east - west

    result = volley.run(LORENZ, {"cycles": {"count": 1}, "ensemble.members": 6, **network(
        operator=volley.Operator(slope, offsets=[-1 / 40, 1 / 40]))})
    truth = result.truth["state"][0].to_numpy()
    assert np.allclose(result.observations["truth"], np.roll(truth, -1) - np.roll(truth, 1))
    assert sizes == [40, 240, 240]


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_a_linear_model_serves_the_kalman_filter():
    shift = volley.Model(lambda x: 0.9 * np.roll(x, 1, 1), size=8, linear=True)
    variance = 1.0
    for _ in range(20):
        variance = 1 / (1 / (0.81 * variance) + 1)
    found = mean_of({"model": {"name": shift}, "filter": {"method": "kalman"}, "inflation": None,
                     "ensemble": {"spread": 1}}, name="state_sd")
    assert np.allclose(found ** 2, variance)


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_slopes_near_zero_are_not_lost_in_an_offset():
    tiny = volley.Model(lambda x: x, size=4, start=np.full(4, 1e-14), linear=True)
    found = mean_of({"model": {"name": tiny}, "filter": {"method": "kalman"}, "inflation": None,
                     "truth": None, "cycles": {"count": 1}, "ensemble": {"spread": 1},
                     **network(operator=lambda x: x + 273.15)}, name="state_sd")
    assert np.allclose(found ** 2, 0.5)


def test_parameters_without_plain_defaults_are_keys_too():
    seen = []

    def model(states, count, scheme, damping=None, limit=np.inf):
        seen.append((count, scheme, damping, limit))
        return states

    volley.run({"model": {"name": model, "size": 3, "count": 2, "scheme": "rk4", "limit": 0.5},
                "cycles": {"count": 1}, "ensemble": {"members": 2}})
    assert repr(seen[-1]) == "(2, 'rk4', None, 0.5)"


@pytest.mark.parametrize("changes, words", [
    (network(operator=lambda x, half_width=0.1: x), "'half_width' is one of Volley's own keys"),
    ({"model": {"name": volley.Model(lambda x: x + 1, size=4, linear=True)}}, "given as linear"),
    ({"model": {"name": volley.Model(abs, size=4, variables=["time"])}}, "cannot name a variable")])
def test_a_function_that_would_mislead_is_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        volley.run(LORENZ, changes)


@pytest.mark.parametrize("changes", [lambda f: {"model": {"name": f, "size": 8}},
                                     lambda f: {"filter.method": f}, lambda f: network(operator=f)])
def test_a_functions_exception_comes_back_as_it_was(changes):
    with pytest.raises(ZeroDivisionError):
        volley.run(LORENZ, changes(lambda *arrays: 1 / 0))
    with pytest.raises(ZeroDivisionError):
        volley.sweep(LORENZ, {"seed": [1, 2]}, changes(lambda *arrays: 1 / 0))
    with pytest.raises(ValueError, match="the result of lambda: its shape is"):
        volley.run(LORENZ, changes(lambda *arrays: np.zeros((1, 1, 1))))


def test_functions_give_one_digest_on_several_ranks_and_fail_on_all(tmp_path):
    script = """
# Ranks: up to 3.
import volley
from test_plugins import LORENZ, MODEL, SHORT, network, stochastic
from volley._session import session_on
changes = {**SHORT, "model": {"name": MODEL}, "filter.method": stochastic,
           **network(operator=lambda x: x * abs(x))}
digests = {volley.run(LORENZ, changes, comm=comm).summary["digest"] for comm in (None, "world")}
rank = session_on("world").rank
try:
    volley.run(LORENZ, {**changes, "model": {"name": lambda x: x if rank != 1 else 1 / 0,
                                             "size": 40}}, comm="world")
except Exception as error:
    sys.stdout.write(f"{len(digests)}{type(error).__name__} ")
try:
    volley.sweep(LORENZ, {"model.a": [1, 0, 2]}, {**SHORT, "model": {
        "name": lambda x, a=1: x * (1 / a), "size": 40}}, repeats=1, comm="world")
except (ZeroDivisionError, RuntimeError):
    sys.stdout.write("stopped ")
"""
    assert sorted(on_ranks(3, script, tmp_path).split()) == [
        "1RuntimeError", "1RuntimeError", "1ZeroDivisionError"] + ["stopped"] * 3


def test_an_operator_that_fails_on_one_rank_at_any_call_fails_on_all(tmp_path):
    script = """
import itertools
import numpy as np
import volley
from volley._session import session_on
world = session_on("world")
def fails(method, last_good):
    calls = itertools.count(1)
    def operator(x):
        return 1 / 0 if world.rank == 1 and next(calls) > last_good else x * x
    try:
        volley.run({"model": {"name": volley.Model(np.negative, size=12, linear=True)},
                    "cycles": {"count": 1}, "ensemble": {"members": 3}, "filter": method,
                    "localization": {"half_width": 0.1},
                    "observations": {"networks": [{"kind": "grid", "every": 3, "operator": operator,
                                                   "error_variance": 1}]}}, comm="world")
    except (ZeroDivisionError, RuntimeError):
        return True
    return False
counts = [next(n for n in itertools.count() if not fails(method, n)) for method in (
    {"implementation": "sequential"}, {"implementation": "high_latency", "local_operators": True},
    {"method": "kalman"}, {"method": "psas", "background": {"sd": 1, "half_width": 0.1}})]
sys.stdout.write(",".join(map(str, counts)) + " ")
"""
    first, second = on_ranks(2, script, tmp_path).split()
    assert first == second and min(map(int, first.split(","))) > 2


def test_an_operator_of_two_variables_on_the_sphere():
    def speed(u, v):
        return np.sqrt(u * u + v * v)

    jets = ROOT / "experiments/shallow_water_eakf.yaml"
    digests = {volley.run(jets, {"cycles.count": 2, "cycles.burn_in": 0, "truth.spin_up": "6h",
                                 "ensemble.members": 4, **network(operator=operator, every=4)}
                          ).summary["digest"]
               for operator in ("wind_speed", volley.Operator(speed, variables=["u", "v"]))}
    assert len(digests) == 1
