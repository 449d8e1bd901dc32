"""A key that the other settings leave with nothing to do draws a warning, and no other does."""
import warnings

import pytest

import volley
from cases import lorenz96

GRID = {"name": "net", "kind": "grid", "error_variance": 1}
RING = {"model": {"name": "lorenz96", "size": 8}, "truth": {"spin_up": "20h"},
        "cycles": {"count": 3}, "ensemble": {"members": 8}, "observations": {"networks": [GRID]}}
HISTOGRAM = {"filter.method": "rank_histogram"}
PSAS = {"filter": {"method": "psas", "background": {"sd": 1, "half_width": 0.1}}, "ensemble": {}}
TRACER = {"model.name": "lorenz96_tracer", "ensemble.spread": {"state_variable": 1},
          "observations.networks.0.variable": "state_variable"}
TRANSPORT = {"model": {"name": "transport", "longitudes": 8, "latitudes": 5}}
WATCHED = {"observations.networks.0.use": "evaluate"}


def outcome(changes, case=RING):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = volley.run(case, set=changes)
    scores = [row["analysis_rmse"] for row in result.summary["scores"].values()]
    return scores, [str(one.message) for one in caught], result


@pytest.mark.parametrize("others, key, value", [
    (HISTOGRAM, "distributions.state", {"kind": "rank_histogram"}),
    ({"distributions.state.method": "rank_histogram"}, "distributions.state.kind",
     "rank_histogram"),
    ({**TRACER, **HISTOGRAM}, "distributions.source", {"bounds": [0, "none"]}),
    ({}, "filter.incremental", True),
    ({"cycles": {"count": 1, "interval": "3h"}}, "filter.incremental", True),
    ({"filter": {"method": "iterative", "iterations": 1}}, "filter.tolerance", 0.5),
    ({"filter": {"method": "particle", "resample_below": 0}}, "filter.regularisation", 2),
    (PSAS, "model_error", {"spread": 1, "applies_to": "forecast"}),
    (PSAS, "filter.background", {"sd": {"state": 1}, "half_width": 0.1,
                                 "climate": {"states": 3, "separation": "5h"}}),
    ({"observations.networks.0.half_width": 0.1}, "localization.half_width", 0.3),
    (WATCHED, "inflation", {"prior": {"value": 1.5}}),
    (WATCHED, "localization", {"half_width": 0.1}),
    (WATCHED, "bounds", {"state": [0, 1]}),
    ({"observations.networks.0.accumulate": "1h"}, "inflation.posterior.kind", "adaptive_gamma"),
    (TRANSPORT, "model.winds.axis_longitude", 40),
    ({"model": {"name": "lorenz2005", "size": 40, "wave_scale": 2, "smoothing": 1},
      "truth.spin_up": "1h"}, "model.coupling", 1),
    ({"model": {"name": "persistence", "longitudes": 4, "latitudes": 3, "variables": ["ps"]},
      "truth": {}}, "truth.spin_up", "24h")])
def test_a_key_that_changes_nothing_is_named(others, key, value):
    plain, unprovoked, _ = outcome(others)
    scores, said, _ = outcome({**others, key: value})
    assert scores == pytest.approx(plain, rel=1e-9)
    assert not unprovoked
    assert len(said) == 1 and key in said[0] and "has no effect" in said[0]


@pytest.mark.parametrize("others, key, value", [
    (HISTOGRAM, "distributions.state", {"kind": "rank_histogram", "bounds": [-8, 15]}),
    ({"cycles.interval": "2h"}, "filter.incremental", True),
    (PSAS, "model_error", {"spread": 1}),
    ({**TRANSPORT, "model.winds.axis_latitude": 45}, "model.winds.axis_longitude", 40),
    ({}, "parameters.forcing.spread", 1),
    (TRACER, "parameters.sink", {"spread": 0.02, "bounds": [0, 1]}),
    ({**TRANSPORT, "model.start": "uniform"}, "parameters",
     {"winds.axis_longitude": {"spread": 5},
      "winds.axis_latitude": {"spread": 5, "bounds": [0, 90]}})])
def test_a_key_that_acts_is_not(others, key, value):
    scores, said, _ = outcome({**others, key: value})
    assert not said and scores != outcome(others)[0]


def test_the_defaults_that_a_run_records_draw_no_warning():
    result = outcome({"filter": {"method": "iterative", "iterations": 1}, **WATCHED})[2]
    assert not outcome({}, result.folder / "experiment.yaml")[1]


def forgetful(states, forcing=8.0, unused=1.0):
    return lorenz96(states, forcing)


@pytest.mark.parametrize("others, name", [
    (TRACER, "source"), (TRANSPORT, "winds.axis_longitude"),
    ({"model": {"name": volley.Model(forgetful, size=8)}}, "unused")])
def test_a_parameter_that_reaches_no_forecast_is_named(others, name):
    scores, said, _ = outcome({**others, "parameters": {name: {"spread": 0.5}}})
    assert scores == pytest.approx(outcome(others)[0], rel=1e-9)
    assert len(said) == 1 and f"parameters.{name}: has no effect" in said[0]
