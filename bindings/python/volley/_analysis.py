"""The analysis of an ensemble that the caller holds."""
from __future__ import annotations

import contextlib
import re
import threading
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._session import Array, array_of, session_on, together, using_files, warn
from ._settings import Settings

Priors = Union[ArrayLike, Callable[[Array], ArrayLike]]
Labels = Optional[Sequence[str]]
Points = tuple[NDArray[np.int64], Array, Optional[NDArray[np.intc]]]


def _points(prefix: str, positions: ArrayLike, numbers: Optional[ArrayLike],
            kinds: Optional[NDArray[np.intc]]) -> Points:
    array = array_of(f"{prefix}positions", positions)
    if array.ndim not in (1, 2) or array.ndim == 2 and array.shape[1] not in (1, 2, 3):
        raise ValueError(f"{prefix}positions: its shape is {array.shape}; expected (n,) round a "
                         "ring, (n, 2) or (n, 3) on the sphere, or (n, 2) on a plane")
    count = len(array)
    whole = np.arange(count) if numbers is None else np.asarray(numbers)
    if whole.shape != (count,) or count and whole.dtype.kind not in "iu":
        raise ValueError(f"{prefix}numbers: expected {count} whole numbers")
    if kinds is not None and len(kinds) != count:
        name = "observation_types" if prefix else "variables"
        raise ValueError(f"{name}: it has {len(kinds)} names; expected {count}")
    rows = array[None] if array.ndim == 1 else np.ascontiguousarray(array.T)
    return whole.astype(np.int64, copy=False), rows, kinds


def _labels(given: Any) -> Any:
    return np.asarray(list(given) if isinstance(given, Iterator) else given, dtype=str).ravel()


def _places(name: str, labels: Labels, known: Sequence[str]) -> Optional[NDArray[np.intc]]:
    if labels is None:
        return None
    found, places = np.unique(_labels(labels), return_inverse=True)
    for label in found:
        if label not in known:
            raise ValueError(f"{name}: '{label}' is not among the settings' observations.types")
    return np.array([known.index(label) for label in found], dtype=np.intc)[places]


def _in_order(labels: Any) -> list[str]:
    found, first = np.unique(labels, return_index=True)
    return [str(label) for label in found[np.argsort(first)]]


def _section(settings: Mapping[str, Any], *path: str) -> dict[str, Any]:
    found: Any = settings
    for depth, key in enumerate(path):
        found = found.get(key) or {}
        if not isinstance(found, Mapping):
            raise ValueError(f"settings: {'.'.join(path[:depth + 1])}: expected a dict")
    return dict(found)


class Filter:
    """An ensemble filter for your own loop of forecasts. It keeps its adaptive inflation, and its
    plan of the work, from one analysis to the next.

    members: How many this rank holds.
    positions, settings, variables: As for `analyse`.
    comm: As for `run`, but each rank then gives only its own part: the elements with these global
        `numbers`, of the members from `first_member` on. All ranks make each call together.

    cycle: How many analyses it has made. It keys the random numbers, so set it after a restart.
    flags: What became of each observation of the last analysis. It is 0 if it was assimilated.
    """

    def __init__(self, members: int, positions: ArrayLike,
                 settings: Optional[Mapping[str, Any]] = None, *, variables: Labels = None,
                 comm: Any = None, numbers: Optional[ArrayLike] = None,
                 first_member: int = 0) -> None:
        self._start(session_on(comm), members, positions, settings, variables, numbers,
                    first_member, is_single=False)

    def _start(self, session: _core.Session, members: int, positions: ArrayLike, settings: Any,
               variables: Labels, numbers: Optional[ArrayLike], first_member: int,
               is_single: bool) -> None:
        def prepare() -> tuple[bytes, Points]:
            if not isinstance(settings, (Mapping, type(None))):
                raise ValueError(f"settings: expected a dict, but found {settings!r:.60}")
            for name, count in (("members", members), ("first_member", first_member)):
                if not isinstance(count, (int, np.integer)) or not 0 <= count < 2**31:
                    raise ValueError(f"{name}: expected a whole number, but found {count!r:.60}")
            given, places = dict(settings or {}), None
            if variables is not None:
                names = _labels(variables)
                model = _section(given, "model")
                known = list(model.setdefault("variables", _in_order(names)))
                if unknown := set(_in_order(names)) - set(known):
                    raise ValueError(f"variables: '{min(unknown)}' is not among model.variables")
                given["model"], places = model, _places("variables", names, known)
            types = _section(given, "observations", "types") if "observations" in given else {}
            self._types = [str(name) for name in types]
            if types:  # None would remove a type.
                given["observations"] = {**given["observations"], "types": {
                    name: {} if value is None else value for name, value in types.items()}}
            return Settings(session).yaml(given), _points("", positions, numbers, places)

        text, elements = together(session, prepare)
        self._session, self._shape = session, (int(members), len(elements[0]))
        # A filter whose settings name no file need not wait for another thread's run.
        reads_files = re.search(b'(table|file)":', text, re.IGNORECASE)
        with using_files() if reads_files else contextlib.nullcontext():
            self._core = _core.Filter(session, text, first_member, members, elements, is_single)
        self._in_use = threading.Lock()
        self.cycle = 0
        self.flags: NDArray[np.intc] = np.zeros(0, dtype=np.intc)
        self._warn()

    def _warn(self) -> None:
        messages = self._core.take_warnings()
        warn(messages if self._session.rank == 0 else ())

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        if not self._in_use.acquire(blocking=False):
            raise RuntimeError("the filter is in the middle of another call")
        try:
            return method(*arguments)
        finally:
            self._in_use.release()

    def analyse(self, ensemble: ArrayLike, *, priors: Priors, values: ArrayLike,
                error_variances: ArrayLike, observation_positions: ArrayLike,
                observation_types: Labels = None,
                observation_numbers: Optional[ArrayLike] = None) -> Array:
        """Returns the posterior. The arguments are those of `volley.analyse`.

        On several ranks, each observation must come once for each member, with its global number.
        """
        posterior = np.empty(self._shape)
        self._analyse(ensemble, posterior, priors, values, error_variances, observation_positions,
                      observation_types, observation_numbers)
        self._warn()
        return posterior

    def _analyse(self, ensemble: Any, posterior: Array, priors: Any, values: Any, variances: Any,
                 positions: Any, types: Labels, numbers: Any) -> None:
        def prepare() -> tuple[Any, ...]:
            points = _points("observation_", positions, numbers,
                             _places("observation_types", types, self._types))
            shape = self._shape[0], len(points[0])
            errors = array_of("error_variances", variances)
            return (int(self.cycle) + 1, array_of("ensemble", ensemble, *self._shape), posterior,
                    points, array_of("values", values, shape[1]),
                    array_of("error_variances", errors if errors.ndim else np.full(
                        shape[1], errors), shape[1]),
                    (lambda state: array_of("the priors", priors(state), *shape))
                    if callable(priors) else array_of("priors", priors, *shape))

        self.flags = self._call(self._core.analyse, *together(self._session, prepare))
        self.cycle += 1

    def inflation(self, side: str = "prior") -> tuple[Array, Array]:
        """Each element's adaptive factor on the variance, and its standard deviation."""
        both = self._call(self._core.get_inflation,
                          together(self._session, lambda: _is_prior(side)))
        return both[0], both[1]

    def set_inflation(self, factors: ArrayLike, deviations: Optional[ArrayLike] = None,
                      side: str = "prior") -> None:
        """Takes up where an earlier filter's `inflation` left off."""
        size = self._shape[1]
        self._call(self._core.set_inflation, *together(self._session, lambda: (
            _is_prior(side), array_of("factors", factors, size),
            None if deviations is None else array_of("deviations", deviations, size))))


def _is_prior(side: str) -> bool:
    if side not in ("prior", "posterior"):
        raise ValueError(f"side: expected 'prior' or 'posterior', but found {side!r:.60}")
    return side == "prior"


def _require_same(session: _core.Session, ensemble: Array) -> None:
    mine = str(zlib.crc32(ensemble.data)).encode()
    first = session.broadcast(mine)

    def compare() -> None:
        if mine != first:
            raise ValueError("ensemble: it differs between the ranks; to give each its own part, "
                             "use a volley.Filter")

    together(session, compare)


def _key_of(values: Array, members: Array) -> int:
    """New values must get new random numbers, and so must the same values when they are assimilated
    again. The members' last bits are left out, since they may differ between processors."""
    with np.errstate(all="ignore"):
        spread = np.nan_to_num((members - members[:1]).astype(np.float32))
    return zlib.crc32(spread.data, zlib.crc32(values.data))


def analyse(ensemble: ArrayLike, *, positions: ArrayLike, priors: Priors, values: ArrayLike,
            error_variances: ArrayLike, observation_positions: ArrayLike,
            settings: Optional[Mapping[str, Any]] = None, variables: Labels = None,
            observation_types: Labels = None, comm: Any = None) -> Array:
    """Returns the posterior of one analysis. To cycle with adaptive inflation, use a `Filter`.

    ensemble: (members, n). It is not changed.
    positions: (n,) round a ring from 0 to 1, or (n, 2) or (n, 3): degrees east, degrees north and
        the vertical position, which is NaN where there is none. On a plane, (n, 2): x and y.
    priors: (members, k), the forward operators' values. Or a function that works them out from an
        ensemble, which is called after the prior inflation.
    values: (k,), in the order in which they are assimilated. One that is NaN is skipped.
    error_variances: (k,), or one for all.
    observation_positions: As `positions`, for the observations.
    settings: An experiment's sections filter, localization, inflation, quality_control, bounds,
        distributions, domain and observations.types, and its seed and precision.
    variables, observation_types: A name for each element or observation, if the settings use them.
    comm: As for `run`. All its ranks give the same arrays, and share the work.
    """
    session = session_on(comm)

    def prepare() -> tuple[Array, slice, Any, int]:
        prior = array_of("ensemble", ensemble, None, None)
        if array_of("positions", positions).shape[:1] != prior.shape[1:]:
            raise ValueError(f"positions: its shape is {np.shape(positions)}, but the ensemble's "
                             f"is {prior.shape}, which stands for (members, elements)")
        mine = slice(*(len(prior) * rank // session.size
                       for rank in (session.rank, session.rank + 1)))
        observed = array_of("values", values, None)
        if callable(priors):
            return prior, mine, priors, _key_of(observed, prior)
        # Parts of one state that are analysed in turn share their priors, and so their draws.
        whole = array_of("priors", priors, len(prior), len(observed))
        return prior, mine, whole[mine], _key_of(observed, whole)

    prior, mine, own, cycle = together(session, prepare)
    if session.size > 1:
        _require_same(session, prior)
        cycle = int(session.broadcast(str(cycle).encode()))
    single = Filter.__new__(Filter)
    single._start(session, mine.stop - mine.start, positions, settings, variables, None,
                  mine.start, is_single=True)
    if single._core.is_adaptive() and session.rank == 0:
        warn([b"analyse starts adaptive inflation afresh in each call; a volley.Filter keeps it"])
    posterior = np.empty(prior.shape)
    single.cycle = cycle
    single._analyse(prior[mine], posterior[mine], own, values, error_variances,
                    observation_positions, observation_types, None)
    if session.size > 1:
        _core.gather_rows(session, posterior)
    single._warn()
    return posterior
