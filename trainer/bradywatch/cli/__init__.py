"""The command line. Exit 0: done. Exit 1: a check failed. Exit 2: bad input.

This module imports next to nothing, so that Ctrl-C is caught from the first moment.
"""

import _thread
import os
import signal
import sys
import threading

# As a shell reports a process that SIGINT or SIGPIPE has ended.
INTERRUPTED, PIPE_CLOSED = 130, 141


class _Interrupts:
    """Remembers Ctrl-C, which a library may turn into another error, or swallow."""

    came = False

    def __enter__(self) -> "_Interrupts":
        self._handler, self._hook = signal.getsignal(signal.SIGINT), sys.unraisablehook
        if self._handler is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        sys.unraisablehook = self._unraisable
        return self

    def __exit__(self, *_: object) -> None:
        if self.came:  # a second one must not break into the clearing up
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        elif self._handler is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._handler)
        sys.unraisablehook = self._hook

    def _interrupt(self, *_: object) -> None:
        self.came = True
        # A pool's own thread may trip over the work that is now taken from under it.
        threading.excepthook = lambda details: None
        raise KeyboardInterrupt

    def _unraisable(self, details: "sys.UnraisableHookArgs") -> None:
        """One that arrives in a finalizer cannot be raised there, so it is sent again."""
        if details.exc_type is KeyboardInterrupt:
            _thread.start_new_thread(_thread.interrupt_main, ())
        elif not self.came:
            self._hook(details)


def main() -> None:
    with _Interrupts() as interrupts:
        try:
            _run()
        except BaseException as error:
            if interrupts.came or isinstance(error, KeyboardInterrupt):
                sys.exit(INTERRUPTED)
            # Typer and Rich answer a closed pipe with exit 1, which here means a failed check.
            if isinstance(error, BrokenPipeError) or isinstance(error.__context__, BrokenPipeError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                sys.exit(PIPE_CLOSED)
            raise


def _run() -> None:
    from bradywatch.cli.app import run

    try:
        run()
    finally:
        sys.stdout.flush()
