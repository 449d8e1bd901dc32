"""A truth that has another model than the ensemble."""
import numpy as np
import pytest
import xarray

import volley
from cases import EXPERIMENTS, LORENZ


def test_a_finer_truth_is_observed_on_its_own_grid_and_scored_on_the_models():
    result = volley.run(LORENZ, {
        "cycles": {"count": 3}, "truth.model": {"size": 100},
        "observations.networks.0": {"kind": "random_stations", "count": 9, "error_variance": 1}})
    nature = xarray.load_dataset(result.folder / "nature.nc", decode_times=False)["state"][0]

    def at(places):
        return np.interp(places, nature["location"], nature, period=1)

    seen = result.observations.isel(observation=slice(-9, None))
    assert nature.size == 100 and np.allclose(seen["truth"], at(seen["location"]))
    error = result.posterior["state_mean"][0] - at(np.arange(40) / 40)
    assert result.diagnostics["state_analysis_rmse"][-1] == pytest.approx(
        float((error ** 2).mean()) ** 0.5)


def test_a_truth_may_be_another_model_with_other_variables():
    changes = {"cycles": {"count": 3}, "model": {"name": "lorenz96", "size": 8, "forcing": 18},
               "truth.model": {"name": "lorenz96_two_scale"}}
    with pytest.raises(ValueError, match="say which are the same in truth.variables"):
        volley.run(LORENZ, changes)
    assert volley.run(LORENZ, {**changes, "truth.variables.state": "slow"}
                      ).summary["scores"]["state"]["analysis_rmse"] < 2
    with pytest.warns(UserWarning, match="it has no fast"):
        scores = volley.run(EXPERIMENTS / "lorenz96_two_scale.yaml", {
            "cycles": {"count": 3}, "truth.model.scales": 1}).summary["scores"]
    assert scores["fast"]["analysis_rmse"] is None and scores["slow"]["analysis_rmse"] < 1
