"""What all calls into the compiled part have in common."""
import contextlib
import operator
import os
import sys
import threading
import warnings
from typing import Any, Callable, Iterable, Iterator, Optional, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core

Array = NDArray[np.float64]
T = TypeVar("T")

_files = threading.RLock()


def _renew_files() -> None:
    """A forked child lacks the thread that would release its parent's lock."""
    global _files
    _files = threading.RLock()


os.register_at_fork(after_in_child=_renew_files)


@contextlib.contextmanager
def using_files() -> Iterator[None]:
    """The netCDF library can serve only one thread at a time."""
    with _files:
        _core.silence_hdf5()
        yield


def session_on(comm: Any) -> _core.Session:
    """`comm` is None, "world", an mpi4py communicator or a Fortran handle."""
    if comm is None:
        return _core.Session(_core.ALONE)
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None:
        theirs = mpi.Get_library_version().replace("\0", "\n").partition("\n")[0]
        if theirs != _core.mpi_library():
            raise ValueError(f"comm: mpi4py uses {_short(theirs)}, but Volley was built with "
                             f"{_short(_core.mpi_library())}; build both with the same MPI")
    if isinstance(comm, str) and comm == "world":
        return _core.Session(_core.WORLD)
    try:
        handle = operator.index(comm.py2f() if hasattr(comm, "py2f") else comm)
    except TypeError:
        handle = None
    if handle is None or isinstance(comm, bool) or not -2**31 <= handle < 2**32:
        raise ValueError('comm: expected an mpi4py communicator, its Fortran handle or "world", '
                         f"but found {comm!r}")
    return _core.Session((handle + 2**31) % 2**32 - 2**31)


def _short(library: str) -> str:
    return " ".join(library.partition(",")[0].split())


def together(session: _core.Session, work: Callable[[], T]) -> T:
    """If the work raises on any rank, all of them raise, so that none is left waiting."""
    if session.size == 1:
        return work()
    outcome: list[T] = []
    session.together(lambda: outcome.append(work()))
    return outcome[0]


def warn(messages: Iterable[bytes]) -> None:
    """They are charged to the first caller outside the package."""
    for message in messages:
        level, frame = 1, sys._getframe()
        while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(message.decode(errors="replace"), stacklevel=level)


def _filled(given: Any) -> Any:
    """A netCDF variable, or a list of its slices, has a mask that plain NumPy would drop."""
    if type(given).__module__.startswith("pandas") and hasattr(given, "convert_dtypes"):
        given = given.astype(float) if np.asarray(given).dtype == object else given
    masked = np.ma.asanyarray(given if isinstance(given, (list, tuple)) else np.asanyarray(given))
    return masked.astype(float).filled(np.nan) if masked.dtype.kind in "biuf" else masked


def array_of(name: str, given: Any, *shape: Optional[int]) -> Array:
    """Contiguous doubles, with NaN for masked ones. None in the shape stands for any length."""
    try:
        array = np.asarray(given if type(given) in (np.ndarray, float, int) else _filled(given))
        if array.dtype.kind not in "biuf":
            raise TypeError(array.dtype)
    except (TypeError, ValueError):
        found = f"an array of {given.dtype}" if hasattr(given, "dtype") else f"{given!r:.60}"
        raise ValueError(f"{name}: expected an array of real numbers, but found {found}") from None
    if shape and shape != array.shape and (array.ndim != len(shape) or any(
            wanted not in (None, length) for wanted, length in zip(shape, array.shape))):
        expected = ", ".join("any" if length is None else str(length) for length in shape)
        raise ValueError(f"{name}: its shape is {array.shape}; expected ({expected}"
                         f"{',' * (len(shape) == 1)})")
    return np.asarray(array, dtype=np.float64, order="C")
