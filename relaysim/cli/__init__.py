"""The `relaysim` command. It parses arguments and prints; the work is done by the package's public functions.

Commands import what they need when they run, so that `--help` is quick.
"""

import _thread
import atexit
import errno
import gc
import logging
import os
import signal
import sys
import threading

from relaysim.base.errors import RelaysimError
from relaysim.cli.app import build_app
from relaysim.cli.console import BAD_INPUT, INTERRUPTED, READER_GONE, complain, prepare_streams

_interrupted = threading.Event()


def _on_interrupt(*_: object) -> None:
    _interrupted.set()
    raise KeyboardInterrupt


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """A Ctrl-C that lands in one of the compiler's callbacks would be printed there, and lost."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        again = threading.Timer(0.01, _thread.interrupt_main)
        again.daemon = True
        again.start()
    elif not _interrupted.is_set():
        sys.__unraisablehook__(unraisable)


def _run_command() -> None:
    try:
        build_app()(prog_name="relaysim")
    except SystemExit as ending:
        _end_if_reader_gone(ending.__context__)  # Typer makes that status 1, which here means a failed test
        sys.stdout.flush()  # at exit, a failure could not be handled
        raise


def _end_if_reader_gone(error: BaseException | None) -> None:
    """A reader such as `head` may close the pipe. Windows reports that as an invalid argument."""
    closed = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
    if isinstance(error, OSError) and error.errno in closed and error.filename is None:
        _discard_output()
        sys.exit(READER_GONE)


def _discard_output() -> None:
    """So that the last flush cannot fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main() -> None:
    # Importing Numba makes so many objects that collecting them, then and at exit, would double a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Our matrices are small, so more threads would only spin and wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_streams()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("relaysim").setLevel(logging.INFO)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _on_interrupt)
    sys.unraisablehook = _interrupt_again
    try:
        _run_command()
    except RelaysimError as error:
        complain("error", str(error))
        sys.exit(BAD_INPUT)
    except MemoryError:
        complain("error", "There is not enough free memory for this job. Close other programs, or make it smaller.")
        sys.exit(BAD_INPUT)
    except OSError as error:
        _end_if_reader_gone(error)
        if error.errno != errno.ENOSPC:
            raise
        _discard_output()
        complain("error", "The disk is full, so the output is incomplete. Make room, and run it again.")
        sys.exit(BAD_INPUT)
    except BaseException as error:
        # Compiled modules turn a Ctrl-C that meets them into errors of their own.
        if isinstance(error, SystemExit) or not _interrupted.is_set():
            raise
        sys.exit(INTERRUPTED)
