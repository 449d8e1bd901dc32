"""Python functions as models and forward operators, and what all plugins share."""
import inspect
import numbers
import re
from dataclasses import dataclass, field
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._session import Array, array_of

Function = Callable[..., Any]

_AXES = ("time", "member", "location", "lat", "lon", "rank", "field_time")
_EMPTY = inspect.Parameter.empty

_MODEL_CALL = "A model is called as function(states), and returns them one step later."
_START_CALL = "A start is called as function(noise), and returns a state."


class _Signature:
    """Sorts a function's parameters into those that Volley fills and those that settings give.

    `call` says what the function is given, for the message when it expects something else.
    """

    def __init__(self, function: Function, name: str, call: str, inputs: int,
                 offered: Sequence[str] = ()) -> None:
        self.name, self.call = name, call
        try:
            signature = inspect.signature(function)
            signature.bind_partial(*range(inputs))
            # A ufunc's further parameters, such as `dtype`, are NumPy's and no settings.
            is_a_ufunc = isinstance(function, np.ufunc)
            parameters = [] if is_a_ufunc else list(signature.parameters.values())
        except ValueError:  # Some compiled functions have no signature.
            parameters = []
        except TypeError:
            raise ValueError(f"{name}: it takes too few arguments. {call}") from None
        self.inputs = [one.name for one in parameters[:inputs]]
        spread = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
        named = [one for one in parameters if one.kind not in spread]
        if not any(one.kind == spread[0] for one in parameters):
            named = named[inputs:]
        else:
            named = [one for one in named if one.kind == one.KEYWORD_ONLY]
        named = [one for one in named if one.kind != one.POSITIONAL_ONLY]
        self.takes = {one.name for one in named if one.name in offered}
        self.defaults = {one.name: one.default for one in named
                         if one.name not in offered and _declared(one.default)}

    def share_keys(self, other: "_Signature") -> None:
        """A parameter that both functions have is one key, with one default."""
        for key in self.defaults.keys() & other.defaults.keys():
            given = [one.defaults[key] for one in (self, other) if one.defaults[key] is not _EMPTY]
            if given and given[0] is not given[-1] and given[0] != given[-1]:
                raise ValueError(f"{self.name}: '{key}' is one key, but has the defaults "
                                 f"{given[0]!r} and {given[-1]!r}; rename one of those parameters")
            for one in (self, other):
                if given and one.defaults[key] is _EMPTY:
                    one.defaults[key] = given[0]

    def chosen(self, keywords: dict[str, Any], **offered: Any) -> dict[str, Any]:
        """`keywords` has the keys whose values differ from their defaults."""
        found = {name: offered[name] for name in self.takes}
        for name, default in self.defaults.items():
            value = keywords.get(name, default)
            if isinstance(default, numbers.Integral) and type(value) is float and value % 1 == 0:
                value = int(value)
            found[name] = value
        return found


def _declared(default: Any) -> Optional[tuple[str, str]]:
    """A key's default and type. Other defaults stay the function's own affair."""
    if default is _EMPTY:
        return "", "any"
    if default is None or isinstance(default, float) and not np.isfinite(default):
        return "none", "any"
    if isinstance(default, (bool, np.bool_)):
        return str(default).lower(), "bool"
    if isinstance(default, numbers.Integral):
        return str(int(default)), "int"
    if isinstance(default, numbers.Real) and np.isfinite(float(default)):
        return repr(float(default)), "float"
    if isinstance(default, str) and default[:1] not in ("", "["):
        return default, "str"
    return None


def _keywords(*signatures: _Signature) -> list[tuple[str, str, str, str]]:
    found: dict[str, tuple[str, str, str, str]] = {}
    for signature in signatures:
        for key, default in signature.defaults.items():
            if declared := _declared(default):
                found.setdefault(key, (key, *declared, f"It is a further parameter of "
                                                       f"{signature.name}. {signature.call}"))
    return list(found.values())


@dataclass(frozen=True, eq=False)
class Plugin:
    function: Function
    name: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"expected a function, but found {self.function!r:.60}")
        inner = getattr(self.function, "func", self.function)
        name = self.name or getattr(inner, "__name__", type(inner).__name__)
        object.__setattr__(self, "name", re.sub(r"\W", "", name) or "function")

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def add_to(self, session: _core.Session, name: str) -> None:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Plugin):
    """A model, for `model.name`. `function(states)` returns the states one step later.

    `states` is (members, n), with as many members as this rank has. A parameter named `time` gets
    the time in seconds. Any other becomes a key beside `model.name`, as `size` and `time_step` are.

    size: The default number of points round the ring.
    longitudes, latitudes: The degrees of a grid, in place of the ring. Longitude varies fastest.
    x, y: The same for a plane, whose periods are in the settings' `domain`. x varies fastest.
    variables: Their names. A state has all of the first, then all of the second, and so on.
    start: The state that the truth is spun up from, or a function that makes it from n standard
        normal draws. The default is those draws.
    linear: Whether a step is linear, as the Kalman filter needs.
    """
    size: Optional[int] = None
    longitudes: Optional[ArrayLike] = None
    latitudes: Optional[ArrayLike] = None
    variables: Sequence[str] = ("state",)
    start: Union[ArrayLike, Function, None] = None
    linear: bool = False
    x: Optional[ArrayLike] = None
    y: Optional[ArrayLike] = None

    def add_to(self, session: _core.Session, name: str) -> None:
        def fixed(noise: Array) -> Any:
            return noise if self.start is None else self.start

        first: Function = fixed
        if callable(self.start):
            first = self.start
        stepping = _Signature(self.function, name, _MODEL_CALL, 1, ["time"])
        starting = _Signature(first, f"the start of {name}", _START_CALL, 1)
        stepping.share_keys(starting)
        for key in (*stepping.defaults, *starting.defaults):
            if key.lower() == "name":
                raise ValueError(f"{name}: {key} is Volley's own key, so rename that parameter")
        if "size" in stepping.defaults or "time_step" in stepping.defaults:
            raise ValueError(f"{name}: size and time_step are Volley's own keys, so rename that "
                             "parameter; the states' shape gives the size")

        def step(states: Array, time: int, /, **keywords: Any) -> Array:
            later = self.function(states, **stepping.chosen(keywords, time=time))
            return array_of(f"the result of {name}", later, *states.shape)

        def start(noise: Array, /, **keywords: Any) -> Array:
            state = first(noise, **starting.chosen(keywords))
            return array_of(f"the start of {name}", state, len(noise))

        degrees, lines = self._axes("longitudes", "latitudes"), self._axes("x", "y")
        if sum(one is not None for one in (self.size, degrees, lines)) > 1:
            raise ValueError(f"{name}: give either a size, or longitudes and latitudes, or x and y")
        variables = _names(self.variables)
        axes = _AXES + (("x", "y") if lines else ())
        for one in variables:
            if not one.isidentifier() or one in axes or re.sub("_(mean|sd)$", "", one) in (
                    set(variables) - {one}):
                raise ValueError(f"{name}: '{one}' cannot name a variable in the results' files")
        session.add_model(name, _keywords(stepping, starting), step, start, variables,
                          "" if self.size is None else str(self.size), degrees, lines,
                          bool(self.linear))

    def _axes(self, first: str, second: str) -> Optional[tuple[list[float], list[float]]]:
        if getattr(self, first) is None and getattr(self, second) is None:
            return None
        return (array_of(first, getattr(self, first), None).tolist(),
                array_of(second, getattr(self, second), None).tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class Operator(Plugin):
    """A forward operator, for `operator`. `function(*readings)` returns the observed values.

    A reading is a variable interpolated to a place. It is a flat array for many members and
    observations, and the function works element by element. Further parameters become keys.

    variables: Those that are read. The default is the one that the key `variable` names.
    offsets: Where each is read, from the observation's position: fractions of the ring, or tuples
        of degrees east, degrees north and, if need be, a vertical distance. The readings are all
        those of the first variable, then all those of the second, and there may be eight.
    """
    variables: Optional[Sequence[str]] = None
    offsets: Sequence[Union[float, Sequence[float]]] = (0.0,)

    def add_to(self, session: _core.Session, name: str) -> None:
        offsets = [np.atleast_1d(array_of("offsets", one)) for one in self.offsets]
        if any(one.ndim > 1 or len(one) > 3 or not np.isfinite(one).all() for one in offsets):
            raise ValueError(f"{name}: each offset must be one, two or three finite numbers")
        variables: Sequence[Optional[str]] = [None]
        if self.variables is not None:
            variables = _names(self.variables)
        readings = [(variable, [*one, 0.0, 0.0, 0.0][:3])
                    for variable in variables for one in offsets]
        if not 0 < len(readings) <= session.MOST_READINGS:
            raise ValueError(f"{name}: it has {len(readings)} readings, and may have from 1 to "
                             f"{session.MOST_READINGS}")
        call = (f"An operator is called with an array for each reading, and this one has "
                f"{len(readings)}. A volley.Operator can name other variables and offsets.")
        signature = _Signature(self.function, name, call, len(readings))

        def combine(rows: Array, /, **keywords: Any) -> Array:
            values = self.function(*rows, **signature.chosen(keywords))
            return array_of(f"the result of {name}", values, rows.shape[1])

        session.add_operator(name, _keywords(signature), combine, readings)


def _names(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]
