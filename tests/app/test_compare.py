"""What compare and sweep rank by."""
import json

import numpy as np
import pandas
import pytest

import volley
from cases import LORENZ, program


def test_compare_pairs_the_seeds_and_ranks_by_a_forecast(tmp_path):
    changes = {"cycles": {"count": 30}, "forecasts": {"every": "10h", "length": "4h"}}
    program("compare", LORENZ, *(f"--set={key}={json.dumps(one)}" for key, one in changes.items()),
            "--vary", "ensemble.members=4,12", "--repeats", 3, "--rank-by", "2h",
            "--output", tmp_path, check=True)
    runs = [[volley.run(LORENZ, {**changes, "ensemble.members": members, "seed": seed})
             for seed in (1, 2, 3)] for members in (4, 12)]
    errors = np.array([[run.summary["forecasts"]["state"]["rmse"][2] for run in row]
                       for row in runs])
    gaps, table = errors[1] - errors[0], pandas.read_csv(tmp_path / "comparison.csv")
    name = "state 2h forecast RMSE"
    assert list(table.loc[1, [name, f"{name} change", f"{name} change margin", "best"]]
                ) == pytest.approx([errors[1].mean(), gaps.mean(),
                                    4.3027 * gaps.std(ddof=1) / 3 ** 0.5, 1], rel=1e-3)
    series = pandas.read_csv(tmp_path / "comparison-series.csv").query("along == 'time'")
    expected = np.mean([[run.diagnostics["state_analysis_rmse"] for run in row] for row in runs], 1)
    assert np.allclose(series["change"][30:], expected[1] - expected[0], rtol=1e-5, atol=1e-5)
    assert {"compare_change", "compare_by_time", "compare_by_lead"} <= set(
        volley.figures.every(tmp_path))
    assert "ensemble.members: [4, 12]" in volley.figures.report(tmp_path).read_text()
    with pytest.raises(ValueError, match="up to 4h, and not at 5h"):
        volley.sweep(LORENZ, {"seed": [1]}, changes, rank_by="5h")


def test_a_sweep_ranks_by_the_error_that_is_asked_for():
    def best(rank_by):
        return list(volley.sweep(LORENZ, {"filter.smoother.lag": [1, 4]}, {"cycles": {"count": 60}},
                                 rank_by=rank_by)["best"])

    assert (best("analysis"), best("smoothed")) == ([0, 0], [0, 1])
