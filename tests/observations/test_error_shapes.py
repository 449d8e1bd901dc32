"""Errors that are not Gaussian, against SciPy's distributions. Ranks: up to 7."""
import numpy as np
import pytest
from scipy import stats

import volley
from cases import EXPERIMENTS, digests


def case(size, **keys):
    return {"model": {"name": "lorenz96", "size": size}, "cycles": {"count": 4},
            "ensemble": {"members": 4}, "localization": {"half_width": 2 / size},
            "observations": {"networks": [{"kind": "grid", "error_variance": 9, **keys}]}}


@pytest.mark.parametrize("keys, shape", [
    ({"error_distribution": "laplace"}, stats.laplace()),
    ({"error_distribution": "student_t", "degrees_of_freedom": 4}, stats.t(4)),
    ({"error_distribution": "log_normal", "log_sd": 0.7}, stats.lognorm(0.7))])
def test_errors_have_their_shape_on_any_ranks(keys, shape, tmp_path):
    seen = volley.run(case(5000, **keys)).observations
    errors = np.array(seen.value - seen.truth) / 3
    assert stats.kstest(errors * shape.std() + shape.mean(), shape.cdf).pvalue > 0.01
    assert stats.kstest(errors, "norm").pvalue < 1e-10
    assert len(digests(case(30, **keys), tmp_path)) == 1
    with pytest.raises(ValueError, match="only Gaussian"):
        volley.run(case(30, **keys, bounds=[0, "none"]))
    with pytest.raises(ValueError, match="only Gaussian"):
        volley.run(case(30, **keys, error_correlation={"along_track": 0.1}))


def test_the_letkf_has_the_published_score_with_laplace_errors():
    scores = volley.run(EXPERIMENTS / "lorenz96_laplace.yaml").summary["scores"]
    assert scores["state"]["analysis_rmse"] == pytest.approx(0.44, rel=0.1)
