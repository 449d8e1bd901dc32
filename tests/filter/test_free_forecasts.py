"""Forecasts from the analyses, and the impact of observations on them."""
import numpy as np
import pytest

import volley
from cases import EXPERIMENTS, LORENZ, lorenz96, members_at_first
from linear_case import MATRIX, linear_case


def test_forecast_scores_are_those_of_plain_forecasts():
    def run(cycles, **more):
        return volley.run(LORENZ, {"cycles": {"count": cycles, "burn_in": 3},
                                   "output.fields": "1h", **more})

    result = run(10, forecasts={"every": "4h", "length": "3h"})
    assert result.summary["digest"] == run(10).summary["digest"]
    climate = result.diagnostics["state_truth"][3:].values.mean(axis=0)
    ends = [run(cycles) for cycles in (4, 8)]
    members = np.array([end.posterior["state"][0] for end in ends])
    truths = np.array([end.truth["state"][0] for end in ends])
    found = result.summary["forecasts"]["state"]
    assert (found["count"], found["lead_seconds"]) == (2, [0, 3600, 7200, 10800])
    for lead in range(4):
        f, t = members.mean(axis=1) - climate, truths - climate
        gaps = np.abs(members[:, :, None] - members[:, None]).mean()
        assert [found[key][lead] for key in ("rmse", "spread", "crps", "anomaly_correlation")
                ] == pytest.approx([
                    np.mean(np.mean((f - t) ** 2, axis=1) ** 0.5),
                    np.mean(members.var(axis=1, ddof=1).mean(axis=1) ** 0.5),
                    np.abs(members - truths[:, None]).mean() - gaps / 2,
                    np.sum(f * t) / (np.sum(f * f) * np.sum(t * t)) ** 0.5])
        members, truths = np.array([lorenz96(one) for one in members]), lorenz96(truths)


@pytest.mark.parametrize("method", ["eakf", "letkf"])
def test_impacts_add_up_to_the_change_in_a_linear_forecasts_error(method):
    result = volley.run(linear_case(filter={"method": method}, impact={"length": "2h"},
                                    inflation={"posterior": {"value": 1.2}}))
    fields = result.diagnostics
    ahead = np.linalg.matrix_power(MATRIX, 2)
    with_them, without = (
        np.mean(((fields[name] - fields["state_truth"]).values @ ahead.T) ** 2, axis=1)
        for name in ("state_analysis_mean", "state_forecast_mean"))
    summed = result.observations["impact"].values.reshape(-1, 3).sum(axis=1)
    for found in (summed, fields["impact_estimated"], fields["impact_actual"]):
        assert np.abs(found - (with_them - without)).max() < 1e-13


def test_localized_impacts_are_kalnays_formula():
    result = volley.run(LORENZ, {"cycles": {"count": 1}, "inflation": None, "output.fields": "1h",
                                 "localization.half_width": 0.05, "impact.length": "1h",
                                 "output.snapshot": {"cycle": 1, "stage": "forecast"}})
    posterior, truth = result.posterior["state"][0].values, lorenz96(result.truth["state"].values)
    forecast, seen = lorenz96(posterior), result.observations
    errors = forecast.mean(axis=0) + lorenz96(members_at_first(result)).mean(axis=0) - 2 * truth[0]
    gaps = np.abs(np.arange(40)[:, None] - np.arange(40))
    taper = np.array([1, 263 / 384, 5 / 24, 19 / 1152] + [0] * 17)[np.minimum(gaps, 40 - gaps)]
    covariance = np.cov(posterior.T, forecast.T)[:40, 40:]
    expected = (seen["value"] - seen["prior_mean"]) * ((taper * covariance) @ errors) / 40
    assert np.abs(seen["impact"] - expected).max() < 1e-12


def test_impacts_follow_the_real_change_and_find_an_overrated_network():
    result = volley.run(EXPERIMENTS / "lorenz96_impact.yaml")
    series = result.diagnostics[["impact_actual", "impact_estimated"]].to_dataframe().dropna()
    assert series.corr().iloc[0, 1] > 0.8
    means = result.summary["statistics"]
    assert means["impact_of_sound"] < 0 < means["impact_of_overrated"]
    errors = (result.observations["value"] - result.observations["truth"]).values.reshape(-1, 44)
    assert errors[:, 40:].var() == pytest.approx(4, rel=0.1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["eakf", "letkf"])
@pytest.mark.parametrize("timing", [{"own_time": True, "lead": "30min"}, {"accumulate": "1h"}])
def test_impacts_within_the_window_add_up_too(method, timing):
    case = linear_case(filter={"method": method}, impact={"length": "2h"})
    case["observations"]["networks"][0].update(timing)
    fields = volley.run(case).diagnostics
    assert np.abs(fields["impact_actual"]).max() > 0.01
    assert np.abs(fields["impact_estimated"] - fields["impact_actual"]).max() < 1e-12
