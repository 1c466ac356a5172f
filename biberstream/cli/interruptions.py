"""End the process promptly on a signal to stop."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_STATUS_CONTROL_C_EXIT = 0xC000013A - 2**32
"""What Windows shells take for death by Ctrl-C, as a signed number."""
_SECONDS_TO_CLOSE = 2


@contextmanager
def on_interruption(close_log: Callable[[str], object]) -> Iterator[None]:
    """On a signal to stop, call `close_log` with its name, then die of that signal.

    Nothing is unwound: that would wait for threads and connections, and there is no need, since
    outputs are replaced in one step. Dying of the signal tells `make` and shells to stop too.
    """

    def stop(number: int, _frame: object) -> None:
        for caught in previous:
            signal.signal(caught, signal.SIG_DFL)
        if hasattr(signal, "alarm"):  # A pipe that nobody reads could block the log.
            signal.alarm(_SECONDS_TO_CLOSE)
        try:
            close_log(signal.Signals(number).name)
        finally:
            if sys.platform == "win32":
                os._exit(_STATUS_CONTROL_C_EXIT)
            signal.raise_signal(number)
            os._exit(128 + number)  # The first process of a container outlives its own signal.

    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # A signal that the caller ignores, as nohup does, stays ignored.
    previous = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    for number in previous:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
