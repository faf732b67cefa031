"""Progress, warnings and logs."""

import contextlib
import logging
import os
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any

LOGGER = logging.getLogger("phasefront")
# Short work shows no bar. A log file gets a line ever more rarely.
FIRST_BAR, FIRST_LINE, LONGEST_PAUSE = 0.5, 5.0, 120.0
BAR_WIDTH = 30

_last_warning = ("", 0.0)


class PhasefrontWarning(UserWarning):
    """A result may be less accurate than was asked, or an input looks wrong."""


def is_ours(frame: FrameType) -> bool:
    return os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__)


def warn(messages: Iterable[str]) -> None:
    """Warns at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and is_ours(frame):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(message, PhasefrontWarning, stacklevel=level)


def log(is_warning: bool, message: str, fields: str) -> None:
    """Called by the native half. A fault that strikes job after job is a warning only once."""
    global _last_warning
    is_repeated = message == _last_warning[0] and time.monotonic() < _last_warning[1] + 1
    if is_warning:
        _last_warning = (message, time.monotonic())
    level = logging.WARNING if is_warning and not is_repeated else logging.INFO
    LOGGER.log(level, "%s%s", f"[{fields.strip()}] " if fields else "", message)


class Display:
    """Shows one call's progress: a bar in a terminal or a notebook, and plain lines in a log."""

    def __init__(self, shown: bool = False) -> None:
        # Calls from within a measure would draw over the campaign's bar.
        self.shown = bool(shown) and threading.current_thread() is threading.main_thread()
        self.began = time.monotonic()
        self.next_line = FIRST_LINE
        self.has_bar = False
        self.cell: Any = None

    def __enter__(self) -> "Display":
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def note(self, text: str) -> None:
        LOGGER.info("%s", text)
        if self.shown:
            self.end()
            _write(text + "\n")

    def show(self, fraction: float, text: str) -> None:
        elapsed = time.monotonic() - self.began
        if not self.shown or elapsed < FIRST_BAR:
            return
        line = f"{int(100 * fraction):3}% {text}"
        bar = ("#" * round(BAR_WIDTH * fraction)).ljust(BAR_WIDTH, ".") + " " + line
        if _is_notebook():
            from IPython.display import Pretty, display

            if self.cell is None:
                self.cell = display(Pretty(bar), display_id=True)
            else:
                self.cell.update(Pretty(bar))
        elif sys.stderr is not None and sys.stderr.isatty():
            self.has_bar = True
            _write(f"\r{bar[: shutil.get_terminal_size().columns - 1]}\x1b[K")
        elif elapsed >= self.next_line:
            self.next_line = elapsed + min(max(elapsed / 4, FIRST_LINE), LONGEST_PAUSE)
            _write(line + "\n")

    def end(self) -> None:
        if self.has_bar:
            _write("\r\x1b[K")
        if self.cell is not None:
            self.cell.update({"text/plain": ""}, raw=True)
        self.has_bar, self.cell = False, None


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _write(text: str) -> None:
    # If nobody reads it, the work goes on.
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()
