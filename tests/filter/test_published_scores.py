"""The scores that the papers give for smoothers, particles and two scales."""
import pytest

import volley
from cases import EXPERIMENTS


@pytest.mark.parametrize("name, variable, published", [
    ("lorenz63_iterative", "state", 0.31), ("lorenz96_iterative_smoother", "state", 0.31),
    ("lorenz96_finite_size", "state", 0.21), ("lorenz63_particle", "state", 0.28),
    ("lorenz96_two_scale", "fast", 0.27)])
@pytest.mark.filterwarnings("ignore")
def test_published_scores_are_reached(name, variable, published):
    table = volley.sweep(EXPERIMENTS / f"{name}.yaml", {"seed": [1]})
    assert table[f"{variable} RMSE"][0] == pytest.approx(published, rel=0.15)
