"""A helper process that ends with this one, however this one ends."""

from __future__ import annotations

import ctypes
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

# Ctrl-C, a request to end, and a closed terminal, as far as the system has them.
STOP_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]
_CTRL_CLOSE_EVENT = 2  # the events below it are Ctrl-C and Ctrl-Break


@contextmanager
def handling_console_close(stop: Callable[[], None] = lambda: None) -> Iterator[None]:
    """If a console of Windows is closed, call `stop`, and keep the process until the block ends.

    Windows ends a process as soon as its handler of that event returns, and after five seconds in
    any case. The handler behind Python's signals returns at once.
    """
    if sys.platform != "win32":
        yield
        return
    done = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
    def handle(event: int) -> bool:
        if event >= _CTRL_CLOSE_EVENT:
            stop()
            done.wait()
        return event >= _CTRL_CLOSE_EVENT

    set_handler = ctypes.WinDLL("kernel32").SetConsoleCtrlHandler
    set_handler(handle, True)
    try:
        yield
    finally:
        done.set()
        set_handler(handle, False)


class _Failure(NamedTuple):
    message: str


class Child:
    """Runs ``work(connection, *args)`` in a process, which must return when that is closed."""

    def __init__(self, name: str, work: Callable[..., None], *args: Any) -> None:
        context = multiprocessing.get_context("spawn")  # neither LSL nor SDL survives a fork
        self._name = name
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_run, args=(work, theirs, *args), daemon=True)
        self._process.start()
        theirs.close()

    def send(self, message: Any) -> None:
        """Send a message. If the process has ended, `receive` tells of it."""
        with suppress(OSError):
            self._connection.send(message)

    def receive(self, seconds: float = 0.0) -> Iterator[Any]:
        """Yield the messages that have come, waiting this long for the first."""
        try:
            while self._connection.poll(seconds):
                message, seconds = self._connection.recv(), 0.0
                if isinstance(message, _Failure):
                    raise ValueError(message.message)
                yield message
        except (EOFError, OSError):
            raise OSError(f"The process of {self._name} has ended unexpectedly.") from None

    def close(self) -> None:
        """End the process."""
        self._connection.close()
        self._process.join(5)
        self._process.kill()


def _run(work: Callable[..., None], connection: Any, *args: Any) -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # the parent ends the session in good order
    with handling_console_close(), suppress(EOFError, ConnectionError):
        try:
            work(connection, *args)
        except (ValueError, ImportError) as error:
            connection.send(_Failure(str(error)))
