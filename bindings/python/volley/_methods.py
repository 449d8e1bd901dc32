"""Python functions as increment rules, local solvers, whole analyses and tapers."""
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._plugins import Plugin, _keywords, _Signature
from ._session import Array, array_of

_RULE_CALL = ("A function in filter.method is a rule for one observation, unless it is given as a "
              "volley.Solver or a volley.Analysis. It is called as "
              "function(prior, value, error_variance), and returns each member's increment.")
_SOLVER_CALL = ("A solver is called as function(priors, values, error_variances, taper), and "
                "returns the weights.")
_ANALYSIS_CALL = ("An analysis is called as function(ensemble, priors, values, error_variances), "
                  "and returns the posterior.")
_TAPER_CALL = "A taper is called as function(r), and returns the weight at each distance."


def _draws(signature: _Signature, seed: int, time: int) -> Any:
    return np.random.default_rng([seed, time % 2**64]) if "random" in signature.takes else None


@dataclass(frozen=True, eq=False)
class Rule(Plugin):
    """A serial filter, for `filter.method`. `function(prior, value, error_variance)` returns how
    far each member's value of one observation moves. Volley does the regression and the rest.

    `prior` is (members,). A parameter named `noise` gets a standard normal draw for each member,
    which is the same on any number of ranks. Any other becomes a key beside `filter.method`.
    """

    def add_to(self, session: _core.Session, name: str) -> None:
        signature = _Signature(self.function, name, _RULE_CALL, 3, ["noise"])
        if signature.inputs[1:2] == ["priors"]:
            raise ValueError(f"{name}: its second argument is the value, not priors. {_RULE_CALL}")

        def increments(prior: Array, value: float, error_variance: float, noise: Array, /,
                       **keywords: Any) -> Array:
            moves = self.function(prior, value, error_variance,
                                  **signature.chosen(keywords, noise=noise))
            return array_of(f"the result of {name}", moves, len(prior))

        session.add_rule(name, _keywords(signature), increments, bool(signature.takes))


@dataclass(frozen=True, eq=False)
class Solver(Plugin):
    """A local filter, for `filter.method`. `function(priors, values, error_variances, taper)` gets
    the k observations that reach one place, and returns (members, members) weights. The posterior
    there is `weights @ prior`, so each row adds up to 1.

    `priors` is (members, k), and the others are (k,). A parameter named `time` gets the time in
    seconds, and `random` a NumPy generator, which starts alike at all the places of an analysis.
    Any other becomes a key beside `filter.method`.
    """

    def add_to(self, session: _core.Session, name: str) -> None:
        signature = _Signature(self.function, name, _SOLVER_CALL, 4, ["time", "random"])

        def solve(priors: Array, values: Array, variances: Array, seed: int, time: int,
                  taper: Array, /, **keywords: Any) -> Array:
            chosen = signature.chosen(keywords, time=time, random=_draws(signature, seed, time))
            weights = self.function(priors, values, variances, taper, **chosen)
            return array_of(f"the result of {name}", weights, len(priors), len(priors))

        session.add_solver(name, _keywords(signature), solve)


@dataclass(frozen=True, eq=False)
class Analysis(Plugin):
    """A whole analysis, for `filter.method`. `function(ensemble, priors, values, error_variances)`
    returns the posterior. It runs on one rank.

    `ensemble` is (members, n), `priors` is (members, k), and the others are (k,). It gets any of
    `positions`, `observation_positions`, `time` and `random` that it names. The positions are as
    `analyse` takes them. Any other parameter becomes a key beside `filter.method`.
    """

    def add_to(self, session: _core.Session, name: str) -> None:
        signature = _Signature(self.function, name, _ANALYSIS_CALL, 4,
                               ["positions", "observation_positions", "time", "random"])

        def analyse(priors: Array, values: Array, variances: Array, seed: int, time: int,
                    ensemble: Array, positions: Array, places: Array, /, **keywords: Any) -> Array:
            chosen = signature.chosen(keywords, positions=positions, observation_positions=places,
                                      time=time, random=_draws(signature, seed, time))
            shape = ensemble.shape
            posterior = self.function(ensemble, priors, values, variances, **chosen)
            return array_of(f"the result of {name}", posterior, *shape)

        session.add_analysis(name, _keywords(signature), analyse)


@dataclass(frozen=True, eq=False)
class Taper(Plugin):
    """A taper, for `localization.taper`. `function(r)` gets an array of distances from 0 to 2
    half-widths, and returns their weights, from 0 to 1. It is called once, for a table. Further
    parameters become keys beside `localization.taper`.
    """

    def add_to(self, session: _core.Session, name: str) -> None:
        signature = _Signature(self.function, name, _TAPER_CALL, 1)

        def weigh(r: Array, /, **keywords: Any) -> Array:
            with np.errstate(divide="ignore", invalid="ignore"):  # np.where works out both pieces.
                weights = self.function(r, **signature.chosen(keywords))
            return array_of(f"the result of {name}", weights, len(r))

        session.add_taper(name, _keywords(signature), weigh)
