"""The `echelonic` process: its signals, streams and exit status. The commands are in `app`."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from _echelonic.derive.errors import InputError

_BROKEN_PIPE = 141  # as a shell reports a program that SIGPIPE ended


def main() -> None:
    # The arrays are small: threads in the linear algebra library would only fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with _stopping_on_signals():
        _prepare_streams()
        from echelonic.cli.app import app_for  # late, so that Ctrl-C is quiet while it loads

        app = app_for(sys.argv[1:])
        try:
            app(prog_name="echelonic")
        except InputError as error:
            _fail(error)
        except OSError as error:
            # The library words the faults of the files that it is given, which leaves the streams.
            _drop_unwritten_output()
            _fail(InputError(str(error.filename or "output"), error.strerror or str(error)))
        except SystemExit as stop:
            if isinstance(stop.__context__, BrokenPipeError):  # Typer's status would mean a failed item
                sys.exit(_BROKEN_PIPE)
            raise


class _Stop(KeyboardInterrupt):
    """Python overrides the exit status if a plain KeyboardInterrupt has passed through an `exec`."""


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Unwind, so that drafts are removed and workers stopped, whatever a library makes of the exception."""
    received: list[int] = []
    process, report = os.getpid(), sys.unraisablehook

    def stop(number: int, frame: Any) -> NoReturn:
        received.append(number)
        raise _Stop

    def stop_again(swallowed: Any) -> None:
        """Python drops what is raised in a finaliser or a fork's hooks, and the work would go on."""
        if swallowed.exc_type is not _Stop or not hasattr(signal, "setitimer"):
            report(swallowed)
        elif os.getpid() == process:
            signal.signal(signal.SIGALRM, stop)
            signal.setitimer(signal.ITIMER_REAL, 0.05)

    # A signal that is ignored, as under nohup, stays so.
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {n: signal.signal(n, stop) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    sys.unraisablehook = stop_again
    try:
        yield
    finally:
        sys.unraisablehook = report
        if received:
            sys.exit(128 + received[0])
        for number, handler in before.items():
            signal.signal(number, handler)


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if hasattr(stream := getattr(sys, name), "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _drop_unwritten_output() -> None:
    """Otherwise Python tries again as it exits, and complains."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            sys.stdout.close()


def _fail(error: InputError) -> NoReturn:
    with suppress(OSError):
        print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
