"""Catches the operating system's signals while a mission runs."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Not every system has all of them.
_TERMINATING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")


@contextmanager
def signals_handled_by(handle: Callable[[int], None]) -> Iterator[None]:
    """Within the block, every signal that would end the process goes to `handle` instead.

    Only the main thread can set a handler. In any other this does nothing.
    """
    previous_handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in _signals_to_divert():
            previous_handlers[number] = signal.signal(number, lambda received, _frame: handle(received))
    try:
        yield
    finally:
        for number, handler in previous_handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _signals_to_divert() -> Iterator[signal.Signals]:
    for name in _TERMINATING_SIGNALS:
        number = getattr(signal, name, None)
        if number is None:
            continue
        # Under nohup, the user wants the run to outlive the terminal.
        is_under_nohup = name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN
        if not is_under_nohup:
            yield number
