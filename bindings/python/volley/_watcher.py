"""Showing how far a long run has got, and stopping it."""
import signal
import sys
import threading
import time
from typing import Optional


class Watcher:
    """Within it, the first Ctrl-C waits for the end of a cycle. A second is raised at once."""

    def __init__(self, wanted: Optional[bool]) -> None:
        stream = sys.stderr
        self._is_wanted = wanted is not False and stream is not None
        self._rewrites = self._is_wanted and (stream.isatty() or "ipykernel" in sys.modules)
        self._next = time.monotonic() + (0 if wanted else 1 if self._rewrites else 2)
        self._width = 0
        self._is_stopped = False
        self._catches = (threading.current_thread() is threading.main_thread()
                         and signal.getsignal(signal.SIGINT) is signal.default_int_handler)

    def __enter__(self) -> "Watcher":
        if self._catches:
            signal.signal(signal.SIGINT, self._stop)
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._catches:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._rewrites and self._width:
            sys.stderr.write("\n")
        if kind is None:
            self.poll()

    def _stop(self, *_: object) -> None:
        self._is_stopped = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def poll(self) -> None:
        if self._is_stopped:
            raise KeyboardInterrupt

    def show(self, line: str, is_last: bool) -> None:
        """On a screen or in a notebook, it rewrites one line. A log gets a line now and then."""
        if not self._is_wanted or time.monotonic() < self._next and not (is_last and self._width):
            return
        self._next = time.monotonic() + (0 if self._rewrites else 5)
        self._width = max(self._width, len(line))
        sys.stderr.write(f"\r{line:{self._width}}" if self._rewrites else f"{line}\n")
        sys.stderr.flush()
