"""Showing how far a long run has got."""
import sys
import time
from typing import Optional


class Progress:
    """On a screen or in a notebook, one line that is rewritten. In a log, a line now and then."""

    def __init__(self, wanted: Optional[bool]) -> None:
        stream = sys.stderr
        self._is_wanted = wanted is not False and stream is not None
        self._rewrites = self._is_wanted and (stream.isatty() or "ipykernel" in sys.modules)
        self._next = time.monotonic() + (0 if wanted else 1 if self._rewrites else 2)
        self._width = 0

    def __call__(self, line: str, is_last: bool) -> None:
        if not self._is_wanted or time.monotonic() < self._next and not (is_last and self._width):
            return
        self._next = time.monotonic() + (0 if self._rewrites else 5)
        self._width = max(self._width, len(line))
        sys.stderr.write(f"\r{line:{self._width}}" if self._rewrites else f"{line}\n")
        sys.stderr.flush()

    def end(self) -> None:
        if self._rewrites and self._width:
            sys.stderr.write("\n")
