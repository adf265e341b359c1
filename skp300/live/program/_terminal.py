"""What comes from the terminal and what goes to it, while the user looks at the window."""

from __future__ import annotations

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from .._child import STOP_SIGNALS, handling_console_close


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` at Ctrl-C, a request to end or a closed terminal, so that no write is cut off.

    A second Ctrl-C interrupts as usual.
    """

    def handle(number: int, _: object) -> None:
        if number == signal.SIGINT:
            signal.signal(number, signal.default_int_handler)
        stop()

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                if (number.name, signal.getsignal(number)) != ("SIGHUP", signal.SIG_IGN):  # nohup
                    stack.callback(signal.signal, number, signal.signal(number, handle))
        stack.enter_context(handling_console_close(stop))  # the last handler is asked first
        yield


@contextmanager
def echoing_warnings(echo: Callable[[Any], bool]) -> Iterator[None]:
    """Give each warning to `echo`, which says whether it is to be shown as usual too."""
    usual = warnings.showwarning

    def show(message: Any, *args: Any, **kwargs: Any) -> None:
        if echo(message):
            with suppress(OSError):  # the terminal may be closed
                usual(message, *args, **kwargs)

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = usual
