"""The operating system's signals, while a mission runs."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def diverted(handle: Callable[[int], None]) -> Iterator[None]:
    """Sends every signal that would end the process to `handle` instead. Only the main thread can."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]
    # Under nohup, the user wants the run to outlive the terminal.
    wanted = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) is not signal.SIG_IGN]
    on_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, lambda number, _: handle(number)) for number in wanted if on_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
