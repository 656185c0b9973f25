"""A line of progress that leaves nothing behind."""

import sys
import time
from importlib import import_module
from typing import Any

_REDRAW_SECONDS = 0.25


def _is_in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def is_watched() -> bool:
    return _is_in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


class StatusLine:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._drawn = float("-inf")
        self._width = 0
        self._output: Any = None

    def __call__(self, text: str) -> None:
        now = time.monotonic()
        if now - self._drawn >= _REDRAW_SECONDS:
            self._drawn = now
            self._draw(f"{text} ({now - self._start:.0f} s)")

    def clear(self) -> None:
        if self._width:
            self._draw("")

    def _draw(self, line: str) -> None:
        # A saved notebook would keep every line that was printed, so there one output is replaced.
        if self._output is not None:
            self._output.update({"text/plain": line}, raw=True)
        elif _is_in_notebook():
            display = import_module("IPython.display").display
            self._output = display({"text/plain": line}, raw=True, display_id=True)
        else:
            print(f"\r{line.ljust(self._width)}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)
