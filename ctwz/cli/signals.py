"""Ends the process on a signal as a C program would, after a chance to clean up."""

import os
import signal
from collections.abc import Callable
from typing import NoReturn

FATAL = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU)


def die_on_interrupt() -> None:
    """Take back Python's KeyboardInterrupt, which would print a traceback."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def clean_up_before_dying(clean_up: Callable[[], None]) -> None:
    """Handlers run on the main thread, so it must leave all slow work to other threads."""

    def handle(number: int, _frame: object) -> None:
        try:
            clean_up()
        finally:
            die_by(number)

    for number in FATAL:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, handle)


def die_by(number: int) -> NoReturn:
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # the signal is blocked, or this is a container's first process
