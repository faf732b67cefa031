"""Signals, forks and the end of the process."""

import atexit
import contextlib
import ctypes
import gc
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NoReturn

from . import _native
from ._progress import LOGGER, is_ours

# The seconds that the exit waits: for campaigns to deliver, for all else to end, and then for measures.
FAREWELL, MOMENT, PATIENCE = 30.0, 1.0, 4.0


@dataclass
class _Stop:
    """How the last campaign was stopped. Python does not tell its own exit code to those who run at exit."""

    code: int = 1
    is_urgent: bool = False


_last = _Stop()


@dataclass
class _Terminator:
    """A handler of SIGTERM. It acts once, since a scheduler may repeat itself."""

    code: int
    has_acted: bool = False

    def __call__(self, *_: object) -> None:
        if not self.has_acted:
            self.has_acted = True
            raise SystemExit(self.code)


@contextlib.contextmanager
def terminating(code: int = 128 + signal.SIGTERM) -> Iterator[None]:
    """Lets SIGTERM, which Slurm and Kubernetes send, stop the work in good order before the process exits."""
    global _last
    is_free = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if is_free:
        signal.signal(signal.SIGTERM, _Terminator(code))
    try:
        yield
    except KeyboardInterrupt as stop:
        # The cause of a second interrupt is the first.
        _last = _Stop(128 + signal.SIGINT, is_urgent=stop.__cause__ is not None)
        raise
    except SystemExit as stop:
        _last = _Stop(stop.code) if isinstance(stop.code, int) else _last
        raise
    finally:
        if is_free:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _forked() -> None:
    """The child has no part in its parent's calls."""
    global _last
    _last = _Stop()
    _native.forget_threads()
    if isinstance(signal.getsignal(signal.SIGTERM), _Terminator):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


class _Exit:
    """`atexit` drops this after all its functions, which may still need our threads."""

    is_due = False

    def __del__(self) -> None:
        if self.is_due:
            _leave()


def _leave() -> None:
    """Gets our threads out of Python. If one stays, it ends the process before Python can abort under it."""
    interrupted = {threading.get_ident()}

    def have_left() -> bool:
        is_empty = _native.close_python()
        _interrupt(interrupted)
        return is_empty

    try:
        _wait(FAREWELL, _native.close_campaigns)
        if not _wait(MOMENT, have_left) and not _last.is_urgent:
            LOGGER.warning("waiting for a measure to end; Ctrl-C leaves at once")
            _wait(PATIENCE, have_left)
    except KeyboardInterrupt:
        _last.code = 128 + signal.SIGINT
    finally:
        try:
            _flush_files()
        finally:
            if not _native.close_python():
                _abandon()


def _wait(seconds: float, is_over: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + seconds
    while not is_over() and time.monotonic() < deadline:
        time.sleep(0.01)
    return is_over()


def _interrupt(interrupted: set[int]) -> None:
    """Raises SystemExit once in each thread that entered Python through us, such as a measure's."""
    for thread, frame in sys._current_frames().items():
        while frame.f_back:
            frame = frame.f_back
        if is_ours(frame) and thread not in interrupted:
            interrupted.add(thread)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(SystemExit))


def _flush_files() -> None:
    """Python never closes those that a measure can reach while a thread of ours holds it."""
    writers = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
    for file in (it for it in gc.get_objects() if type(it) in writers):
        with contextlib.suppress(Exception):
            # The measure itself may be waiting on a pipe.
            if file.seekable() or file is sys.stdout:
                file.flush()


def _abandon() -> NoReturn:
    try:
        LOGGER.warning("leaving under a measure that is still running")
    finally:
        os._exit(_last.code)


atexit.register(setattr, _Exit(), "is_due", True)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forked)
