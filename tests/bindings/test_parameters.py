"""What a Python function is given, and what is said when it expects something else."""
import enum
import fractions

import numpy as np
import pytest

import volley
from cases import LORENZ

ONE_STEP = {"cycles": {"count": 1}, "ensemble": {"members": 2}}


def given_to_a_model(default, **keys):
    seen = []

    def model(states, key=default):
        seen.append(key)
        return states

    volley.run({"model": {"name": model, "size": 3, **keys}, **ONE_STEP})
    return seen[-1]


@pytest.mark.parametrize("default", [
    2**60 + 1, 2**70 + 1, " padded ", np.float32(0.1), fractions.Fraction(1, 3), np.uint64(2**63),
    enum.IntEnum("Scheme", "upwind")(1), "none", None, -np.inf])
def test_a_default_arrives_as_it_is(default):
    assert given_to_a_model(default) is default


@pytest.mark.parametrize("default, value", [(1, 2**60 + 1), (1, -2**64 - 1), (None, 2**64 - 1),
                                            (1, 2.5), ("a", " b "), ("a", "007"), (None, 0.1)])
def test_a_setting_arrives_as_it_is(default, value):
    assert repr(given_to_a_model(default, key=value)) == repr(value)


def model(function, **options):
    return {"model": {"name": volley.Model(function, size=4, **options)}}


@pytest.mark.parametrize("changes, words", [
    (model(lambda x, name="small": x), "name is Volley's own key"),
    (model(abs, start=lambda noise, Name="warm": noise), "Name is Volley's own key"),
    (model(lambda x, K=1, k=2: x), "'k', but a key of that name"),
    (model(lambda x, scale=1.0: x, start=lambda noise, scale=0.1: noise), "defaults 1.0 and 0.1"),
    (model(lambda x, t, dt: x), r"model.t: .* called as function\(states\)"),
    ({"filter.method": lambda p, y, r, method="mine": p}, "'filter.method', but a key"),
    ({"filter.method": lambda ensemble, priors, values, errors=1: ensemble}, "one observation"),
    ({"filter.method": lambda E, Y, y, R: E}, "filter.R: .* one observation"),
    ({"filter.method": lambda ensemble, observations: ensemble}, "too few .* one observation"),
    ({"observations.networks": [{"kind": "grid", "error_variance": 1, "operator": lambda u, v: u}]},
     "an array for each reading, and this one has 1")])
def test_a_function_that_expects_something_else_is_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        volley.run(LORENZ, changes)
