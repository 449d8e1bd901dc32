"""Errors that are correlated along a track or within a sounding."""
# Ranks: up to 7.
import numpy as np
import pytest

import volley
from cases import digests, gaspari_cohn, members_at_first


def ring(method, **more):
    networks = [{"kind": "grid", "every": 2, "error_variance": 0.5,
                 "error_correlation": {"along_track": 0.3}},
                {"kind": "grid", "every": 3, "error_variance": 2}]
    return {"model": {"name": volley.Model(lambda states: 0.9 * states, size=12, linear=True)},
            "cycles": {"count": 1}, "ensemble": {"members": 20}, "filter": method,
            "observations": {"networks": networks},
            "output": {"snapshot": {"cycle": 1, "stage": "forecast"}}, **more}


AT = np.r_[0:12:2, 0:12:3]
R = 2 * np.eye(10)
R[:6, :6] = 0.5 * np.exp(-np.abs(AT[:6, None] - AT[:6]) / 12 / 0.3)


@pytest.mark.parametrize("method", [
    {"method": "eakf"}, {"implementation": "high_latency"}, {"method": "letkf"},
    {"method": "iterative"}, {"method": "kalman", "start": "members"},
    {"method": "hybrid", "ensemble_weight": 1, "solver": {"tolerance": 1e-13},
     "background": {"sd": 1, "half_width": 0.1}}], ids=str)
@pytest.mark.parametrize("threshold", ["none", 0.8])
def test_each_method_gives_the_dense_solve_of_what_passes(method, threshold):
    prior = members_at_first(volley.run(ring({"method": "none"})))
    result = volley.run(ring(method, quality_control={"outlier_threshold": threshold}))
    kept = result.observations["qc"].values == 0
    assert 2 < kept[:6].sum() < 6 or (threshold == "none" and kept.all())
    p, at = np.cov(prior.T), AT[kept]
    gain = p[:, at] @ np.linalg.inv(p[at][:, at] + R[kept][:, kept])
    mean = prior.mean(axis=0)
    mean = mean + gain @ (result.observations["value"].values[kept] - mean[at])
    assert np.abs(result.posterior["state_mean"][0] - mean).max() < 1e-11
    assert np.abs(result.posterior["state_sd"][0] ** 2 - np.diag(p - gain @ p[at])).max() < 1e-11


def test_particles_get_the_correlated_likelihood():
    result = volley.run(ring({"method": "particle", "resample_below": 0}))
    misfits = result.observations["value"].values - members_at_first(result)[:, AT]
    weights = np.exp(-0.5 * np.einsum("mi,ij,mj->m", misfits, np.linalg.inv(R), misfits))
    assert result.posterior["member_weight"].values.ravel() == pytest.approx(
        weights / weights.sum(), rel=1e-9)


def test_impacts_still_add_up():
    scores = volley.run(ring({}, impact={"length": "1h"})).summary["statistics"]
    assert scores["impact_estimated"] == pytest.approx(scores["impact_actual"], rel=1e-11)


def test_an_ignored_correlation_is_drawn_but_not_heeded():
    heeded = volley.run(ring({}))
    result = volley.run(ring({}), {"observations.networks.0.error_correlation.ignored": True})
    values, prior = result.observations["value"].values, members_at_first(result)
    assert (values == heeded.observations["value"].values).all()
    p, mean = np.cov(prior.T), prior.mean(axis=0)
    mean += p[:, AT] @ np.linalg.solve(p[AT][:, AT] + np.diag(np.diag(R)), values - mean[AT])
    assert np.abs(result.posterior["state_mean"][0] - mean).max() < 1e-11


def soundings(method, count=6, **more):
    return {"model": {"name": "persistence", "longitudes": 12, "latitudes": 7, "levels": 5,
                      "variables": ["ps", "t"]},
            "cycles": {"count": 1}, "ensemble": {"draw": "with_truth"}, "filter": method,
            "observations": {"networks": [{
                "kind": "random_stations", "count": count, "profiles": True, "error_variance": 4,
                "error_correlation": {"vertical": 2}, "variable": "t"}]}, **more}


def test_drawn_errors_have_the_correlation_within_a_sounding_and_none_between():
    seen = volley.run(soundings({"method": "none"}, 20000)).observations
    errors = (seen["value"] - seen["truth"]).values.reshape(-1, 10)
    within = 4 * np.exp(-np.abs(np.arange(5)[:, None] - np.arange(5)) / 2)
    assert np.abs(np.cov(errors.T) - np.kron(np.eye(2), within)).max() < 0.2


PSAS = {"method": "psas", "solver": {"tolerance": 1e-13, "regions": 2},
        "background": {"sd": 3, "half_width": "1 km", "vertical_half_width": 1.5}}


def test_psas_takes_a_soundings_errors_together():
    case = soundings(PSAS)
    case["observations"]["networks"][0].update(kind="grid", every=4, count=None, profiles=None)
    seen = volley.run(case).observations.to_dataframe()
    gaps = np.abs(np.arange(5)[:, None] - np.arange(5))
    p = 9 * gaspari_cohn(gaps / 1.5)
    columns = seen[seen["latitude"].abs() < 89].groupby(["longitude", "latitude"])
    assert len(columns) > 0
    for _, column in columns:
        expected = p @ np.linalg.solve(p + 4 * np.exp(-gaps / 2),
                                       column["value"] - column["prior_mean"])
        assert np.abs(column["posterior_mean"] - column["prior_mean"] - expected).max() < 1e-9


LOCAL = {"localization": {"half_width": "5000 km", "vertical_half_width": 2},
         "inflation": {"prior": {"kind": "adaptive_gamma"},
                       "posterior": {"kind": "adaptive_gamma"}}}


@pytest.mark.parametrize("case", [
    soundings({}, **LOCAL), soundings({"method": "letkf"}, **LOCAL), soundings(PSAS),
    soundings({**PSAS, "method": "hybrid"}, localization={"half_width": "5000 km"}),
    soundings({"method": "kalman"})])
def test_the_bits_are_the_same_on_any_ranks(case, tmp_path):
    assert len(digests({**case, "cycles": {"count": 2}}, tmp_path)) == 1


@pytest.mark.parametrize("changes, words", [
    ({"filter.implementation": "high_latency", "filter.local_operators": True,
      "localization.half_width": 0.1}, "decorrelated first"),
    ({"observations.networks.0.error_correlation.vertical": 1}, "either vertical or"),
    ({"observations.networks.0.error_correlation": {"vertical": 1}}, "no levels")])
def test_what_cannot_work_is_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        volley.run(ring({}), changes)


def test_a_network_without_chains_is_refused():
    with pytest.raises(ValueError, match="without profiles"):
        volley.run(soundings({}), {"observations.networks.0.profiles": False})


@pytest.mark.parametrize("drift", [0, 0.01])
def test_soundings_that_drift_draw_a_warning(drift, tmp_path, recwarn):
    (tmp_path / "sondes.csv").write_text(
        "type,time,longitude,latitude,vertical,vertical_kind,value,error_variance\n" + "".join(
            f"T,0h,{east + drift * level},10,{level},level,1,1\n"
            for level in (1, 2, 3) for east in (20, 80, 140)))
    case = {**soundings({}), "truth": {"spin_up": "0h"}, "observations": {
        "file": str(tmp_path / "sondes.csv"),
        "types": {"T": {"variable": "t", "error_correlation": {"vertical": 2}}}}}
    volley.run(case)
    assert any("9 of its 9" in str(one.message) for one in recwarn) == (drift > 0)
    assert len(digests(case, tmp_path)) == 1


def test_two_observations_at_one_point_are_an_error(tmp_path):
    (tmp_path / "twice.csv").write_text("location\n0.25\n0.25\n")
    with pytest.raises(RuntimeError, match="lie at one point.*location 0.25"):
        volley.run(ring({}), {"observations.networks.0.kind": "stations",
                              "observations.networks.0.every": None,
                              "observations.networks.0.file": str(tmp_path / "twice.csv")})
