"""Python values as the YAML that Volley reads."""
import contextlib
import datetime
import itertools
import json
import numbers
import os
from typing import Any, Iterable, Mapping, Type

import numpy as np

from . import _core
from ._methods import Analysis, Rule, Solver, Taper
from ._plugins import Model, Operator, Plugin

# A plain function is taken for the first.
_KINDS: dict[str, tuple[Type[Plugin], ...]] = {
    "name": (Model,), "operator": (Operator,), "method": (Rule, Solver, Analysis),
    "taper": (Taper,)}
_DEEPEST = 50
_LONGEST = 1_000_000  # The reader refuses a list long before this, so an endless one is no hang.
_JSON = json.JSONEncoder(ensure_ascii=False)


class Settings:
    """Writes values, and gives the session each function that it meets among them."""

    def __init__(self, session: _core.Session, plugins: Iterable[Plugin] = ()) -> None:
        self._session = session
        self._named: list[tuple[Any, str]] = []
        for plugin in plugins:
            if not isinstance(plugin, Plugin):
                raise ValueError("plugins: expected a volley.Model, Operator, Rule, Solver, "
                                 f"Analysis or Taper, but found {plugin!r:.60}")
            if any(name == plugin.name for _, name in self._named):
                raise ValueError(f"plugins: two are named '{plugin.name}'")
            plugin.add_to(session, plugin.name)
            self._named.append((plugin, plugin.name))

    def yaml(self, value: Any, key: str = "") -> bytes:
        with contextlib.suppress(TypeError, ValueError):  # Most settings are plain already.
            if "null" not in (text := _JSON.encode(value)):
                return os.fsencode(text)
        return os.fsencode(_JSON.encode(self._plain(value, key, 0)))

    def _plain(self, value: Any, key: str, depth: int) -> Any:
        if value is None or isinstance(value, (bool, str)):
            return value
        if depth > _DEEPEST:
            raise ValueError(f"{key}: the settings are nested too deeply")
        if isinstance(value, Mapping):
            return {str(name): self._plain(one, str(name), depth + 1)
                    for name, one in value.items()}
        if isinstance(value, (np.timedelta64, np.datetime64)):
            value = value.astype("m8[us]" if value.dtype.kind == "m" else "M8[us]")
        if isinstance(value, (np.ndarray, np.generic)) or hasattr(value, "tolist"):
            return self._plain(value.tolist(), key, depth + 1)
        if isinstance(value, Iterable) and not isinstance(value, bytes):
            items = sorted(value, key=repr) if isinstance(value, (set, frozenset)) else value
            return ["none" if one is None else self._plain(one, key, depth + 1)
                    for one in itertools.islice(items, _LONGEST)]
        if isinstance(value, numbers.Real):
            return value if isinstance(value, int) else float(value)
        if isinstance(value, os.PathLike):
            return os.path.abspath(os.path.expanduser(os.fsdecode(value)))
        if isinstance(value, datetime.timedelta):
            return f"{value.total_seconds()!r}s"
        if isinstance(value, datetime.date):
            return value.isoformat()
        kinds = _KINDS.get(key.rpartition(".")[2], ())
        if not callable(value):
            raise ValueError(f"{key}: a {type(value).__name__} cannot be a setting")
        return self._name_of(value, kinds, key)

    def _name_of(self, function: Any, kinds: tuple[Type[Plugin], ...], key: str) -> str:
        if not kinds or isinstance(function, Plugin) and not isinstance(function, kinds):
            raise ValueError(f"{key}: a model goes in model.name, a forward operator in operator, "
                             "an increment rule, a solver or an analysis in filter.method, and a "
                             "taper in localization.taper")
        for known, name in self._named:
            if known is function:
                return name
        plugin = function if isinstance(function, Plugin) else kinds[0](function)
        # It may be compared with the built-in one of its name, or with another lambda.
        built_in = self._session.built_in_names()
        stem = f"own_{plugin.name}" if plugin.name.lower() in built_in else plugin.name
        name, repeat = stem, 1
        while any(name == taken for _, taken in self._named):
            repeat += 1
            name = f"{stem}_{repeat}"
        plugin.add_to(self._session, name)
        self._named.append((function, name))
        return name
