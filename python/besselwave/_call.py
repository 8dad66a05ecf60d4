"""The caller's side of a long call: its threads, its progress and its warnings."""

from __future__ import annotations

import numbers
import sys
import time
import warnings
from collections.abc import Callable
from types import FrameType
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from typing_extensions import Self

Progress: TypeAlias = bool | Callable[[str, float], object] | None

_MOST_THREADS = 1024
# A call that ends sooner than this shows no bar. Both are in seconds.
_DELAY, _REDRAW = 0.5, 0.2
_BAR_WIDTH = 20


class BesselwaveWarning(UserWarning):
    """A reason why a result may not be what you expect, with the fix."""


def warn(message: str) -> None:
    """Warns from the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BesselwaveWarning, stacklevel=level)


class Call:
    """The compiled half calls `show` and `warn` on the caller's thread. Leaving its `with` wipes the bar."""

    def __init__(self, threads: int | None = None, progress: Progress = None) -> None:
        is_count = isinstance(threads, numbers.Integral) and not isinstance(threads, bool)
        if threads is not None and not (is_count and 1 <= threads <= _MOST_THREADS):
            raise ValueError(f"`threads` is {threads!r}; give 1 to {_MOST_THREADS}, or None for every core")
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise ValueError(f"`progress` is {progress!r}; give True, False, or a function of a step and a fraction")
        self.threads = threads and int(threads)
        self.heading = ""
        self._progress = _is_watched() if progress is None else progress
        self._started = time.monotonic()
        self._next_draw = self._started + (_DELAY if progress is None else 0)
        self._heard: tuple[str, float] | None = None
        self._drawn = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.wipe()

    def show(self, step: str, done: float) -> None:
        if callable(self._progress):
            if self._heard != (step, done):
                self._heard = (step, done)
                self._progress(step, done)
        elif self._progress and (now := time.monotonic()) >= self._next_draw:
            self._next_draw = now + _REDRAW
            bar = "#" * int(done * _BAR_WIDTH)
            line = f"{self.heading}{step} [{bar:{_BAR_WIDTH}}] {done:4.0%} {now - self._started:.0f} s"
            _write(f"\r{line:{self._drawn}}")
            self._drawn = len(line)

    def warn(self, message: str) -> None:
        self.wipe()
        warn(message)

    def wipe(self) -> None:
        if self._drawn:
            _write(f"\r{'':{self._drawn}}\r")
            self._drawn = 0


def _is_watched() -> bool:
    """Whether stderr is a terminal or a notebook's cell, and not shared with the other workers of a pool."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing and multiprocessing.parent_process():
        return False
    try:
        return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


def _write(text: str) -> None:
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except (AttributeError, OSError, ValueError):
        # A closed stderr must not stop the work.
        pass
