import warnings

import numpy as np
import pandas
import pytest
from netCDF4 import Dataset

import volley
from cases import ROOT, ReferenceCase, lorenz96, on_ranks, problem

DART = [path for path in sorted((ROOT / "tests/data/dart").iterdir())
        if (path / "expected.nc").exists() and "tracer" not in path.name]
ADAPTIVE = {"localization": {"half_width": 0.1},
            "inflation": {"prior": {"kind": "adaptive_gamma", "value": 1.1, "sd": 0.6,
                                    "sd_lower_bound": 0.1}}}


def observations_of(given):
    return {key: value for key, value in given.items()
            if key not in ("ensemble", "positions", "settings", "variables")}


@pytest.mark.filterwarnings("ignore:analyse starts adaptive")
@pytest.mark.parametrize("folder", DART, ids=lambda path: path.name)
def test_the_filters_give_darts_answers(folder):
    case = ReferenceCase(folder)
    settings, prior = case.state["settings"], case.prior.copy()
    if len(case.analyses) == 1:
        given = case.observations(case.analyses[0][1])
        if not ("distributions" in settings and "inflation" in settings):
            given["priors"] = given["priors"](prior)
        assert case.matches(volley.analyse(prior, **case.state, **given))
        assert np.array_equal(prior, case.prior)

    cycled, now = volley.Filter(len(prior), **case.state), case.analyses[0][0]
    for time, table in case.analyses:
        for _ in range(round((time - now).total_seconds() / 3600)):
            prior = lorenz96(prior)
        prior, now = cycled.analyse(prior, **case.observations(table)), time
    assert case.matches(prior)
    for side, stem in (("prior", "state_priorinf"), ("posterior", "state_postinf")):
        for part, suffix in enumerate(("_mean", "_sd")):
            if stem + suffix in case.fields:
                error = cycled.inflation(side)[part] - case.fields[stem + suffix]
                assert np.abs(error).max() <= case.tolerance


@pytest.mark.parametrize("method", ["eakf", "letkf"])
def test_the_moments_are_the_kalman_filters(method):
    given, chosen = problem()
    posterior = volley.analyse(**given, settings={"filter": {"method": method}})
    p, h, mean = np.cov(given["ensemble"].T), np.eye(40)[chosen], given["ensemble"].mean(axis=0)
    gain = p @ h.T @ np.linalg.inv(h @ p @ h.T + np.diag(given["error_variances"]))
    assert np.abs(posterior.mean(axis=0) - mean - gain @ (given["values"] - h @ mean)).max() < 1e-12
    assert np.abs(np.cov(posterior.T) - (p - gain @ h @ p)).max() < 1e-12


def test_finished_priors_get_their_elements_inflation_and_a_restart_goes_on():
    first = problem()[0]
    filters = [volley.Filter(12, first["positions"], ADAPTIVE) for _ in range(2)]
    for seed in range(4):
        given, chosen = problem(seed=seed)
        restarted = volley.Filter(12, first["positions"], ADAPTIVE)
        restarted.set_inflation(*filters[0].inflation())
        finished = filters[0].analyse(given["ensemble"], **observations_of(given))
        assert np.array_equal(finished,
                              restarted.analyse(given["ensemble"], **observations_of(given)))
        given["priors"] = lambda x: x[:, chosen]
        exact = filters[1].analyse(given["ensemble"], **observations_of(given))
        assert np.abs(finished - exact).max() < 1e-10
    assert np.ptp(filters[0].inflation()[0]) > 0.1


def test_missing_values_and_outliers_are_flagged_and_skipped():
    given, _ = problem()
    settings = {"quality_control": {"outlier_threshold": 20}}
    kept = {key: value[..., 3:] for key, value in observations_of(given).items()}
    expected = volley.analyse(given["ensemble"], positions=given["positions"], **kept)
    given["values"] = np.ma.masked_array(given["values"], np.arange(30) == 0)
    given["values"][1], given["priors"][5, 2] = 1e3, np.nan
    cycled = volley.Filter(12, given["positions"], settings)
    assert np.allclose(cycled.analyse(given["ensemble"], **observations_of(given)), expected)
    assert list(cycled.flags[:4]) == [10, 7, 4, 0]


def test_arrays_may_come_in_any_ordinary_form():
    given, _ = problem()
    given["error_variances"] = np.full(30, 2.0)
    expected = volley.analyse(**given)
    assert np.array_equal(expected, volley.analyse(**{
        **given, "ensemble": np.asfortranarray(given["ensemble"]), "error_variances": 2,
        "values": given["values"].tolist(), "positions": given["positions"][:, None],
        "priors": given["priors"].astype(">f8")}))
    none = {key: value[..., :0] for key, value in observations_of(given).items()}
    assert np.array_equal(volley.analyse(**{**given, **none}), given["ensemble"])


def test_masks_and_gaps_are_kept_in_every_container(tmp_path):
    given, _ = problem()
    gappy = np.ma.masked_array(given["values"], np.arange(30) == 4)
    expected = volley.analyse(**{**given, "values": gappy.filled(np.nan)})
    with Dataset(tmp_path / "y.nc", "w") as file:
        file.createDimension("k", 30)
        file.createVariable("y", float, "k")[:] = gappy
        for values in (file["y"], pandas.Series(gappy.filled(np.nan)).astype("Float64")):
            assert np.array_equal(volley.analyse(**{**given, "values": values}), expected)
    rows = [np.ma.masked_array(row, gappy.mask) for row in given["priors"]]
    assert np.array_equal(volley.analyse(**{**given, "priors": rows}), expected)


def test_a_distribution_may_leave_out_its_kind():
    def posterior(**keys):
        return volley.analyse(**problem()[0], settings={
            "filter": {"method": "rank_histogram"},
            "distributions": {"state": {"bounds": [-9, None], **keys}}})

    assert np.array_equal(posterior(), posterior(kind="normal"))


def test_perturbations_follow_the_seed_and_differ_between_analyses():
    def perturbations(shift, seed):
        given, _ = problem(count=1)
        given["values"] += shift
        posterior = volley.analyse(**given, settings={"filter": {"method": "perturbed_obs"},
                                                      "seed": seed})
        return posterior - posterior.mean(axis=0)

    assert np.array_equal(perturbations(0, 1), perturbations(0, 1))
    assert not np.allclose(perturbations(0, 1), perturbations(0, 2))
    assert not np.allclose(perturbations(0, 1), perturbations(1, 1))


@pytest.mark.parametrize("change, words", [
    ({"ensemble": np.zeros((40, 12))}, "positions: its shape"),
    ({"ensemble": np.full((12, 40), np.nan)}, "element 0 is nan in member 0"),
    ({"ensemble": np.zeros((1, 40)), "priors": np.zeros((1, 30))}, "at least 2"),
    ({"ensemble": "text"}, "ensemble: expected an array of real numbers"),
    ({"priors": np.zeros((30, 12))}, r"priors: its shape is \(30, 12\); expected \(12, 30\)"),
    ({"priors": lambda x: x}, "the priors: its shape"),
    ({"positions": np.arange(40)}, "element 2: its position is 2"),
    ({"positions": np.zeros((40, 4))}, "positions: its shape"),
    ({"positions": np.full((40, 2), 91)}, "latitude is 91"),
    ({"observation_positions": np.zeros((30, 2))}, "2 coordinates, and the state's have 1"),
    ({"error_variances": 0}, "error variance is 0"),
    ({"values": np.full(30, np.inf)}, "infinite"),
    ({"settings": {"filter": {"method": "eafk"}}}, "filter.method: 'eafk' is not known"),
    ({"settings": {"localisation": {}}}, "did you mean 'localization'"),
    ({"settings": {"filter": {"method": "kalman"}}}, "no analysis of an ensemble"),
    ({"settings": {"filter": {"method": "particle"}}}, "by its priors alone"),
    ({"settings": {"inflation": {"prior": {"kind": "additive", "spread": 1}}}}, "a function"),
    ({"observation_types": ["a"] * 30}, "'a' is not among")])
def test_bad_input_names_its_cause(change, words):
    with pytest.raises(ValueError, match=words):
        volley.analyse(**{**problem()[0], **change})


def test_settings_that_do_nothing_draw_a_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        volley.analyse(**problem()[0], settings={**ADAPTIVE, "cycles": {"count": 3}})
    assert ["cycles.count: has no effect" in str(caught[0].message),
            "afresh" in str(caught[1].message), caught[0].filename] == [True, True, __file__]


SPLIT = """
import numpy as np, volley
from volley._session import session_on
session = session_on("world")
rank, ranks = session.rank, session.size
random = np.random.default_rng(1)
def places(count):
    return random.uniform([0, -90, 0], [360, 90, 5], (count, 3))
positions, where = places(3000), places(400)
names = np.array(["t", "u", "v"])[np.arange(3000) % 3]
ensemble, chosen = random.normal(size=(7, 3000)), random.integers(3000, size=400)
values = random.normal(0, 2, (3, 400))
# The first rank has three whole members, and the others share the rest at random.
members = slice(0, 3) if rank == 0 else slice(3, 7)
def mine(count):
    owners = random.integers(1, ranks, count)
    return random.permutation(count) if rank == 0 else np.flatnonzero(owners == rank)[::-1]
elements = mine(3000)
random = np.random.default_rng(2)
seen = mine(400)
for method in ({"method": "eakf"}, {"batch": "neighbours"}, {"partition": "random"},
               {"method": "perturbed_obs"}, {"method": "letkf"}):
    settings = {"filter": method, "model": {"variables": ["t", "u", "v"]},
                "localization": {"half_width": "900 km", "vertical_half_width": 2},
                "inflation": {"prior": {"kind": "adaptive_gaussian"}}, "bounds": {"u": [-2, 2]}}
    whole = volley.Filter(7, positions, settings, variables=names)
    part = volley.Filter(members.stop - members.start, positions[elements], settings, comm="world",
                         variables=names[elements], numbers=10 * elements - 99,
                         first_member=members.start)
    for observed in values:
        expected = whole.analyse(ensemble, priors=ensemble[:, chosen], values=observed,
                                 error_variances=1, observation_positions=where)
        found = part.analyse(ensemble[members, elements], priors=ensemble[members, chosen[seen]],
                             values=observed[seen], error_variances=1,
                             observation_positions=where[seen], observation_numbers=3 * seen)
        assert np.array_equal(found, expected[members, elements]), method
    assert np.array_equal(part.inflation()[0], whole.inflation()[0][elements])
    assert np.ptp(whole.inflation()[0]) > 0

from cases import problem
assert np.array_equal(volley.analyse(**problem(members=3)[0], comm="world"),
                      volley.analyse(**problem(members=3)[0]))
for numbers, words in (([0, 1], "given twice"), ("ab" if rank == 1 else [0, 1], "whole numbers")):
    try:
        volley.Filter(2, [0.1, 0.2], numbers=numbers, comm="world")
    except ValueError as error:
        sys.stdout.write(f"{words in str(error)} ")
"""


@pytest.mark.parametrize("ranks", [2, 5])
def test_members_split_in_any_way_give_the_same_bits(ranks, tmp_path):
    assert on_ranks(ranks, SPLIT, tmp_path).split() == ["True"] * 2 * ranks
