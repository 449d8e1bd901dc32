"""A run that goes on from posterior.nc, and members that have parameters of their own."""
# Ranks: up to 7.
import json
import warnings

import numpy as np
import pytest
import yaml
from netCDF4 import Dataset

import volley
from cases import digests, program

RING = {"model": {"name": "lorenz96", "size": 8}, "truth": {"spin_up": "50h"},
        "cycles": {"count": 4, "interval": "2h"}, "ensemble": {"members": 10},
        "observations": {"networks": [{"kind": "random_positions", "count": 6,
                                       "error_variance": 4}]}}
PARAMETERS = {"parameters": {"forcing": {"spread": 1, "least_spread": 0.5}, "dt": {"spread": 1e-3}}}
PARTICLE = {"filter": {"method": "particle", "resample_below": 0.01}}


def psas(**climate):
    return {"ensemble": {}, "filter": {"method": "psas", "background": {
        "half_width": 0.1, "climate": {"states": 5, "separation": "10h", **climate}}}}


def going_on(first, case):
    """The run that continues another, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = volley.run({**case, "truth": {"file": str(first.folder / "truth.nc")},
                             "ensemble": {"file": str(first.folder / "posterior.nc")}})
    return result, " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize("changes, loss", [
    (PARAMETERS, ""), (PARTICLE, ""), ({**PARAMETERS, **PARTICLE}, ""),
    ({**PARAMETERS, "filter": {"method": "iterative"}}, ""),
    ({"filter": {"smoother": {"lag": 2}, "rotate": True}, "model_error": {"spread": 0.1}}, ""),
    ({"inflation": {"posterior": {"kind": "adaptive_gamma", "sd_lower_bound": 0.1}}}, ""),
    (psas(spin_up="50h"), ""), (psas(), "climate.spin_up"),
    ({"filter": {"incremental": True}}, "filter.incremental"),
    ({"filter": {"method": "iterative", "smoother": {"lag": 2}}}, "smoother.lag")])
def test_it_has_the_bits_of_an_unbroken_run_or_says_what_is_lost(changes, loss):
    case = {**RING, **changes}
    second, said = going_on(volley.run(case), case)
    whole = volley.run(case, set={"cycles.count": 8})
    assert (second.summary["digest"] == whole.summary["digest"]) == (loss == "")
    assert loss in said if loss else said == ""


@pytest.mark.parametrize("changes, words", [(PARAMETERS, "no parameters.forcing"),
                                            (PARTICLE, "unequal weights")])
def test_what_the_next_run_has_no_use_for_is_named(changes, words):
    assert going_on(volley.run({**RING, **changes}), RING)[1].count(words) == 1


@pytest.mark.filterwarnings("ignore:.*without observations")
def test_the_first_members_keep_their_own_values_within_the_new_bounds():
    first = volley.run({**RING, **PARAMETERS, **PARTICLE})
    with Dataset(first.folder / "posterior.nc") as file:
        weights, forcings = file["member_weight"][:6], file["member_forcing"][:6]
    second = volley.run({
        "model": RING["model"], "cycles": {"count": 1}, "filter": {"method": "particle"},
        "ensemble": {"file": str(first.folder / "posterior.nc"), "members": 6},
        "parameters": {"forcing": {"spread": 1, "bounds": [0, 8]}, "dt": {"spread": 1e-3}}})
    assert np.allclose(second.posterior["member_weight"], weights / weights.sum())
    assert np.array_equal(second.posterior["member_forcing"], np.minimum(forcings, 8))


def test_a_stored_parameter_that_is_missing_is_refused():
    case = {**RING, **PARAMETERS}
    first = volley.run(case)
    with Dataset(first.folder / "posterior.nc", "a") as file:
        file["member_forcing"][2] = np.nan
    with pytest.raises(Exception, match="'member_forcing' has no value for member 3"):
        going_on(first, case)


def test_members_that_take_turns_have_the_same_bits_on_any_ranks(tmp_path):
    case = {**RING, **PARAMETERS, "filter": {"incremental": True}, "bounds": {"state": [-2, 7]},
            "observations": {"networks": [{"kind": "grid", "error_variance": 4, "own_time": True,
                                           "lead": "1h"}]}}
    assert len(digests(case, tmp_path)) == 1


def test_the_members_models_are_not_all_held_at_once(tmp_path):
    def peak(**changes):
        (tmp_path / "e.yaml").write_text(yaml.safe_dump({
            "model": {"name": "transport", "winds": {"axis_latitude": 45}},
            "cycles": {"count": 1}, "ensemble": {"members": 100}, "filter": {"method": "none"},
            "forecasts": {"length": "15min"}, **changes}))
        assert program("run", "e.yaml", "--output=out", "--overwrite", cwd=tmp_path).returncode == 0
        return json.loads((tmp_path / "out/summary.json").read_text())["peak_memory_bytes"]

    assert peak(parameters={"winds.axis_latitude": {"spread": 2}}) < 1.2 * peak()
