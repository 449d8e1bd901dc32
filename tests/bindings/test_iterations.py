"""Analyses that are repeated with the same observations, or that can use few of them."""
# Ranks: up to 3.
import numpy as np
import pytest

import volley
from cases import on_ranks, problem

PERTURBED = {"filter": {"method": "perturbed_obs"}}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("way", ["priors", "function", "one cycle of a filter"])
def test_es_mda_gives_the_kalman_filters_variances(way):
    random = np.random.default_rng(3)
    h, ensemble = random.normal(size=(5, 3)), random.normal(size=(3000, 3))
    exact = np.diag(np.linalg.inv(np.linalg.inv(np.cov(ensemble.T)) + h.T @ h))
    given = dict(values=random.normal(size=5), error_variances=4, observation_positions=np.zeros(5))
    cycled = volley.Filter(3000, np.zeros(3), PERTURBED)
    for _ in range(4):
        given["priors"] = (lambda x: x @ h.T) if way == "function" else ensemble @ h.T
        cycled.cycle = 7
        ensemble = (cycled.analyse(ensemble, **given) if "filter" in way else
                    volley.analyse(ensemble, positions=np.zeros(3), settings=PERTURBED, **given))
    assert np.allclose(ensemble.var(axis=0, ddof=1), exact, rtol=0.15, atol=0)


def test_parts_of_a_state_that_are_analysed_in_turn_get_the_same_perturbations():
    given = {**problem()[0], "settings": PERTURBED}
    part = {**given, "ensemble": given["ensemble"][:, :9], "positions": given["positions"][:9]}
    assert np.allclose(volley.analyse(**part), volley.analyse(**given)[:, :9], rtol=1e-12)


def test_a_filter_repeats_itself_for_the_same_cycle_and_prior():
    given = problem()[0]
    cycled = volley.Filter(12, given.pop("positions"), PERTURBED)
    first = cycled.analyse(**given)
    cycled.cycle = 0
    assert np.array_equal(cycled.analyse(**given), first)


@pytest.mark.parametrize("where, value, words", [
    (np.s_[7], np.nan, "0 of its 30 .* 30 for a prior that is NaN .* member 7$"),
    (np.s_[4, 10:], np.nan, "10 of its 30 .* 20 for a prior that is NaN .* member 4$"),
    (np.s_[:], np.nan, "0 of its 30 .* 30 for priors that are all NaN$"),
    (np.s_[:], 1e3, "0 of its 30 .* 30 by quality_control.outlier_threshold$")])
def test_an_analysis_that_loses_its_observations_says_why(where, value, words):
    given, settings = problem()[0], {"quality_control": {"outlier_threshold": 30}}
    given["priors"][where] = value
    with pytest.warns(UserWarning, match=words):
        volley.analyse(**given, settings=settings)
    cycled = volley.Filter(12, given.pop("positions"), settings)
    with pytest.warns(UserWarning, match="cycle 1: .*" + words):
        cycled.analyse(**{**given, "priors": lambda x: given["priors"]})


def test_everyday_gaps_draw_no_warning():
    given = problem()[0]
    given["priors"][:, :20] = given["priors"][3, 21] = np.nan
    assert not np.array_equal(volley.analyse(**given), given["ensemble"])
    given["values"][:] = np.nan
    assert np.array_equal(volley.analyse(**given), given["ensemble"])


def test_ranks_agree_on_the_perturbations_and_on_the_failed_member(tmp_path):
    script = """
import warnings
import numpy as np
import volley
from cases import problem
given = {**problem()[0], "settings": {"filter": {"method": "perturbed_obs"}}}
assert np.array_equal(volley.analyse(**given, comm="world"), volley.analyse(**given))
given["priors"][10] = np.nan
warnings.showwarning = lambda message, *rest: print(message)
volley.analyse(**given, comm="world")
"""
    said = on_ranks(3, script, tmp_path)
    assert said.count("0 of its 30") == 1 and "member 10" in said
