"""The model's parameters as a block of the ensemble."""
import numpy as np
import pytest

import volley
from cases import EXPERIMENTS


@pytest.mark.filterwarnings("ignore:.*has no effect")
@pytest.mark.parametrize("changes", [
    {}, {"filter.method": "letkf"},
    {"filter": {"method": "iterative", "certainty": 1}, "ensemble.members": 25, "inflation": None}])
def test_the_forcing_is_recovered(changes):
    found = volley.run(EXPERIMENTS / "lorenz96_forcing.yaml", changes).summary["statistics"]
    assert found["forcing_estimate"] == pytest.approx(8, rel=0.02)


def test_a_parameter_is_regressed_on_every_observation_with_no_taper():
    def drift(states, rate=1.0):
        return states + rate

    def run(variance):
        return volley.run({
            "model": {"name": drift, "size": 8}, "cycles": {"count": 1}, "ensemble": {"members": 6},
            "parameters": {"rate": {"spread": 0.5}}, "localization": {"half_width": 0.01},
            "observations": {"networks": [
                {"kind": "grid", "every": 8, "error_variance": variance}]}})

    prior, result = run(1e30).posterior, run(0.5)
    rates, observed = prior["member_rate"].values, prior["state"][0, :, 0].values
    assert (rates.mean(), rates.std(ddof=1)) == pytest.approx((1, 0.5))
    p = np.cov(rates, observed)
    assert result.posterior["member_rate"].mean() == pytest.approx(
        1 + p[0, 1] / (p[1, 1] + 0.5) * (float(result.observations["value"][0]) - observed.mean()))
