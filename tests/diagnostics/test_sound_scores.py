"""A statistic is given only where its assumptions hold, and then has the right value."""
# Ranks: up to 3.
import json
import os
import shlex
import subprocess
import warnings

import numpy as np
import pytest
import yaml
from matplotlib.image import imread
from netCDF4 import Dataset

import volley
from cases import program

USED = {"name": "used", "kind": "grid", "every": 2, "error_variance": 1}
RING = {"model": {"name": "lorenz96", "size": 20}, "truth": {"spin_up": "200h"},
        "cycles": {"count": 120, "burn_in": 20}, "ensemble": {"members": 10},
        "observations": {"networks": [USED]}, "localization": {"half_width": 0.2},
        "inflation": {"prior": {"value": 1.08}}}
HEADING = "type,time,longitude,latitude,value,error_variance"
ON_THE_RING = "type,time (s),location,value,error_variance\n"


def run_quietly(case, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return volley.run(case, **options)


def external_case(folder, lon, lat, truth, members, rows, heading=HEADING):
    """Each row is an observation's columns from the longitude on."""
    for name, field in [("truth", truth), *((f"member_{m}", one) for m, one in enumerate(members))]:
        with Dataset(folder / f"{name}.nc", "w") as file:
            for axis, values, unit in (("lon", lon, "degrees_east"), ("lat", lat, "degrees_north")):
                file.createDimension(axis, len(values))
                file.createVariable(axis, "f8", (axis,))[:] = values
                file[axis].units = unit
            file.createVariable("q", "f8", ("lat", "lon"))[:] = field
    (folder / "o.csv").write_text(heading + "".join(
        "\nQ,2020-03-01T00:00Z," + ",".join(map(str, row)) for row in rows) + "\n")
    return {"model": {"name": "external", "variables": ["q"]},
            "ensemble": {"files": str(folder / "member_*.nc")},
            "truth": {"file": str(folder / "truth.nc")},
            "observations": {"file": str(folder / "o.csv"), "types": {"Q": "q"}}}


def band(south, north):
    return np.sin(np.radians(north)) - np.sin(np.radians(south))


GLOBE = [-60, 0, 60], [1, 2, 1]


@pytest.mark.parametrize("lon, widths, lat, bands", [
    ([0, 1, 2, 3], [1, 2, 2, 1], [0, 1, 2], [band(0, 0.5), band(0.5, 1.5), band(1.5, 2)]),
    ([9, 5, 3, 2], [4, 6, 3, 1], [0, 1], [band(0, 0.5), band(0.5, 1)]),
    ([0, 30, 60, 150, 240, 300], [45, 30, 60, 90, 75, 60], *GLOBE),
    ([0, 90, 180, 270, 360], [1, 2, 2, 2, 1], *GLOBE),
    ([-180, -179, -178, 178, 179], [2, 2, 1, 1, 2], [-1, 1], [1, 1]),
    ([0, 1], [1, 1], [-41, -40, 10, 11],
     [band(-41, -40.5), band(-40.5, -40), band(10, 10.5), band(10.5, 11)])],
    ids=["region", "stretched", "zoomed", "repeated meridian", "date line", "two bands"])
def test_each_point_counts_by_the_area_round_it(tmp_path, lon, widths, lat, bands):
    error = np.random.default_rng(1).uniform(0, 1, (len(lat), len(lon))) ** 3
    case = external_case(tmp_path, lon, lat, 0 * error, [error - 1, error + 1],
                         [(lon[1], lat[1], 0, 1)])
    assert run_quietly(case).summary["scores"]["q"]["forecast_rmse"] == pytest.approx(
        np.average(error ** 2, weights=np.outer(bands, widths)) ** 0.5)


def test_ties_leave_a_reliable_ensembles_histograms_flat_on_any_ranks(tmp_path):
    truth, *members = np.maximum(np.random.default_rng(2).normal(size=(5, 40, 40)) - 0.7, 0)
    axis = np.arange(40.0)
    case = external_case(tmp_path, axis, axis, truth, members,
                         [(i, j, truth[j, i], 1e-8) for j in range(40) for i in range(40)])
    (tmp_path / "e.yaml").write_text(yaml.safe_dump({**case, "filter": {"method": "none"}}))
    found = []
    for ranks in "13":
        subprocess.run([*shlex.split(os.environ["VOLLEY_LAUNCHER"]), "-n", ranks,
                        os.environ["VOLLEY_PROGRAM"], "run", "e.yaml", "--output", ranks],
                       check=True, cwd=tmp_path, capture_output=True, timeout=120)
        summary = json.loads((tmp_path / ranks / "summary.json").read_text())
        found.append([summary["rank_histograms"]["q"], summary["observation_rank_histograms"]["Q"]])
    assert found[0] == found[1]
    assert np.allclose(found[0], 1600 / 5, rtol=0.2)


def test_weighted_members_share_out_ties_too():
    summary = run_quietly({
        "model": {"name": "lorenz96_tracer", "size": 20}, "cycles": {"count": 50},
        "ensemble": {"members": 4, "spread": {"state_variable": 0.1}},
        "observations": {"networks": [{**USED, "variable": "state_variable"}]},
        "filter": {"method": "particle", "resample_below": 0}}).summary
    assert np.allclose(summary["rank_histograms"]["source"], 1000 / 5, rtol=0.25)


def test_a_monitored_instrument_says_nothing_of_the_filter_or_of_its_own_error():
    trial = {"name": "trial", "kind": "grid", "error_variance": 1, "use": "evaluate",
             "gross_errors": {"share": 0.2, "size": 8}}
    alone, both = volley.run(RING), volley.run(RING, set={"observations.networks": [USED, trial]})
    assert not both.summary["diverged"]
    assert np.array_equal(alone.diagnostics["innovation_ratio"],
                          both.diagnostics["innovation_ratio"])
    used, watched = both.summary["innovations"].values()
    assert used["estimated_error_variance"] == pytest.approx(1, rel=0.2)
    assert watched["residual_rms"] > 1
    assert watched["estimated_error_variance"] is watched["estimated_prior_variance"] is None
    assert np.isnan(both.diagnostics["trial_estimated_error_variance"]).all()


@pytest.mark.parametrize("method, changes", [("none", "state_variable"), ("eakf", "source")])
def test_no_variance_is_estimated_unless_the_analysis_corrects_what_is_observed(method, changes):
    network = {**USED, "variable": "state_variable", "changes": [changes]}
    row = run_quietly({"model": {"name": "lorenz96_tracer", "size": 8}, "cycles": {"count": 3},
                       "observations": {"networks": [network]},
                       "filter": {"method": method}}).summary["innovations"]["used"]
    assert row["innovation_rms"] > 0 and row["estimated_error_variance"] is None


def drifting(folder, jump_at, count):
    """A state that stands still, and observations of it that jump by 30 in some cycle."""
    (folder / "o.csv").write_text(ON_THE_RING + "".join(
        f"X,{3600 * cycle},{i / 4},{30 * (cycle >= jump_at)},1\n"
        for cycle in range(count) for i in range(4)))
    still = volley.Model(lambda states: states, size=4, start=np.zeros(4))
    start = volley.run({"model": {"name": still}, "cycles": {"count": 1},
                        "ensemble": {"members": 5, "spread": 0.1}, "filter": {"method": "none"}},
                       output=folder / "start")
    return {"model": {"name": still}, "cycles": {"start": "0s", "interval": "1h"},
            "ensemble": {"file": str(start.folder / "posterior.nc")},
            "observations": {"file": str(folder / "o.csv"), "types": {"X": "state"}}}


def test_divergence_is_seen_after_the_last_whole_stretch(tmp_path):
    case = drifting(tmp_path, 115, 130)
    with pytest.warns(UserWarning) as caught:
        assert volley.run(case).summary["diverged"]
    assert any("diverged: in cycles 31 to 130" in str(one.message) for one in caught)
    assert not run_quietly(case, set={"cycles.count": 115}).summary["diverged"]


def test_quality_control_does_not_hide_divergence(tmp_path):
    case = {**drifting(tmp_path, 10, 40), "quality_control": {"outlier_threshold": 3}}
    with pytest.warns(UserWarning) as caught:
        assert volley.run(case).summary["diverged"]
    assert "75% of the observations were rejected" in str(caught[-1].message)


def test_a_resumed_run_gives_the_same_verdict(tmp_path):
    case = {**RING, "cycles": {"count": 130}, "ensemble": {"members": 4}, "localization": {},
            "inflation": {}, "checkpoint": {"cycles": 70}}
    (tmp_path / "e.yaml").write_text(yaml.safe_dump(case))
    whole = program("run", "e.yaml", "--output", "whole", cwd=tmp_path)
    program("run", "e.yaml", "--output", "parts", "--set", "cycles.count=70", cwd=tmp_path)
    resumed = program("run", "e.yaml", "--output", "parts", "--resume", cwd=tmp_path)
    assert "diverged" in whole.stderr and resumed.stderr == whole.stderr


@pytest.mark.parametrize("early, has_residuals", [(1, True), (5, False)])
def test_a_few_lost_posteriors_leave_the_statistics_of_the_rest(tmp_path, early, has_residuals):
    (tmp_path / "o.csv").write_text(ON_THE_RING + "".join(
        f"X,{3600 if i < early else 7200},{i / 20},{i % 7},4\n" for i in range(20)))
    result = run_quietly({**RING, "cycles": {"interval": "2h"}, "observations": {
        "file": str(tmp_path / "o.csv"), "types": {"X": {"own_time": True}}}})
    with Dataset(result.folder / "observations.nc") as file:
        value, prior, posterior = (file[name][early:] for name in
                                   ("value", "prior_mean", "posterior_mean"))
    row = result.summary["innovations"]["X"]
    assert row["count"] == 20
    assert [row["residual_rms"], row["estimated_error_variance"]] == (pytest.approx(
        [np.mean((value - posterior) ** 2) ** 0.5, np.mean((value - prior) * (value - posterior))])
        if has_residuals else [None, None])


def test_the_chart_of_flags_shows_every_bar(tmp_path):
    truth, *members = np.random.default_rng(3).normal(size=(4, 3, 3))
    rows = [(1, 1, 0, 1, 0), (1, 1, 99, 1, 0), (1, 1, 0, 1, 9), (50, 1, 0, 1, 0), (1, 1, "", 1, 0)]
    case = external_case(tmp_path, [0, 1, 2], [0, 1, 2], truth, members, rows,
                         HEADING + ",input_flag")
    result = run_quietly({**case, "quality_control": {"outlier_threshold": 5}})
    assert len(result.summary["observations"]) == 5
    assert program("report", result.folder).returncode == 0
    picture = imread(result.folder / "figures/observations.png")[..., :3]
    is_in_a_bar = np.ptp(picture[:, picture.shape[1] // 3], axis=1) > 0.2
    assert np.count_nonzero(np.diff(is_in_a_bar.astype(int)) == 1) == 5
